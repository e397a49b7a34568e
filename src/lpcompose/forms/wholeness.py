"""What blocks with integer columns tell a branch and bound, and what it asks of them."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from lpcompose.arrays import Floats, Indices, Mask
from lpcompose.forms.terms import Term

# A multiple of a step has at most so many decimals, and so many bits once it is made whole.
_DECIMALS, _BITS = 4, 40


class Columns(NamedTuple):
    """The blocks' own columns, a line for each block. Blocks of one of the `kinds` differ only in their bounds.

    A block that `has_holes` may lack a whole point that lies between its others.
    """

    lower: Floats
    upper: Floats
    integer: Mask
    costs: Floats
    kinds: Indices
    has_holes: Mask


class Within(NamedTuple):
    """Some `blocks`, in rising order, with a line for each: its own columns, and then its copies."""

    blocks: Indices
    lower: Floats
    upper: Floats
    integer: Mask


class Proposals(NamedTuple):
    """Points of the blocks that were asked, each with its cost and arguments. `owners` count among those blocks.

    `values` has an entry for each block, as in the answer of `minimize`. The first lines are the points or rays
    behind those, and any further ones are other good points.
    """

    values: Floats
    owners: Indices
    points: Floats
    costs: Floats
    slopes: Floats

    @classmethod
    def joined(cls, parts: Sequence[Proposals]) -> Proposals:
        """The answer for the parts' blocks, end to end."""
        firsts = np.cumsum([0, *(len(part.values) for part in parts)])
        moved = [part._replace(owners=part.owners + n) for part, n in zip(parts, firsts, strict=False)]
        values = np.concatenate([part.values for part in parts])
        further = np.concatenate([np.arange(len(part.owners)) >= len(part.values) for part in parts])
        return cls.stacked(moved).take(np.argsort(further, kind="stable"))._replace(values=values)

    @classmethod
    def stacked(cls, parts: Sequence[Proposals]) -> Proposals:
        return cls._make(np.concatenate(field) for field in zip(*parts, strict=True))

    def take(self, lines: Indices) -> Proposals:
        """These lines alone, without the blocks' values."""
        return Proposals._make([np.zeros(0), *(field[lines] for field in self[1:])])


class Integral(Term, Protocol):
    def columns(self) -> Columns: ...
    def propose(self, within: Within, prices: Floats, ray: bool = False) -> Proposals:
        """As `minimize`, over the whole points within these bounds."""


class Relaxable(Term, Protocol):
    def relaxed(self, lower: Floats, upper: Floats) -> Term:
        """The blocks without integrality, and with these bounds on their own columns."""


def kinds_of(count: int, *data: Floats | Indices | Mask) -> Indices:
    """A number for each block that follows from its lines of `data` alone, so that workers agree on it."""
    table = np.hstack([np.broadcast_to(own, (count, own.shape[1])) for own in data], dtype=np.float64) + 0.0
    digests = b"".join(hashlib.blake2b(own.tobytes(), digest_size=8).digest() for own in table)
    return np.frombuffer(digests, dtype=np.int64)


def common_step(values: Floats) -> float:
    """The largest number of which all the values are whole multiples. Zero if there is none, or they are all zero.

    A value that differs from a short decimal only by rounding stands for that decimal.
    """
    sizes, steps = np.unique(np.abs(values[values != 0])), [0.0]
    for factor in 5.0 ** np.arange(_DECIMALS + 1) if len(sizes) else ():
        fractions, exponents = np.frexp(sizes * factor)
        digits = np.round(scaled := np.ldexp(fractions, _BITS)).astype(np.int64)
        if (np.abs(scaled - digits) <= 2.0 ** (_BITS - 51)).all():
            twos = digits & -digits
            steps.append(np.gcd.reduce(digits // twos) * np.ldexp(twos, exponents - _BITS).min() / factor)
    return float(max(steps))
