"""Run a check that must fail, and then the code that its message offers."""

import pytest


def rejected(check, name, part, says, **keywords):
    """The names that the pasted code defines. It expects the part to be called `name`."""
    with pytest.raises(AssertionError, match=says) as first:
        check(part, **keywords)
    code, names = str(first.value).split("To see it again, run:")[1], {name: part}
    with pytest.raises(AssertionError, match=says):
        exec(code, names)
    return names
