"""Members of a term that share their arguments, summed into fewer members."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, partial

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Indices
from lpcompose.forms.abilities import offers
from lpcompose.forms.cuts import Cuts
from lpcompose.forms.form import Coupling, Form
from lpcompose.forms.terms import Divisible, Grouped, Question, Summable, Term, Traits, require, traits

# The methods that answer with cuts, and whose answers can therefore be summed.
_FROM_BELOW = ("estimate", "floor")
SUMMABLE = (Question.VALUE, Question.MINIMUM, *_FROM_BELOW)

_FEWEST_SAMPLED = 40
# What a member that does not say is taken to have.
_USUAL_NONZEROS = 400


def grouped(form: Form, groups: int | None) -> Form:
    """The form in which no term with shared arguments has more than `groups` members."""
    couplings = []
    for coupling in form.couplings:
        count = min(coupling.term.count, groups or _suitable_groups(coupling))
        if count < coupling.term.count and len(coupling.reads) == len(coupling.feeds) == 1:
            coupling = attrs.evolve(coupling, term=Aggregate(coupling.term, count))
        couplings.append(coupling)
    return attrs.evolve(form, couplings=tuple(couplings))


def _suitable_groups(coupling: Coupling) -> int:
    """More groups mean fewer rounds but a dearer master, so they pay more the more that a round costs.

    A cut is dense whatever it sums. A large block's column is mostly zeros, which a sum of several would fill.
    """
    stated, count = traits(coupling.term).nonzeros, coupling.term.count
    nonzeros = _USUAL_NONZEROS if stated is None else stated
    fitting = max((nonzeros * count) ** 0.5 / 6, nonzeros / 4 if coupling.feeds.size else 0)
    return int(count if count <= 100 or traits(coupling.term).apart else np.clip(fitting, 25, 1000))


def ungrouped(term: Term) -> Term:
    """The term with a member for each block."""
    return term.summands if offers(term, Grouped) else term


def many_alike(terms: Iterable[tuple[Term, bool]]) -> bool:
    """Whether most blocks are one of many with the same arguments. Each term comes with whether it shares them."""
    return sum(ungrouped(term).count * (1 if _has_sample(term, shared) else -1) for term, shared in terms) > 0


def _has_sample(term: Term, shared: bool) -> bool:
    return shared and ungrouped(term).count >= _FEWEST_SAMPLED and offers(ungrouped(term), Divisible)


def sampled(form: Form) -> Form | None:
    """A rough copy of the form, in which a tenth of the members stand for all. None if that would save little."""
    terms = [(own.term, len(own.reads) == len(own.feeds) == 1) for own in form.couplings]
    if not many_alike(terms):
        return None
    couplings = (
        attrs.evolve(own, term=_sample(term)) if _has_sample(term, shared) else own
        for own, (term, shared) in zip(form.couplings, terms, strict=True)
    )
    return attrs.evolve(form, couplings=tuple(couplings), resume=None, journal=None)


def _sample(term: Term) -> Aggregate:
    blocks = require(ungrouped(term), Divisible)
    # Scenarios come in a regular order, which a regular sample could fall in step with.
    members = np.sort(np.random.default_rng(0).choice(blocks.count, blocks.count // 10, replace=False))
    scale = (term.scale if offers(term, Grouped) else 1.0) * blocks.count / len(members)
    return Aggregate(blocks.take(members), min(term.count, len(members)), scale)


@attrs.frozen(eq=False)
class Aggregate:
    """Member `g` stands for a run of the members of `summands`, and answers with the sum of their answers.

    For values that is their sum, and for prices it is the cheapest way to share out among them. A sample
    has a `scale`, and its witnesses then fit nothing.
    """

    summands: Term
    count: int
    scale: float = 1.0

    @property
    def size(self) -> int:
        return self.summands.size

    @property
    def traits(self) -> Traits:
        return traits(self.summands)

    def __getattr__(self, name: str) -> object:
        if name not in SUMMABLE:
            raise AttributeError(f"a group of members has no {name}")
        # This raises, in the summands' own words, if they lack the method.
        getattr(self.summands, name)
        return partial(self._answer, name)

    @cached_property
    def starts(self) -> Indices:
        return np.arange(self.count) * int(self.summands.count) // self.count

    def _answer(self, question: str, points: Floats, ray: bool = False) -> Cuts | None:
        if offers(self.summands, Summable):
            cuts = asked(self.summands.summed(self.starts), question, points, ray, None)
        else:
            cuts = asked(self.summands, question, points, ray, self.starts)
        if cuts is None or self.scale == 1:
            return cuts
        scale = self.scale
        return attrs.evolve(
            cuts, values=scale * cuts.values, intercepts=scale * cuts.intercepts, slopes=scale * cuts.slopes
        )


def asked(term: Term, question: str, points: Floats, ray: bool, starts: Indices | None) -> Cuts | None:
    """A term's answer, summed over the runs of members that begin at `starts`. One from below can be None."""
    ask = getattr(term, question)
    cuts: Cuts | None = ask(points) if question in _FROM_BELOW else ask(points, ray)
    return cuts if cuts is None or starts is None else summed(cuts, starts, points, ray)


def speakers(values: Floats, excess: Floats, starts: Indices) -> Indices:
    """The run that each member speaks for, or -1. `excess` is how far its cut cuts off its point.

    One member speaks for a run whose value is not finite: one with no bottom, or else the one whose domain is
    furthest away. A sum of their cuts would be valid, but weaker.
    """
    members = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
    urgency = np.where(values == -INF, INF, np.where(values == INF, excess, -INF))
    speaker = np.lexsort((-urgency, members))[starts]
    speaks = np.isfinite(values[speaker])[members]
    speaks[speaker] = True
    return np.where(speaks, members, -1)


def summed(cuts: Cuts, starts: Indices, points: Floats, ray: bool) -> Cuts:
    """One cut for each run of members that begins at one of `starts`."""
    values, intercepts, slopes = cuts.values, cuts.intercepts, cuts.slopes
    members = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
    if not np.isfinite(values).all():
        speaks = (members := speakers(values, cuts.at(points) - ray * intercepts, starts)) >= 0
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
