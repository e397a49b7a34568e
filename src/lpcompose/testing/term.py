"""Check that a term's answers could all come from one convex function."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import numpy as np
from hypothesis import strategies as st
from numpy.typing import ArrayLike

from lpcompose.arrays import Floats
from lpcompose.errors import InputError
from lpcompose.forms.abilities import offers
from lpcompose.forms.terms import Term, traits
from lpcompose.testing.choices import chosen
from lpcompose.testing.consistency import Interview
from lpcompose.testing.counterexamples import Findings, search
from lpcompose.testing.guard import Fault, guarded
from lpcompose.testing.literals import literal
from lpcompose.testing.recipe import TIME_LIMIT
from lpcompose.testing.report import Report, reported

_IDLE = {
    "values": "the term has no evaluate",
    "minima": "the term has no minimize",
    "conjugacy": "it needs both evaluate and minimize",
    "rays": "the term has neither evaluate nor minimize",
    "batches": "it needs several members, and evaluate or minimize",
    "tangents": "the term has no tangent, or no point lay in the domain of every member",
    "pieces": "the term has no pieces, or no point lay in the domain of every member",
}
TERM_CHECKS = tuple(_IDLE)

# Whole numbers and halves often land on a kink or on the edge of a domain.
_COORDINATE = st.sampled_from([0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -0.5, 3.0, -3.0, 5.0, -5.0, 10.0, -10.0, 0.3])


def check_term(
    term: Term,
    *,
    points: st.SearchStrategy[ArrayLike] | Iterable[ArrayLike] | None = None,
    examples: int = 50,
    only: str | Collection[str] = TERM_CHECKS,
    tolerance: float = 1e-6,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
) -> Report:
    """Ask the term each question that it answers. Raise `AssertionError` where two answers conflict.

    An example is a few vectors of `term.size` numbers, each of which serves as a point, as prices and as a
    direction. `points` is a Hypothesis strategy for such examples, or a list of them. By default the numbers
    lie between -10 and 10. `only` picks from `TERM_CHECKS`.

    Further abilities join the nearest check: `estimate`, `violation` and `family` that of "values", `reach` that
    of "minima", `minimize_near` that of "conjugacy", and `take` and `summed` that of "batches". Those of
    `as_conjugate` are checked by `check_term(parts.conjugate(term))`.
    """
    __tracebackhide__ = True
    if isinstance(term, type) or not offers(term, Term):
        raise InputError(f"{term!r} is no term. Give an object with count, size, and evaluate or minimize.")
    names, subject = chosen(only, TERM_CHECKS, "only"), _name(term)
    if points is None:
        points = st.lists(
            st.lists(_COORDINATE, min_size=term.size, max_size=term.size), min_size=1, max_size=4
        )

    def judge(example: ArrayLike) -> Findings:
        vectors: Floats = np.array(example, dtype=np.float64)
        if vectors.ndim != 2 or vectors.shape[1] != term.size:
            raise InputError(f"points holds {example!r}. Give lists of vectors, each of {term.size} numbers.")
        interview, faults = Interview(term, vectors, tolerance), dict[str, list[str]]()
        for name in names:
            try:
                if guarded(getattr(interview, name), time_limit):
                    faults[name] = []
            except Fault as fault:
                options = f"only={name!r}, tolerance={tolerance!r}, time_limit={literal(time_limit)}"
                code = f"testing.check_term(term, points=[{literal(vectors)}], {options})"
                return Findings({name: [str(fault)]}, code)
        return Findings(faults)

    return reported(subject, search(subject, points, judge, examples, seed), names, _IDLE)


def _name(term: Term) -> str:
    return traits(term).name or str(getattr(term, "name", type(term).__name__))
