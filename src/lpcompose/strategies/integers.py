"""What Relaxation and Restriction do about integer columns, once they have solved the continuous master."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF
from lpcompose.forms.form import Coupling, Form
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import answers
from lpcompose.solvers import highs
from lpcompose.solvers.highs import IntegerSolver, Outcome, Solver
from lpcompose.strategies.masters.model import CutModel

# A restricted master is searched only for a good point, so the search is cut short.
_MOST_NODES = 1000


def has_integers(form: Form) -> bool:
    return form.master.integer is not None or any(map(_integer_term, form.couplings))


def _integer_term(coupling: Coupling) -> bool:
    return answers(getattr(coupling.term, "term", coupling.term), "integer")


def by_integer_masters(form: Form, model: CutModel, tolerance: float) -> Iterator[Progress]:
    """Go on cutting, with the cuts of the relaxation, at the integer optima of the master."""
    assert form.master.integer is not None
    learned = True
    while learned:
        program = model.program()
        integer = np.pad(form.master.integer, (0, program.shape[1] - form.master.shape[1]))
        search = IntegerSolver(attrs.evolve(program, integer=integer), tolerance / 4)
        if search.search() is Outcome.INFEASIBLE:
            yield Progress(lower=INF)
            return
        if (point := (found := search.incumbent()).point) is None:
            return
        # The search meets the rows less closely than the terms demand, so the continuous columns are redone.
        lower, upper = (np.where(integer, point, bound) for bound in (program.col_lower, program.col_upper))
        fixed = Solver(attrs.evolve(program, col_lower=lower, col_upper=upper))
        point = highs.point(fixed.solution()) if fixed.solve() is Outcome.OPTIMAL else point
        visit = model.function.at(point[: model.function.size])
        learned = model.learn(visit)
        yield attrs.evolve(visit.progress(), lower=found.bound)


def by_whole_columns(form: Form, model: CutModel, tolerance: float) -> Progress:
    """The best point that takes each proposal of an integer block whole or not at all, if one is found."""
    master, lines = form.master, model.pool.lines
    width, counts = master.shape[1], [coupling.term.count for coupling in form.couplings]
    whole = np.repeat(np.array([_integer_term(c) for c in form.couplings], dtype=bool), counts)[lines.members]
    own = np.zeros(width, dtype=bool) if master.integer is None else master.integer
    program = attrs.evolve(model.transposed_program(), integer=np.concatenate([own, whole]))
    point = IntegerSolver(program, tolerance / 4).best_within(_MOST_NODES)
    if point is None:
        return Progress()
    blocks = model.pool.mixture(point[width:])
    return Progress(
        upper=float(program.c @ point) + program.offset, primal=lambda: Side(point[:width], blocks())
    )
