"""Problems from files, and back."""

from lpcompose.inputs.formats.reading import read
from lpcompose.inputs.formats.writing import write

__all__ = ["read", "write"]
