"""A keyword that takes one name or several."""

from __future__ import annotations

from collections.abc import Collection

from lpcompose.errors import InputError


def chosen(given: str | Collection[str], known: Collection[str], keyword: str) -> tuple[str, ...]:
    """The given names, in the order of the known ones."""
    names = {given} if isinstance(given, str) else set(given)
    if not names or not names <= set(known):
        raise InputError(f"{keyword} is {given!r}. Give one or more of: {', '.join(known)}.")
    return tuple(name for name in known if name in names)
