"""The units that a problem is solved in, and those of each further try.

The solvers' tolerances are absolute. So a problem whose numbers are made larger is solved more tightly, by every
part of every chain, and one that is nearly solved needs nothing else.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats
from lpcompose.pipelines import families
from lpcompose.pipelines.scaling import Scaling
from lpcompose.problems.problem import Problem
from lpcompose.problems.tree import TreeMatrix
from lpcompose.problems.units import FAR, exponents, folded, spread

# All of these are in bits. A line whose unit is this near the common one is left as it is, which keeps the ones
# of a network and the iterates of a textbook.
_NEAR = 6
# Where the common size of the solution is brought to, if it lies outside; and where a tighter try puts it.
_SIZES, _TIGHT_SIZE = (0, 10), 13
# The most that the median cost may be, and any cost; and how far below one a cost is still seen.
_MEDIAN_COST, _MOST_COST, _LEAST_COST = 7, 45, 17
# In balanced units. The first tries leave out the bounds beyond this.
_IDLE = 2.0**20
# Relative to the ordinary costs, and then to the objective. A penalty is lowered to this, as its rounding can
# otherwise outweigh the gap. If it is paid, the objective that this shows raises it again.
_FIRST_DEAREST, _DEAREST = 2.0**20, 2.0**13
# In tolerances. How far each of the last tries loosens the inequalities.
_LOOSENINGS = (0.01, 0.2)
# A problem of up to so many nonzeros, whose costs range this widely, is also tried with its solution at these sizes.
_CHEAP, _WIDE, _FURTHER_SIZES = 100_000, 2.0**20, (3, 9, 0, 11, 5, 2, 8, 0)


def scalings(
    problem: Problem,
    has_units: bool,
    tolerance: float,
    worth: Callable[[], float | None],
    repeats: bool = False,
) -> Iterator[Scaling]:
    """First balanced units, as near to the user's as will do, or the user's own for a chain that `has_units`.

    Rounding that stalls a chain seldom strikes twice: not in other units, and with room to spare. `worth` gives what
    the gap must be measured against, once a try has come near enough to tell. The last try is in the user's
    units, unless the first was and there are to be no `repeats`.
    """
    own = Scaling.none(problem)
    # A user's own code knows the user's units only.
    if problem.curves or problem.oracles:
        yield own
        return
    yield (first := own if has_units else _scaling(problem, _NEAR, None, None))
    yield _scaling(problem, 0, _TIGHT_SIZE, worth())
    yield _scaling(problem, 0, _TIGHT_SIZE // 2, worth(), seeing=True)
    for seed, (share, far) in enumerate(zip(_LOOSENINGS, (FAR, INF), strict=True), 1):
        scaling = _scaling(problem, 0, _TIGHT_SIZE // (1 + seed), worth(), jitter=seed)
        yield attrs.evolve(scaling, far=far, loosening=share * tolerance * (not problem.integer.any()))
    if problem.matrix.nnz <= _CHEAP and problem.cost_units.most > _WIDE * problem.cost_units.least:
        for seed, size in enumerate(_FURTHER_SIZES, 1 + len(_LOOSENINGS)):
            yield _scaling(problem, 0, size, worth(), seeing=seed % 4 > 1, jitter=seed)
    if repeats or first is not own:
        yield own


def _scaling(
    problem: Problem, near: int, size: int | None, worth: float | None, seeing: bool = False, jitter: int = 0
) -> Scaling:
    units, integer = problem.units, folded(problem, problem.integer, 1)
    rows, columns = folded(problem, units.rows, 0), folded(problem, units.columns, 1)
    continuous = columns[~integer]
    common = float(np.round(np.median(continuous))) if len(continuous) else 0.0
    size = int(np.clip(common, *_SIZES)) if size is None else size
    offsets = [own.astype(np.float64) - common for own in (rows, columns)]
    if jitter:
        random = np.random.default_rng(jitter)
        offsets = [own + random.uniform(-1, 1, len(own)) for own in offsets]
    elif any((np.abs(own) > near).any() for own in offsets):
        _tie(problem, *offsets)
    offsets = [np.where(np.abs(own) > near, own, 0.0) for own in offsets]
    if integer.any() or any(own.any() for own in offsets):
        by_row, by_column = (exponents(own + common - size) for own in offsets)
        by_column[integer] = 0
        scales = spread(problem, by_row, 0), spread(problem, by_column, 1)
    else:
        shift = exponents(np.array(common - size))
        scales = np.broadcast_to(shift, len(units.rows)), np.broadcast_to(shift, len(units.columns))
    objective, dearest = _objective(problem, size, worth, seeing, first=near > 0)
    return Scaling(*scales, objective, _IDLE, dearest=dearest)


def _objective(
    problem: Problem, size: int, worth: float | None, seeing: bool, first: bool
) -> tuple[int, float]:
    """The objective's exponent, and the most that a slack may cost. A `seeing` try makes sure of the least cost."""
    costs, blocks = problem.cost_units, 1 if problem.structure is None else max(1, problem.structure.blocks)
    if not problem.c.any():
        return 0, INF
    # Under probabilities, it is the costs of all the blocks together that are of an ordinary size.
    one, together = np.log2(costs.median) - size, np.log2(costs.median * blocks) - size
    if worth is None:
        # A try that found no point may have failed by a ray that only its lowered penalties let through.
        dearest = _FIRST_DEAREST * costs.median * blocks if first or seeing else INF
        wanted = np.clip(0.0, one - _MEDIAN_COST, together)
    else:
        wanted, dearest = max(np.log2(worth) - size, one) - _MEDIAN_COST, _DEAREST * max(worth, costs.median)
    if seeing:
        wanted = min(wanted, np.log2(costs.least) - size + _LEAST_COST)
    return int(np.round(max(wanted, np.log2(min(costs.most, dearest)) - size - _MOST_COST))), dearest


def _tie(problem: Problem, rows: Floats, columns: Floats) -> None:
    """Give the same units to blocks that share most of their entries, so that they still do."""
    if problem.structure is None or isinstance(problem.matrix, TreeMatrix):
        return
    for cutout in families.of_matrix(problem.A, *problem.structure.sides(), []):
        if cutout.count > 1 and 2 * cutout.W.shared.nnz >= cutout.W.nnz > 0:
            for own, places in ((rows, cutout.rows), (columns, cutout.columns)):
                own[places] = np.tile(own[places].reshape(cutout.count, -1).mean(axis=0), cutout.count)
