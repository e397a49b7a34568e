"""Put questions to a term at a few vectors, and hold each answer against the others."""

from __future__ import annotations

import itertools
from typing import Any

import attrs
import numpy as np

from lpcompose.arrays import INF, Floats, Mask
from lpcompose.forms.cuts import STEEP, Cuts, products
from lpcompose.forms.terms import Question, answers
from lpcompose.solvers.highs import Outcome, Solver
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

    term: Any
    vectors: Floats
    tolerance: float

    def values(self) -> bool:
        return self._consistent(_VALUE)

    def minima(self) -> bool:
        return self._consistent(_MINIMUM)

    def conjugacy(self) -> bool:
        """The slope at a point, put to the other question, must give back minus the cut's intercept."""
        if len(self._questions()) < 2:
            return False
        for question in self._questions():
            for reply in self._replies(question):
                finite = np.isfinite(reply.cuts.values)
                other = self._ask(question.conjugate, reply.cuts.slopes * finite[:, None])
                if (k := _first(finite & self._apart(other.cuts.values, -reply.cuts.intercepts))) is not None:
                    raise Fault(
                        f"For member {k}, {reply.call(k)} implies that {other.call(k)} has the value "
                        f"{-reply.cuts.intercepts[k]:.10g}, but it has {other.cuts.values[k]:.10g}."
                    )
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
        return bool(self._questions())

    def tangents(self) -> bool:
        """A tangent must meet the term at its point, and its cuts must be cuts of the term."""
        inside = self._inside(Question.TANGENT)
        for reply, radius in itertools.product(inside, (0.0, 1.0)):
            tangent = attrs.evolve(self, term=self.term.tangent(reply.points, radius))
            self._meets(reply, tangent._ask(_VALUE, reply.points).cuts.values, "tangent")
            for other in self._replies(_VALUE):
                self._below(attrs.evolve(tangent._ask(_VALUE, other.points), method="its tangent"), other)
        return bool(inside)

    def pieces(self) -> bool:
        """A piece's program, with its arguments fixed at the point, must have the term's value."""
        inside = self._inside(Question.PIECE)
        for reply in inside:
            values, arguments = [], np.arange(self.term.size)
            for piece, point in zip(self.term.pieces(reply.points), reply.points, strict=True):
                solver = Solver(piece.program, self.tolerance / 10)
                solver.set_column_bounds(arguments, point, point)
                solved = solver.solve() is Outcome.OPTIMAL
                values.append(solver.objective() + piece.program.offset if solved else INF)
            self._meets(reply, np.array(values), "piece")
        return bool(inside)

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

    def _consistent(self, question: Question) -> bool:
        replies = self._replies(question) if answers(self.term, question) else []
        for reply in replies:
            self._touches(reply)
        for reply, other in itertools.permutations(replies, 2):
            self._below(reply, other)
        return bool(replies)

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
