"""Put questions to a term at a few vectors, and hold each answer against the others."""

from __future__ import annotations

import itertools

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Mask
from lpcompose.forms.abilities import offers
from lpcompose.forms.aggregation import summed
from lpcompose.forms.cuts import STEEP, Cuts, products
from lpcompose.forms.terms import (
    Bounded,
    Divisible,
    Elastic,
    Estimating,
    Pieced,
    Proximal,
    Question,
    Summable,
    Tangential,
    Term,
    answers,
    require,
)
from lpcompose.solvers.highs import Outcome, Solver
from lpcompose.solvers.programs import LinearProgram
from lpcompose.terms.blocks.family import Linear
from lpcompose.testing.guard import Fault
from lpcompose.testing.literals import literal

_VALUE, _MINIMUM = Question.VALUE, Question.MINIMUM


@attrs.frozen(eq=False)
class _Reply:
    method: str
    points: Floats
    ray: bool
    cuts: Cuts

    def call(self, member: int) -> str:
        return f"{self.method}({literal(self.points[member])}{', ray=True' * self.ray})"


@attrs.frozen(eq=False)
class Interview:
    """Each public method is a check. It raises a `Fault`, or says whether it had anything to check.

    `minimize` answers as the conjugate's `evaluate` would, so one set of rules serves both.
    """

    term: Term
    vectors: Floats
    tolerance: float

    def values(self) -> bool:
        replies = self._consistent(_VALUE)
        for reply in replies:
            self._estimate(reply, replies)
            self._violation(reply)
            self._family(reply)
        return bool(replies)

    def minima(self) -> bool:
        replies = self._consistent(_MINIMUM)
        for reply in replies:
            self._reach(reply)
        return bool(replies)

    def conjugacy(self) -> bool:
        """The slope at a point, put to the other question, must give back minus the cut's intercept.

        A minimum near a centre is held against the plain ones.
        """
        both = len(self._questions()) == 2
        for question in self._questions() if both else ():
            for reply in self._replies(question):
                finite = np.isfinite(reply.cuts.values)
                other = self._ask(question.conjugate, reply.cuts.slopes * finite[:, None])
                if (k := _first(finite & self._apart(other.cuts.values, -reply.cuts.intercepts))) is not None:
                    raise Fault(
                        f"For member {k}, {reply.call(k)} implies that {other.call(k)} has the value "
                        f"{-reply.cuts.intercepts[k]:.10g}, but it has {other.cuts.values[k]:.10g}."
                    )
        if not offers(self.term, Proximal):
            return both
        plain = self._replies(_MINIMUM) if answers(self.term, _MINIMUM) else []
        for prices, centres in zip(self._points(), reversed(self._points()), strict=True):
            self._near(self.term, prices, centres, plain)
        return True

    def rays(self) -> bool:
        """A ray's cut must be valid, and no other cut may rise faster along the ray."""
        for question in self._questions():
            near = self._replies(question)
            for far in (self._ask(question, points, ray=True) for points in self._points()):
                self._touches(far)
                for reply in near:
                    self._below(far, reply)
                    self._below(reply, far)
        return bool(self._questions())

    def batches(self) -> bool:
        """A single line must get the answers that a copy for each member gets."""
        if self.term.count < 2:
            return False
        for question, vector in itertools.product(self._questions(), self.vectors):
            one, each = (self._ask(question, np.tile(vector, (n, 1))) for n in (1, self.term.count))
            if (k := _first(self._apart(one.cuts.values, each.cuts.values))) is not None:
                raise Fault(
                    f"For member {k}, {one.call(k)} has the value {one.cuts.values[k]:.10g} when one line "
                    f"serves all members, but {each.cuts.values[k]:.10g} when each has its own."
                )
            self._taken(question, each)
            self._summed(question, one)
        return bool(self._questions())

    def tangents(self) -> bool:
        """A tangent must meet the term at its point, and its cuts must be cuts of the term."""
        inside = self._inside(Question.TANGENT)
        for reply, radius in itertools.product(inside, (0.0, 1.0)):
            tangent = attrs.evolve(self, term=require(self.term, Tangential).tangent(reply.points, radius))
            self._meets(reply, tangent._ask(_VALUE, reply.points).cuts.values, "tangent")
            for other in self._replies(_VALUE):
                self._below(attrs.evolve(tangent._ask(_VALUE, other.points), method="its tangent"), other)
        return bool(inside)

    def pieces(self) -> bool:
        """A piece's program, with its arguments fixed at the point, must have the term's value."""
        inside = self._inside(Question.PIECE)
        for reply in inside:
            pieces = require(self.term, Pieced).pieces(reply.points)
            if pieces is None:
                raise Fault(f"{reply.call(0)} is finite, but the term has no pieces at that point.")
            values = [self._least(p.program, point) for p, point in zip(pieces, reply.points, strict=True)]
            self._meets(reply, np.array(values), "piece")
        return bool(inside)

    def _estimate(self, at: _Reply, replies: list[_Reply]) -> None:
        """An estimate need not touch the term, but its cuts must be valid."""
        if offers(self.term, Estimating) and (cuts := self.term.estimate(at.points[:1].copy())) is not None:
            estimate = _Reply("estimate", np.broadcast_to(at.points[:1], at.points.shape), False, cuts)
            for other in replies:
                self._below(estimate, other)

    def _violation(self, reply: _Reply) -> None:
        if not offers(self.term, Elastic):
            return
        values = attrs.evolve(self, term=self.term.violation())._ask(_VALUE, reply.points).cuts.values
        wrong = np.where(reply.cuts.outside, values <= 0, self._apart(values, np.zeros(len(values))))
        if (k := _first(wrong | np.isinf(values))) is not None:
            raise Fault(
                f"For member {k}, {reply.call(k)} has the value {reply.cuts.values[k]:.10g}, but the violation "
                f"there is {values[k]:.10g}. It must be finite, and zero exactly on the domain."
            )

    def _family(self, reply: _Reply) -> None:
        if offers(self.term, Linear):
            family = self.term.family
            values = [self._least(family.program(k), point) for k, point in enumerate(reply.points)]
            self._meets(reply, np.array(values), "family's program")

    def _reach(self, reply: _Reply) -> None:
        """Every minimiser must lie within the reach."""
        if not offers(self.term, Bounded):
            return
        least, most = self.term.reach()
        fed = reply.cuts.slopes[:, self.term.size - np.shape(least)[-1] :]
        beyond = self._apart(fed, np.clip(fed, least, most)).any(axis=1)
        if (k := _first(beyond & np.isfinite(reply.cuts.values))) is not None:
            raise Fault(
                f"For member {k}, {reply.call(k)} feeds {literal(fed[k])}, which is beyond its reach."
            )

    def _near(self, term: Proximal, prices: Floats, centres: Floats, replies: list[_Reply]) -> None:
        """The minimiser near a centre is also a plain one, at the prices less the distance's gradient."""
        weights: Floats = np.resize([0.5, 1.0, 2.0], (1, self.term.size))
        cuts = term.minimize_near(prices.copy(), centres.copy(), weights.copy())
        self._touches(_Reply(Question.PROXIMAL, prices, False, cuts))
        finite, moves = np.isfinite(cuts.values), cuts.slopes - centres
        distances = finite * (weights * moves**2).sum(axis=1) / 2
        plain = attrs.evolve(cuts, intercepts=cuts.intercepts + distances)
        reply = _Reply(Question.PROXIMAL, prices, False, plain)
        for other in replies:
            self._below(reply, other)
        if not answers(self.term, _MINIMUM):
            return
        other = self._ask(_MINIMUM, prices - finite[:, None] * weights * moves)
        found, best = plain.at(other.points), other.cuts.at(other.points)
        # Such prices often lie on the edge of the conjugate's domain, where a ray may gain by rounding.
        wrong = self._apart(np.where(other.cuts.outside, 0.0, found), best) | other.cuts.bottomless
        if (k := _first(finite & wrong)) is not None:
            raise Fault(
                f"For member {k}, minimize_near({literal(prices[k])}, {literal(centres[k])}, "
                f"{literal(weights[0])}) gives {literal(cuts.slopes[k])}, which is not the minimiser: "
                f"{other.call(k)} finds a better point."
            )

    def _taken(self, question: Question, reply: _Reply) -> None:
        if offers(self.term, Divisible):
            members, values = np.arange(1, self.term.count, 2), reply.cuts.values.copy()
            some = attrs.evolve(self, term=self.term.take(members))
            values[members] = some._ask(question, reply.points[members]).cuts.values
            self._meets(reply, values, "member from take")

    def _summed(self, question: Question, reply: _Reply) -> None:
        if not offers(self.term, Summable):
            return
        starts, point = np.arange(0, self.term.count, 2), reply.points[:1]
        found = attrs.evolve(self, term=self.term.summed(starts))._ask(question, point).cuts.values
        sums = summed(reply.cuts, starts, point, ray=False).values
        if (k := _first(self._apart(found, sums))) is not None:
            raise Fault(
                f"From member {starts[k]} on, {reply.call(0)} adds up to {sums[k]:.10g}, but summed gives "
                f"{found[k]:.10g}."
            )

    def _least(self, program: LinearProgram, point: Floats) -> float:
        """The minimum of a program whose first columns are fixed at the point."""
        solver = Solver(program, self.tolerance / 10)
        solver.set_column_bounds(np.arange(len(point)), point, point)
        if (outcome := solver.solve()) is Outcome.OPTIMAL:
            return solver.objective() + program.offset
        return -INF if outcome is Outcome.UNBOUNDED else INF

    def _questions(self) -> list[Question]:
        return [question for question in (_VALUE, _MINIMUM) if answers(self.term, question)]

    def _points(self) -> list[Floats]:
        """Neighbouring members get different vectors, which shows up answers that are mixed between them."""
        members, count = np.arange(self.term.count), len(self.vectors)
        return [self.vectors[(members + turn) % count] for turn in range(count)]

    def _replies(self, question: Question) -> list[_Reply]:
        points = self._points()
        if answers(self.term, question.conjugate):
            # A drawn point may well miss a thin domain, but the other question's slopes lie in it.
            points += [self._ask(question.conjugate, each).cuts.slopes for each in points]
        return [self._ask(question, each) for each in points]

    def _inside(self, question: Question) -> list[_Reply]:
        if not (answers(self.term, question) and answers(self.term, _VALUE)):
            return []
        return [reply for reply in self._replies(_VALUE) if np.isfinite(reply.cuts.values).all()]

    def _ask(self, question: Question, points: Floats, ray: bool = False) -> _Reply:
        ask, count, size = getattr(self.term, question), self.term.count, self.term.size
        cuts = ask(points.copy(), ray)
        while isinstance(cuts, Cuts) and cuts.provisional:
            cuts = ask(points.copy(), ray)
        reply = _Reply(question, np.broadcast_to(points, (count, size)), ray, cuts)
        if not isinstance(cuts, Cuts):
            raise Fault(f"{reply.call(0)} returned a {type(cuts).__name__}, not Cuts.")
        for name, shape in (("values", (count,)), ("intercepts", (count,)), ("slopes", (count, size))):
            array = getattr(cuts, name)
            if np.shape(array) != shape:
                raise Fault(f"The {name} of {reply.call(0)} have the shape {np.shape(array)}, not {shape}.")
            if np.isnan(array).any() or (name != "values" and np.isinf(array).any()):
                raise Fault(f"The {name} of {reply.call(0)} are {array}, which are not all numbers.")
        return reply

    def _consistent(self, question: Question) -> list[_Reply]:
        replies = self._replies(question) if answers(self.term, question) else []
        for reply in replies:
            self._touches(reply)
        for reply, other in itertools.permutations(replies, 2):
            self._below(reply, other)
        return replies

    def _touches(self, reply: _Reply) -> None:
        cuts, heights = reply.cuts, _heights(reply, reply)
        if (k := _first((np.abs(cuts.values) < STEEP) & self._apart(heights, cuts.values))) is not None:
            raise Fault(
                f"For member {k}, {reply.call(k)} has the value {cuts.values[k]:.10g}, but its cut gives "
                f"{heights[k]:.10g} there. The cut must touch the function."
            )
        if (k := _first(cuts.outside & (heights <= 0))) is not None:
            raise Fault(f"For member {k}, {reply.call(k)} is infinite, but its cut does not cut that off.")

    def _below(self, reply: _Reply, other: _Reply) -> None:
        """The cut of one reply must hold at the point, or along the ray, of another."""
        heights, values = _heights(reply, other), other.cuts.values
        ceilings = np.where(reply.cuts.outside, 0.0, values)
        broken = (
            ~reply.cuts.bottomless & (values < INF) & (heights > ceilings) & self._apart(heights, ceilings)
        )
        if (k := _first(broken)) is not None:
            wrong = "cuts off" if reply.cuts.outside[k] else f"gives {heights[k]:.10g} for"
            raise Fault(
                f"For member {k}, the cut from {reply.call(k)} is not valid: it {wrong} {other.call(k)}, "
                f"which has the value {values[k]:.10g}."
            )

    def _meets(self, reply: _Reply, values: Floats, what: str) -> None:
        if (k := _first(self._apart(values, reply.cuts.values))) is not None:
            raise Fault(
                f"For member {k}, {reply.call(k)} has the value {reply.cuts.values[k]:.10g}, but the {what} "
                f"at that point has {values[k]:.10g}."
            )

    def _apart(self, values: Floats, others: Floats) -> Mask:
        return ~np.isclose(values, others, rtol=self.tolerance, atol=self.tolerance)


def _heights(reply: _Reply, at: _Reply) -> Floats:
    """The cuts of a reply at another's points, or their rates along its rays."""
    return products(reply.cuts.slopes, at.points) if at.ray else reply.cuts.at(at.points)


def _first(members: Mask) -> int | None:
    return int(members.argmax()) if members.any() else None
