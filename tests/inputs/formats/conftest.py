import re
import warnings

import pytest

from lpcompose import InputError, InputWarning
from lpcompose.inputs.formats import read
from tests.inputs.formats.samples import saved


@pytest.fixture
def load(tmp_path):
    """Save files, and read the problem from the first. A warning that the test does not expect fails it."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield lambda files, **options: read(saved(tmp_path, files)[0], **options)


@pytest.fixture
def refused(load):
    """Check that reading fails with a message that gives the file, the line and the cause."""

    def check(files, name, line, cause, **options):
        place = name if line is None else f"{name}, line {line}"
        with pytest.raises(InputError, match=f"{re.escape(place)}: .*{cause}"):
            load(files, **options)

    return check
