"""The sums that a matrix makes of a vector, and what rounding takes from them.

In `1e17 + 5 - 1e17` the 5 is lost, so a check that trusts a plain product can be passed by large numbers that
cancel. Where the terms are large enough for that to matter, they are summed again exactly.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import Floats, Indices, Sparse, largest, product
from lpcompose.problems.tree import TreeMatrix

# Relative to the terms of a sum: about what rounding can take from it.
ROUNDING = 2.0**-52
# Relative. What rounding may take from an inner product.
_DOT_ACCURACY = 1e-11
# Absolute. Larger terms could overflow, so their sum counts as unknown.
_LARGEST_TERM = 1e280
# Long vectors are gone through in slices, which keeps the temporaries small.
_SLICE = 1 << 16


def slices(size: int) -> Iterator[slice]:
    return (slice(start, start + _SLICE) for start in range(0, size, _SLICE))


@attrs.frozen(eq=False)
class Sums:
    """One sum for each row of `matrix`, or for each column if it is `transposed`."""

    matrix: Sparse | TreeMatrix
    transposed: bool = False

    def of(self, vector: Floats) -> Floats:
        matrix = self.matrix
        if isinstance(matrix, TreeMatrix):
            return matrix.transposed_times(vector) if self.transposed else matrix.times(vector)
        return product(matrix.T if self.transposed else matrix, vector)

    def sizes(self, vector: Floats) -> Floats:
        """The sums of the terms' magnitudes."""
        return Sums(self.matrix.__abs__(), self.transposed).of(np.abs(vector))

    def entries(self) -> list[Floats]:
        """Arrays that hold every value in the matrix, and perhaps zeros, with no need to assemble it."""
        if not isinstance(self.matrix, TreeMatrix):
            return [self.matrix.data]
        stacks = [stack for stage in self.matrix.stages for stack in stage.matrices]
        return [part for stack in stacks for part in (stack.shared.data, stack.values)]

    def largest_entry(self) -> float:
        return max(map(largest, self.entries()))

    def lost(self, vector: Floats, sums: Floats, allowed: Floats | float, relative: float = 0.0) -> Floats:
        """The exact sums less `sums`, or zero where that is within `allowed`, or `relative` to the sum."""
        if ROUNDING * self.largest_entry() * largest(vector) <= np.min(allowed, initial=np.inf):
            return np.broadcast_to(0.0, len(sums))
        lost, sizes = np.zeros(len(sums)), self.sizes(vector)
        allowed = np.maximum(allowed, relative * np.abs(sums))
        if len(doubtful := np.flatnonzero(ROUNDING * sizes > allowed)):
            lines = self._lines(doubtful)
            firsts = np.searchsorted(lines.indptr, np.arange(0, lines.nnz, _SLICE), side="right") - 1
            for start, end in itertools.pairwise([*np.unique(firsts), len(doubtful)]):
                own = doubtful[start:end]
                lost[own] = _lost(lines[start:end], vector, sums[own], sizes[own], allowed[own])
        return lost

    def smallest_terms(self, vector: Floats, which: Indices) -> Floats:
        """The least magnitude, other than zero, among the terms of each of these sums. None may be empty."""
        lines = self._lines(which)
        terms = np.abs(lines.data * vector[lines.indices])
        return np.minimum.reduceat(np.where(terms > 0, terms, np.inf), lines.indptr[:-1])

    def _lines(self, which: Indices) -> Sparse:
        if self.transposed and isinstance(self.matrix, TreeMatrix):
            return self.matrix.columns(which)
        plain = self.matrix.assembled() if isinstance(self.matrix, TreeMatrix) else self.matrix
        lines: Sparse = plain[:, which].T.tocsr() if self.transposed else plain[which]
        return lines


def inner_product(a: Floats, b: Floats, constant: float) -> float:
    """`a @ b + constant`, right to many digits even where its terms cancel."""
    value = float(a @ b) + constant
    enough = _DOT_ACCURACY * abs(value) / ROUNDING
    # The lengths bound the terms' magnitudes, and need no long temporary.
    if math.sqrt(float(a @ a) * float(b @ b)) <= enough or np.abs(a) @ np.abs(b) <= enough:
        return value
    terms = np.flatnonzero(a * b)
    return math.fsum([constant, *np.concatenate(_exact_products(a[terms], b[terms])).tolist()])


def _lost(lines: Sparse, vector: Floats, sums: Floats, sizes: Floats, allowed: Floats) -> Floats:
    """Adding and subtracting a power of two above a line's size leaves coarse parts of its terms, whose sum is exact.

    The fine parts are so small that their plain sum nearly always does. Where it may not, every term is kept.
    """
    (rounded, rest), starts = _exact_products(lines.data, vector[lines.indices]), lines.indptr[:-1]
    counts, above = np.diff(lines.indptr), np.ldexp(4.0, np.frexp(np.minimum(sizes, _LARGEST_TERM))[1])
    grid = np.repeat(above, counts)
    coarse = grid + rounded - grid
    lost: Floats = np.add.reduceat(coarse, starts) - sums + np.add.reduceat(rounded - coarse + rest, starts)
    for k in np.flatnonzero(((ROUNDING * counts) ** 2 * above > allowed) | (2 * sizes > above)):
        span = slice(starts[k], starts[k] + counts[k])
        lost[k] = math.fsum([-sums[k], *rounded[span].tolist(), *rest[span].tolist()])
    return lost


def _exact_products(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Each product as two numbers that add up to it: its rounded value, and the rest (Dekker's algorithm)."""
    (a_high, a_low), (b_high, b_low), rounded = _halves(a), _halves(b), a * b
    rounded[~(np.abs(rounded) < _LARGEST_TERM)] = np.nan
    return rounded, a_high * b_high - rounded + a_high * b_low + a_low * b_high + a_low * b_low


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = (2.0**27 + 1) * values
    high = spread - (spread - values)
    return high, values - high
