"""Awkward problems with planted answers, each made from a seed alone. All arithmetic on them is exact."""

import attrs
import numpy as np

import lpcompose as lc
from lpcompose import generators, recipes
from lpcompose.testing import Case, harshness, transformations
from lpcompose.testing.planting import Wish, planted
from lpcompose.testing.sketches import STANCES, Lines, Sketch

WELL_SCALED = ("plain", "repeated rows", "near-parallel", "empty blocks", "nearly infeasible")
TWISTS = (*WELL_SCALED, "scaled by 64", "1e-6 to 1e8")


def awkward(seed, shapes):
    """A case of one of these shapes, and the name of its twist."""
    random, twist = np.random.RandomState(seed), TWISTS[seed % len(TWISTS)]
    status = str(random.choice(["optimal", "optimal", "infeasible", "unbounded"]))
    wish = Wish(str(random.choice(shapes)), status, random.randint(-1, 8), *(random.rand(2) < 0.25))
    case = planted(lambda shape, *_: _sketch(random, shape, twist), lambda sketch: sketch, wish)
    if twist == "nearly infeasible" and status == "infeasible":
        case = _closer(case, 2.0 ** -random.randint(4, 11))
    if twist == "scaled by 64":
        case = transformations.scaled(case, seed, 64)
    if twist == "1e-6 to 1e8":
        # A factor of 8 on every row moves the range 2^-23 .. 2^23 of the factors' products up to this one.
        case = _rows_times(transformations.scaled(case, seed, 2 ** random.randint(10, 13)), 8.0)
    return transformations.permuted(
        transformations.flipped(case) if random.rand() < 0.5 else case, seed
    ), twist


def harsh(seed, shapes, statuses=("optimal", "optimal", "optimal", "infeasible", "unbounded")):
    """A case with the numbers that modellers write."""
    random = np.random.RandomState(seed)
    shape, status = (str(random.choice(among)) for among in (shapes, statuses))
    wish = Wish(shape, status, random.randint(-1, 8), *(random.rand(2) < 0.25))
    case = planted(lambda shape, *_: _sketch(random, shape, "plain"), lambda sketch: sketch, wish)
    return harshness.harsh(transformations.flipped(case) if random.rand() < 0.5 else case, seed), "harsh"


def expansion(seed):
    """An expansion model in euros, whose plants come in whole units, with the answer of `direct`."""
    random = np.random.RandomState(seed)
    problem = generators.capacity_expansion(
        random.randint(2, 5),
        hours=random.randint(3, 9),
        nodes=random.randint(1, 3),
        cap=int(random.choice([10, 40, 100])),
        shedding=random.rand() < 0.8,
        unit_size=int(random.choice([25, 100, 400])),
        seed=seed,
    )
    return Case(problem, recipes.direct().solve(problem, tolerance=1e-8)), "integer"


def _sketch(random, shape, twist):
    staged, count = shape in ("staircase", "tree"), random.randint(2, 6)
    owners = np.arange(0 if staged else lc.LINKING, count)
    heights, widths = random.randint(1, 6, len(owners)), random.randint(1, 7, len(owners))
    if twist == "empty blocks":
        heights[1:] *= random.rand(len(owners) - 1) < 0.6
        widths[2:] *= random.rand(len(owners) - 2) < 0.6
    if shape == "one row":
        heights[1:] = 1
    if not staged:
        widths[0] = min(widths[0], 4) * (shape in ("columns", "both"))
    i, j = np.repeat(owners, heights), np.repeat(owners, widths)
    if staged:
        parents = np.array([k - 1 if shape == "staircase" or not k else random.randint(k) for k in owners])
        meet = (i[:, None] == j) | (parents[i][:, None] == j)
    else:
        meet = (i[:, None] == j) | (j == lc.LINKING) | ((i[:, None] == lc.LINKING) & (shape != "columns"))
    A = random.randint(-3, 4, meet.shape) * meet * (random.rand(*meet.shape) < 0.8) * 1.0
    if twist in ("repeated rows", "near-parallel"):
        for row in np.flatnonzero((i[1:] == i[:-1]) & (random.rand(len(i) - 1) < 0.5)) + 1:
            tilt = random.randint(-1, 2, len(j)) * A[row - 1] * 2.0 ** -random.randint(6, 17)
            A[row] = random.choice([1, 1, -1, 2]) * A[row - 1] + tilt * (twist == "near-parallel")
    room = 2.0 ** -random.randint(4, 25) if twist == "nearly infeasible" else 1.0
    stages = lc.Stages(rows=i, columns=j, parents=parents if shape == "tree" else None) if staged else None
    x = random.randint(-2, 9, len(j)) * 1.0
    return Sketch(A, x, _lines(random, i, room), _lines(random, j, 1.0), stages)


def _lines(random, owners, room):
    below, above, multipliers = np.array(STANCES, dtype=float)[
        random.randint(len(STANCES), size=len(owners))
    ].T
    return Lines(owners, room * below, room * above, multipliers, random.choice([0.0, 1, -1, 0], len(owners)))


def _closer(case, margin):
    """The planted Farkas vector proves a violation of one. This leaves `margin` of it."""
    problem, ray = case.problem, case.answer.ray
    shift = np.where(np.cumsum(ray != 0) == 1, ray, 0.0) * (1 - margin)
    moved = attrs.evolve(problem, row_lower=problem.row_lower - shift, row_upper=problem.row_upper - shift)
    return Case(moved, case.answer)


def _rows_times(case, factor):
    problem, answer = case.problem, case.answer
    larger = {name: factor * getattr(problem, name) for name in ("A", "row_lower", "row_upper")}
    duals = None if answer.row_duals is None else answer.row_duals / factor
    return Case(attrs.evolve(problem, **larger), attrs.evolve(answer, row_duals=duals))
