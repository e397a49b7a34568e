"""A convex function modelled from below by its cuts, with the best bounds that this has given."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, Floats, Indices, Mask
from lpcompose.forms.form import Form, Resumable
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import traits
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.masters.objective import Objective, Visit
from lpcompose.strategies.masters.orientations import Answer, ColumnMaster, RowMaster, with_members
from lpcompose.strategies.masters.pool import Lines, Pool

# Relative to its terms. A master's value may be off by this much.
_INEXACT = 1e-7


@attrs.frozen(eq=False)
class Trial:
    """The model's minimiser, or its ray. `boxed` says that a box held the point back."""

    point: Floats
    value: float
    ray: bool
    boxed: bool


class CutModel:
    """The relaxed master of a form of cuts. It keeps the bounds, the best point, and their evidence.

    `visit` a point to learn its value and cuts, `solve` for the model's minimiser, and report `progress`.
    `learned` says whether the `last` visit brought a new cut or became the `best`.

    With `transposed`, the form is one of columns, and all of this is about minus its Lagrangian bound, as a
    function of the prices. `boxed` names the coordinates that a box confines, if not the terms' arguments.
    `function` is what is modelled.
    """

    def __init__(self, form: Form, transposed: bool = False, boxed: Indices | None = None) -> None:
        self.function = Objective.of_prices(form) if transposed else Objective.of_columns(form)
        self.best: Visit | None = None
        self.last: Visit | None = None
        self.learned = True
        self._form, self._transposed, self.pool = form, transposed, Pool(self.function)
        if boxed is None:
            taken = np.zeros(self.function.size, dtype=bool)
            for arguments in self.function.arguments:
                taken[arguments] = True
            boxed = np.flatnonzero(taken)
        self.boxed = boxed
        self._master = (ColumnMaster if transposed else RowMaster)(
            form.master, self.pool.members, boxed, form.solver
        )
        # A curved term's first slope may be a zero that is right only to its first digits.
        curved = [np.full(term.count, traits(term).curved) for term in self.function.terms]
        self._master.units.of_members[np.concatenate([np.zeros(0, dtype=bool), *curved])] = 1.0
        self._covered = np.zeros(self.pool.members, dtype=bool)
        self._above, self._below = Progress(), Progress()
        self._relaxed: Trial | None = None
        if (journal := form.journal) is not None:
            journal.keep(False)

    @property
    def upper(self) -> float:
        return self._above.upper

    @property
    def lower(self) -> float:
        return self._below.lower

    @property
    def settled(self) -> bool:
        """Whether a ray has shown that there is no optimum."""
        return self.upper == -INF or self.lower == INF

    @property
    def members(self) -> int:
        """How many members the terms have. They are numbered across the terms, and each has a model."""
        return self.pool.members

    @property
    def owners(self) -> Indices:
        """The member behind each cut that the model holds, oldest first."""
        return self.pool.lines.members

    @property
    def faces(self) -> Mask:
        """Which of those cuts bound their member's domain, and not its value."""
        return ~self.pool.lines.bounding

    def heights(self, point: Floats) -> Floats:
        """How high each member's model stands at the point, or `-INF` where it has no cut yet."""
        return self.pool.heights(point)

    def mixture(self, weights: Floats) -> Callable[[], tuple[Floats | None, ...]]:
        """The `blocks` of a `Side`, given a weight for each cut. They are built only when this is called."""
        return self.pool.mixture(weights)

    def within(self, tolerance: float) -> bool:
        """Whether the bounds have met."""
        return self.upper - self.lower <= tolerance * max(1.0, abs(self.upper)) < INF

    def progress(self) -> Progress:
        point = None if self.last is None else self.last.point
        outside = self.last is not None and any(cuts.outside.any() for cuts in self.last.cuts)
        return attrs.evolve(
            self._below,
            upper=self.upper,
            primal=self._above.primal,
            point=point,
            outside=outside,
            ray=self.last is not None and self.last.ray,
        )

    def visit(self, point: Floats, ray: bool = False) -> Visit:
        """Ask the terms about a point, or a ray, and keep what is new."""
        visit = self.last = self.function.at(point, ray)
        self.learned = self.learn(visit) or any(cuts.provisional for cuts in visit.cuts)
        found = visit.progress()
        if found.upper < self.upper:
            self._above, self.learned = found, True
            self.best = visit if found.upper > -INF else self.best
        return visit

    def learn(self, visit: Visit, always: bool = False) -> bool:
        """Keep the new cuts of a visit to any function that lies below this one. Say if there were any.

        A cut is new if it raises the model at the visit's point, or else if it is to be kept `always`.
        """
        return self._hold(self.pool.add(visit, always))

    def inherit(self, earlier: Resumable, but_last: bool = False) -> None:
        """Take over the cuts of a model of the same members, whose cuts and witnesses hold for these too.

        With `but_last`, the last term has changed, and its cuts are left behind.
        """
        if isinstance(earlier, CutModel) and not self._transposed and self.pool.fits(earlier.pool):
            self._hold(self.pool.inherit(earlier.pool, but_last))

    def derive(self, lines: Lines, point: Floats) -> bool:
        """Keep cuts that hold only where the integer columns are whole. The model's bounds then have no proof."""
        if len(lines):
            self.pool.derive(lines, point)
        return self._hold(lines)

    def _hold(self, lines: Lines) -> bool:
        if not len(lines):
            return False
        self._master.add(lines)
        if (journal := self._form.journal) is not None:
            journal.add(lines.members, lines.bounding, lines.intercepts, lines.slopes)
        first = np.unique(lines.members[lines.bounding & ~self._covered[lines.members]])
        if len(first):
            self._master.cover(first)
            self._covered[first] = True
        self._relaxed = None
        return True

    def solve(self, centre: Floats | None = None, radius: float = INF) -> Trial | None:
        """Minimise the model, within `radius` of `centre` if given. None when it has no point there.

        Whenever the value is a bound on the whole problem, `lower` takes it.
        """
        if centre is None and self._relaxed is not None:
            return self._relaxed
        box = None if centre is None else (centre[self.boxed] - radius, centre[self.boxed] + radius)
        if self._inexact(answer := self._master.solve(box)):
            self._master.forget()
            answer = self._master.solve(box)
        if not answer.boxed and (answer.value == INF or (self._covered.all() and answer.value > -INF)):
            self._bound(answer)
        if answer.value == INF:
            return None
        if answer.value > -INF:
            self.weigh(answer.weights)
        trial = Trial(answer.point, answer.value, answer.value == -INF, answer.boxed)
        self._relaxed = trial if centre is None else self._relaxed
        return trial

    def weigh(self, weights: Floats) -> None:
        """Learn the multipliers that a master has given the cuts."""
        self.pool.idle = np.where(weights > 0, 0, self.pool.idle + 1)
        if (journal := self._form.journal) is not None:
            journal.weigh(weights)

    def confine(self, master: LinearProgram, visit: Visit) -> None:
        """Keep only the cuts that are tight at the visit, and take the bounds of `master` for the explicit ones."""
        assert isinstance(self._master, RowMaster)
        self._master.bound(master)
        self._keep(self.pool.tight(visit))
        self._relaxed = None

    def rebound(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        """Give these columns other bounds, within the form's. The cuts stay, and the best bounds start afresh."""
        assert isinstance(self._master, RowMaster)
        self._master.bound_columns(columns, lower, upper)
        self._above, self._below, self.best, self._relaxed = Progress(), Progress(), None, None

    def trail(self) -> tuple[Floats | None, list[tuple[Floats, bool]]]:
        """The best point, and the points and rays behind the cuts that are new or have a multiplier, oldest first."""
        return None if self.best is None else self.best.point, self.pool.origins()

    def prune(self, keep: Callable[[Indices, int], Mask]) -> None:
        """Drop the cuts that `keep(idle, dimension)` turns down. One with a multiplier always stays."""
        idle = self.pool.idle
        self._keep(keep(idle, self.function.size + self.pool.members) | (idle == 0))

    def _keep(self, kept: Mask) -> None:
        if not kept.all():
            if (journal := self._form.journal) is not None:
                journal.keep(kept)
            self._master.remove(np.flatnonzero(~kept))
            self.pool.keep(np.flatnonzero(kept))

    def program(self) -> LinearProgram:
        """The relaxed master written out: the point's coordinates, then a `theta` for each member.

        When `transposed`, the multipliers of the master's own bounds stand between the two.
        """
        master, members = self._form.master, self.pool.members
        master = master.batch().dual().member(0, -master.offset) if self._transposed else master
        lines, slopes = self.pool.lines, self.pool.lines.slopes
        wide = sp.csr_array((slopes.data, slopes.indices, slopes.indptr), shape=(len(lines), master.shape[1]))
        lines = attrs.evolve(lines, slopes=wide)
        free = np.where(self._covered, INF, 0.0)
        thetas = sp.csr_array((master.shape[0], members), dtype=np.float64)
        wider = master.batch().with_columns(thetas, 1.0, -free, free).member(0, master.offset)
        return wider.with_rows(with_members(lines, members, -1.0), lines.intercepts, np.full(len(lines), INF))

    def domain(self) -> LinearProgram:
        """The form's master, with a row for each face of the terms' domains that has been found."""
        faces = self.pool.lines.take(np.flatnonzero(~self.pool.lines.bounding))
        return self._form.master.with_rows(-faces.slopes, faces.intercepts, np.full(len(faces), INF))

    def transposed_program(self) -> LinearProgram:
        """The restricted master written out: the form's columns, then a weight for each point and ray."""
        master, lines, ones = self._form.master, self.pool.lines, np.ones(self.pool.members)
        taller = master.with_rows(sp.csr_array((len(ones), master.shape[1]), dtype=np.float64), ones, ones)
        proposals = with_members(lines, len(ones), 1.0).T.tocsr()
        return taller.batch().with_columns(proposals, -lines.intercepts, 0.0, INF).member(0, master.offset)

    def _inexact(self, answer: Answer) -> bool:
        """Whether the weighted cuts miss a relaxed master's value, as HiGHS lets them after many warm starts."""
        if self._transposed or not np.isfinite(answer.value):
            return False
        master, lines = self._form.master, self.pool.lines
        terms = np.append(
            master.c * answer.point, answer.weights * (lines.intercepts + lines.slopes @ answer.point)
        )
        return bool(
            abs(terms.sum() + master.offset - answer.value) > _INEXACT * max(1.0, np.abs(terms).sum())
        )

    def _bound(self, answer: Answer) -> None:
        if answer.value >= self.lower:
            blocks, multipliers = self.pool.mixture(answer.weights), answer.multipliers
            self._below = Progress(lower=answer.value, dual=lambda: Side(multipliers, blocks()))
