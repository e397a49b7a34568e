"""Problems from files, and back."""

from lpcompose.formats.reading import read
from lpcompose.formats.writing import write

__all__ = ["read", "write"]
