"""What Relaxation and Restriction do about integer columns, once they have solved the continuous master."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Mask, finite_or_zero
from lpcompose.forms.form import Form
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import traits
from lpcompose.solvers.budget import budget
from lpcompose.solvers.costs import nearest_power
from lpcompose.solvers.highs import IntegerSolver, Outcome
from lpcompose.solvers.programs import LinearProgram
from lpcompose.solvers.whole_points import WholeSearch, resolved
from lpcompose.strategies.masters.model import CutModel

# A restricted master is searched only for a good point, so the search is cut short.
_MOST_NODES = 1000
# The size that an integer master's objective, and the entries of its cuts, are brought down to.
_USUAL = 2.0**10
_FRESH_TREES = "Each round searched the integer master afresh. The recipe 'branch_and_cut' keeps one tree."


def has_integers(form: Form) -> bool:
    return form.master.integer is not None or any(traits(c.term).integer for c in form.couplings)


def by_integer_masters(form: Form, model: CutModel, tolerance: float) -> Iterator[Progress]:
    """Go on cutting, with the cuts of the relaxation, at the integer optima of the master."""
    assert form.master.integer is not None
    budget().remark(_FRESH_TREES)
    learned = True
    while learned:
        program, unit = _scaled_master(model, form.master.integer)
        search = WholeSearch(program, tolerance / 4)
        if search.search() is Outcome.INFEASIBLE:
            yield Progress(lower=INF)
            return
        if (point := (found := search.incumbent()).point) is None:
            return
        visit = model.function.at(point[: model.function.size])
        learned = model.learn(visit)
        yield attrs.evolve(visit.progress(), lower=unit * found.bound)


def _scaled_master(model: CutModel, integer: Mask) -> tuple[LinearProgram, float]:
    """The master with each `theta` and the objective in one unit, and that unit.

    A search in HiGHS cuts off true optima where the rows or `theta` run to millions. A row is not divided by the
    entry of an integer column, which may be a big-M.
    """
    program, width = model.program(), model.function.size
    thetas, whole = (
        np.arange(program.shape[1]) >= width,
        np.pad(integer, (0, program.shape[1] - len(integer))),
    )
    unit = nearest_power(max(1.0, abs(model.lower) / _USUAL))
    A = sp.csr_array(program.A.multiply(np.where(thetas, unit, 1.0)))
    most = np.maximum(
        abs(A).multiply(~whole * np.where(thetas, _USUAL, 1.0)).max(axis=1).toarray(),
        np.abs(finite_or_zero(program.row_lower)) / 8,
    )
    cuts = np.arange(program.shape[0]) >= program.shape[0] - len(model.owners)
    rows = np.where(cuts, nearest_power(np.maximum(1.0, most / _USUAL)), 1.0)
    scaled = attrs.evolve(
        program,
        c=np.where(thetas, program.c, program.c / unit),
        A=sp.csr_array(A.multiply(1 / rows[:, None])),
        row_lower=program.row_lower / rows,
        offset=program.offset / unit,
        integer=whole,
    )
    return scaled, unit


def whole_only(form: Form, model: CutModel, progress: Progress) -> Progress:
    """The report of the relaxation, without a point that is not whole to the last digit."""
    integer = form.master.integer
    if integer is None or model.best is None or not np.isfinite(progress.upper):
        return progress
    values = model.best.point[integer]
    return progress if (values == np.round(values)).all() else attrs.evolve(progress, upper=INF, primal=None)


def by_whole_columns(form: Form, model: CutModel, tolerance: float) -> Progress:
    """The best point that takes each proposal of an integer block whole or not at all, if one is found."""
    master = form.master
    width, counts = master.shape[1], [coupling.term.count for coupling in form.couplings]
    whole = np.repeat(np.array([traits(c.term).integer for c in form.couplings], dtype=bool), counts)
    whole = whole[model.owners]
    own = np.zeros(width, dtype=bool) if master.integer is None else master.integer
    program = attrs.evolve(model.transposed_program(), integer=np.concatenate([own, whole]))
    found = IntegerSolver(program, tolerance / 4).best_within(_MOST_NODES)
    point = None if found is None else resolved(program, found)
    if point is None:
        return Progress()
    blocks = model.mixture(point[width:])
    return Progress(
        upper=float(program.c @ point) + program.offset, primal=lambda: Side(point[:width], blocks())
    )
