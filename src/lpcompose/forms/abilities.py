"""Whether a part has an optional ability. Every such look-up by name happens here."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TypeGuard, TypeVar

# A protocol is written `Callable[..., Ability]`, since type checkers take only concrete classes for a `type`.
Ability = TypeVar("Ability")


def offers(part: object, protocol: Callable[..., Ability]) -> TypeGuard[Ability]:
    """Whether a term, piece, link or rule has every member of one of these protocols.

    Unlike `isinstance`, it is quick, and sees what an object forwards.
    """
    return all(hasattr(part, name) for name in members(protocol))


@cache
def members(protocol: type) -> tuple[str, ...]:
    """The protocol's names. Its own come first, since those are the likeliest to be missing."""
    return tuple(name for base in protocol.__mro__ for name in vars(base) if not name.startswith("_"))
