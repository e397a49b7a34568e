"""Members of a term that share their arguments, summed into fewer members."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.cuts import Cuts
from lpcompose.forms.form import Form
from lpcompose.forms.terms import Question, answers

_FEWEST_SAMPLED = 40


def grouped(form: Form, groups: int | None) -> Form:
    """The form in which no term with shared arguments has more than `groups` members."""
    couplings = []
    for coupling in form.couplings:
        count = min(coupling.term.count, groups or _suitable_groups(coupling.term))
        if count < coupling.term.count and len(coupling.reads) == len(coupling.feeds) == 1:
            coupling = attrs.evolve(coupling, term=Aggregate(coupling.term, count))
        couplings.append(coupling)
    return attrs.evolve(form, couplings=tuple(couplings))


def _suitable_groups(term: Any) -> int:
    """More groups mean fewer rounds but a dearer master, so they pay more the more that a round costs."""
    nonzeros = getattr(term, "nonzeros", 400)
    return int(
        term.count
        if term.count <= 100
        else np.clip(max(nonzeros / 4, (nonzeros * term.count) ** 0.5 / 8), 25, 1000)
    )


def sampled(form: Form) -> Form | None:
    """A rough copy of the form, in which a tenth of the members stand for all. None if that would save little."""
    couplings, spared = [], 0
    for coupling in form.couplings:
        sums = (
            coupling.term
            if isinstance(coupling.term, Aggregate)
            else Aggregate(coupling.term, coupling.term.count)
        )
        count, shared = sums.term.count, len(coupling.reads) == len(coupling.feeds) == 1
        if count >= _FEWEST_SAMPLED and shared and answers(sums.term, "take"):
            # Scenarios come in a regular order, which a regular sample could fall in step with.
            members = np.sort(np.random.default_rng(0).choice(count, count // 10, replace=False))
            scale, spared = sums.scale * count / len(members), spared + count
            coupling = attrs.evolve(
                coupling, term=Aggregate(sums.term.take(members), min(sums.count, len(members)), scale)
            )
        else:
            spared -= count
        couplings.append(coupling)
    return attrs.evolve(form, couplings=tuple(couplings), resume=None) if spared > 0 else None


@attrs.frozen(eq=False)
class Aggregate:
    """Member `g` stands for a run of `term`'s members, and answers with the sum of their answers.

    For values that is their sum, and for prices it is the cheapest way to share out among them. A sample
    has a `scale`, and its witnesses then fit nothing.
    """

    term: Any
    count: int
    scale: float = 1.0

    @property
    def size(self) -> int:
        return int(self.term.size)

    @property
    def remote(self) -> bool:
        return bool(self.term.remote)

    def __getattr__(self, name: str) -> Callable[..., Cuts | None]:
        if name not in (Question.VALUE, Question.MINIMUM, "estimate") or not answers(self.term, name):
            raise AttributeError(name)
        return partial(self._answer, name)

    @cached_property
    def _starts(self) -> Indices:
        return np.arange(self.count) * int(self.term.count) // self.count

    def _answer(self, question: str, points: Floats, ray: bool = False) -> Cuts | None:
        cuts: Cuts | None
        if answers(self.term, "sums"):
            # The term can sum where its members are, before their answers travel.
            cuts = self.term.sums(question, self._starts, points, ray)
        else:
            cuts = asked(self.term, question, points, ray, self._starts)
        if cuts is None or self.scale == 1:
            return cuts
        scale = self.scale
        return attrs.evolve(
            cuts, values=scale * cuts.values, intercepts=scale * cuts.intercepts, slopes=scale * cuts.slopes
        )


def asked(term: Any, question: str, points: Floats, ray: bool, starts: Indices | None) -> Cuts | None:
    """A term's answer, summed over the runs of members that begin at `starts`. Only an estimate can be None."""
    cuts: Cuts | None = (
        term.estimate(points) if question == "estimate" else getattr(term, question)(points, ray)
    )
    return cuts if cuts is None or starts is None else summed(cuts, starts, points, ray)


def summed(cuts: Cuts, starts: Indices, points: Floats, ray: bool) -> Cuts:
    """One cut for each run of members that begins at one of `starts`."""
    values, intercepts, slopes = cuts.values, cuts.intercepts, cuts.slopes
    members = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
    if not np.isfinite(values).all():
        # One member speaks for a group whose value is not finite: one with no bottom, or else the one
        # whose domain is furthest away. A sum of their cuts would be valid, but weaker.
        excess = cuts.at(points) - ray * intercepts
        urgency = np.where(cuts.bottomless, INF, np.where(cuts.outside, excess, -INF))
        speaker = np.lexsort((-urgency, members))[starts]
        speaks = np.isfinite(values[speaker])[members]
        speaks[speaker] = True
        members = np.where(speaks, members, -1)
        values, intercepts, slopes = (
            np.where(speaks, values, 0.0),
            intercepts * speaks,
            slopes * speaks[:, None],
        )
    return Cuts(
        values=np.add.reduceat(values, starts),
        intercepts=np.add.reduceat(intercepts, starts),
        slopes=np.add.reduceat(slopes, starts),
        primal=attrs.evolve(cuts.primal, members=members),
        dual=attrs.evolve(cuts.dual, members=members),
        provisional=cuts.provisional,
    )
