"""Move a form's terms to the workers, after the last manipulation, so that no link has to know."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from lpcompose.arrays import Floats
from lpcompose.forms.aggregation import Aggregate
from lpcompose.forms.conjugation import Conjugate, conjugate
from lpcompose.forms.form import Form
from lpcompose.forms.merging import Merged
from lpcompose.forms.terms import Term
from lpcompose.pipelines.cluster.session import Handle, Session
from lpcompose.pipelines.cluster.terms import Description, RemoteTerm, described
from lpcompose.problems.stack import Stack
from lpcompose.solvers.programs import Programs
from lpcompose.terms.blocks.integer import IntegerBlocks
from lpcompose.terms.blocks.linear import LinearBlocks
from lpcompose.terms.blocks.oracles import FunctionOracle, SetOracle, WholeSets
from lpcompose.terms.blocks.proximal import ProximalBlocks, ScaledBlocks
from lpcompose.terms.stages.future import Future
from lpcompose.terms.wrapper import unwrapped

# Terms that cannot be divided, but that only ever talk to the strategy, and so can move as they are.
_WHOLE = (SetOracle, WholeSets, FunctionOracle, Future)


class Spreading:
    """`stayed` counts the members of the last form that could not move."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._scaled: WeakKeyDictionary[ScaledBlocks, list[Handle]] = WeakKeyDictionary()
        self.stayed: int | None = None

    @cached_property
    def session(self) -> Session:
        return Session(self._client)

    def __call__(self, form: Form) -> Form:
        self.stayed = 0 if form.couplings else None
        return attrs.evolve(
            form, couplings=tuple(attrs.evolve(c, term=self._moved(c.term)) for c in form.couplings)
        )

    def _moved(self, term: Term) -> Term:
        # A wrapper that writes anything of its own stays here, and so does all that it wraps.
        own, dual = unwrapped(term), False
        while isinstance(own, Conjugate):
            own, dual = unwrapped(conjugate(own)), not dual
        if isinstance(own, Aggregate) and not dual:
            return attrs.evolve(own, summands=self._moved(own.summands))
        if isinstance(own, Merged) and not dual:
            return attrs.evolve(own, terms=tuple(map(self._moved, own.terms)))
        if isinstance(own, RemoteTerm):
            return own.as_conjugate() if dual else own
        if isinstance(own, ProximalBlocks):
            return self._proximal(own, dual)
        parts: list[Term]
        if isinstance(own, LinearBlocks | IntegerBlocks):
            parts = [own.take(np.arange(run.start, run.stop)) for run in self._runs(own.count)]
        elif isinstance(own, _WHOLE):
            parts = [own]
        else:
            self.stayed = (self.stayed or 0) + own.count
            return term
        jobs = [
            (place, (part, dual)) for place, part in zip(self.session.places(len(parts)), parts, strict=True)
        ]
        return RemoteTerm(self.session, self.session.call(_placed, jobs))

    def _proximal(self, term: ProximalBlocks, dual: bool) -> RemoteTerm:
        """Each centre makes a new term, but the blocks under it go only once."""
        scaled, runs, session = term.scaled, self._runs(term.count), self.session
        if scaled not in self._scaled:
            jobs = [
                (place, (run.stop - run.start, scaled.programs.take(run), scaled.B.take(run), scaled.units))
                for place, run in zip(session.places(len(runs)), runs, strict=True)
            ]
            self._scaled[scaled] = [handle for handle, _ in session.call(_scaled, jobs)]
        centres = [(term.centre[run], term.steps[run], dual) for run in runs]
        return RemoteTerm(
            session, session.call(_centred, list(zip(self._scaled[scaled], centres, strict=True)))
        )

    def _runs(self, count: int) -> list[slice]:
        parts = min(count, len(self.session))
        return [slice(*ends) for ends in itertools.pairwise(k * count // parts for k in range(parts + 1))]


def _placed(_: None, term: Term, dual: bool) -> tuple[Term, Description]:
    return described(conjugate(term) if dual else term)


def _scaled(_: None, count: int, programs: Programs, B: Stack, units: Floats) -> tuple[ScaledBlocks, None]:
    return ScaledBlocks(count, programs, B, units), None


def _centred(scaled: ScaledBlocks, centre: Floats, steps: Floats, dual: bool) -> tuple[Term, Description]:
    return _placed(None, ProximalBlocks(scaled, centre, steps), dual)
