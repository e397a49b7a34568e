"""Check that each link of a chain can take what the one before it makes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeGuard, cast

import attrs

from lpcompose.errors import InputError, PipelineError
from lpcompose.forms.abilities import offers
from lpcompose.forms.form import Form, Shape
from lpcompose.forms.links import (
    Adapting,
    Answering,
    AnyLink,
    Asking,
    Branches,
    Dispensable,
    Manipulation,
    Published,
    Strategy,
    TakesConvex,
    TakesIntegers,
)
from lpcompose.forms.terms import Question, answers, traits
from lpcompose.problems.problem import Problem
from lpcompose.settings import IN_USERS_UNITS

# The parts that a refusal may suggest. The package lists its own here, since they import this module.
SUGGESTIBLE: list[Callable[[], AnyLink]] = []
_EVERYTHING = frozenset(Question)
# Chains that start from these make no use of the blocks.
_NOT_SUGGESTED = (Shape.WHOLE, Shape.FUNCTION)


def written(links: Sequence[object]) -> str:
    return " >> ".join(map(_expression, links))


def _expression(link: Any) -> str:
    """The call that builds a part or a tactic, with only the settings that differ from their defaults."""
    kind: Any = type(link)
    if hasattr(link, "links") or not attrs.has(kind):
        return f"{kind.__name__}()" if kind.__repr__ is object.__repr__ else repr(link)
    settings = [
        f"{field.alias}="
        * (field.kw_only or field.default is not attrs.NOTHING or not hasattr(value, "links"))
        + _expression(value)
        for field in attrs.fields(kind)
        if field.init and field.repr and (value := getattr(link, field.name)) is not field.default
        if not (type(value) is type(field.default) and value == field.default)
    ]
    return f"{kind.__name__}({', '.join(settings)})"


def is_optional(link: object) -> bool:
    return offers(link, Dispensable) and link.optional


def prepares(link: AnyLink) -> TypeGuard[Manipulation]:
    return is_optional(link) and Shape.STATED in link.takes


def preparations(links: Sequence[AnyLink]) -> list[Manipulation]:
    """The first links, which restate the problem before it enters the others."""
    return [link for link in itertools.takewhile(prepares, links) if prepares(link)]


def body(links: Sequence[AnyLink]) -> list[AnyLink]:
    """The links that the problem enters, each as it is for the shape that it is given."""
    shape, found = first_shape(links), list[AnyLink]()
    for link in itertools.filterfalse(prepares, links):
        found.append(link := _given(link, shape))
        shape = link.makes if offers(link, Manipulation) else shape
    return found


def _given(link: AnyLink, shape: Shape) -> AnyLink:
    return link.given(shape) if shape in link.takes and offers(link, Adapting) else link


def first_shape(links: Sequence[AnyLink]) -> Shape:
    if (first := next(itertools.filterfalse(prepares, links), None)) is None:
        return Shape.STATED
    starts = (Shape.BLOCKS, Shape.STATED, Shape.WHOLE, *[Shape.FUNCTION] * offers(first, Manipulation))
    return next((shape for shape in starts if shape in first.takes), Shape.BLOCKS)


def published(links: Sequence[AnyLink]) -> list[Published]:
    return [link for link in links if offers(link, Published)]


def check(links: Sequence[AnyLink]) -> None:
    """Refuse a chain that could not be completed into a method."""
    if not links:
        raise PipelineError(f"A pipeline needs at least one link. {_advice(())}")
    for link in links:
        if isinstance(link, type):
            raise PipelineError(f"{link.__name__} is a class, not a link. Call it: {link.__name__}().")
        if not isinstance(link, Manipulation | Strategy):
            raise PipelineError(
                f"{link!r} cannot be a link. A manipulation has takes, makes and apply; "
                "a strategy has takes and iterate."
            )
    if (fault := _fault(links, _EVERYTHING)) is not None:
        raise PipelineError(f"{fault} {_advice(links)}")


def check_complete(links: Sequence[AnyLink]) -> None:
    if not isinstance(links[-1], Strategy):
        last = cast(Manipulation, (body(links) or links)[-1])
        raise PipelineError(
            f"{written(links)} ends in a manipulation, which makes {last.makes.value}, "
            f"and needs a strategy to solve that. {_advice(links)}"
        )


def check_curves(links: Sequence[AnyLink], problem: Problem) -> None:
    """A link that reads the problem itself would miss what is not in its matrix, unless it says `convex`."""
    shape = first_shape(links)
    for link in body(unbranched(links)) if problem.curves else ():
        if shape in (Shape.STATED, Shape.WHOLE) and not (offers(link, TakesConvex) and link.convex):
            raise PipelineError(
                f"{_expression(link)} takes only linear problems, but this one has the {problem.curves[0].name}. "
                "Use a recipe for convex problems, such as 'kelley', 'dantzig_wolfe' or 'frank_wolfe'."
            )
        shape = link.makes if offers(link, Manipulation) else shape


def takes_integers(links: Sequence[AnyLink]) -> bool:
    return all(offers(link, TakesIntegers) and link.integers for link in links)


def unbranched(links: Sequence[AnyLink]) -> Sequence[AnyLink]:
    """The chain for a problem with no integer column."""
    last = links[-1]
    return unbranched([*links[:-1], *last.bounding]) if offers(last, Branches) else links


def only_prices(links: Sequence[AnyLink]) -> bool:
    """Whether the chain asks its terms for their minima against prices, and for nothing else."""
    return _fault(links, frozenset([Question.MINIMUM])) is None and _fault(links, frozenset()) is not None


def check_terms(links: Sequence[AnyLink], form: Form) -> None:
    """Refuse a chain that would put a question to a block that cannot answer it."""
    for coupling in form.couplings:
        questions = frozenset(question for question in Question if answers(coupling.term, question))
        stated = traits(coupling.term)
        if (fault := _fault(links, questions, stated.name or "a block")) is not None:
            if stated.refusal is not None:
                raise InputError(stated.refusal)
            raise PipelineError(f"{fault} {_advice(links, questions)}")


def _fault(links: Sequence[AnyLink], questions: frozenset[Question], source: str | None = None) -> str | None:
    shape, earlier = first_shape(links), None
    for link in links:
        if prepares(link) and not isinstance(earlier, Strategy):
            continue
        name, after = _expression(link), "at the start" if earlier is None else f"by {_expression(earlier)}"
        if isinstance(earlier, Strategy):
            return (
                f"{name} follows {_expression(earlier)}, but a strategy ends a chain: "
                "it makes no form to pass on."
            )
        if shape not in link.takes:
            needs = " or ".join(taken.value for taken in link.takes)
            return f"{name} is given {shape.value} {after}, but needs {needs}."
        link = _given(link, shape)
        asks = link.asks if offers(link, Asking) else ()
        if missing := [question for question in asks if question not in questions]:
            who = "the terms that it is given" if source is None else f"{source}, as this chain presents it,"
            has = " and ".join(sorted(question.wording for question in questions)) or "nothing"
            return f"{name} needs to ask each term for {missing[0].wording}, but {who} can give only {has}."
        if not isinstance(link, Strategy):
            shape, questions = (
                link.makes,
                link.answered(questions) if offers(link, Answering) else questions,
            )
        earlier = link
    return None


def _advice(links: Sequence[AnyLink], questions: frozenset[Question] = _EVERYTHING) -> str:
    """The working chain that keeps the most of the user's links in their order, and adds the fewest."""
    kinds = [type(link) for link in links]
    parts = list({type(link): link for link in [*(kind() for kind in SUGGESTIBLE), *links]}.values())

    def merit(chain: Sequence[AnyLink]) -> tuple[int, bool, int]:
        kept = _common(kinds, [type(link) for link in chain])
        return kept, type(chain[-1]) in kinds, -len(chain)

    best = max(_chains(parts, questions, ()), key=merit, default=None)
    if best is None:
        return "No chain of these parts would work."
    return f"This chain would work: {written(best) if len(best) > 1 else f'Pipeline({written(best)})'}."


def every_chain(parts: Sequence[AnyLink]) -> Iterator[tuple[AnyLink, ...]]:
    """Each complete chain that uses the blocks, and no part twice."""
    return _chains(parts, _EVERYTHING, ())


def _chains(
    parts: Sequence[AnyLink], questions: frozenset[Question], start: tuple[AnyLink, ...]
) -> Iterator[tuple[AnyLink, ...]]:
    for part in parts:
        chain = (*start, part)
        if (
            part not in start
            and first_shape(chain) not in _NOT_SUGGESTED
            and _fault(chain, questions) is None
        ):
            yield from [chain] if isinstance(part, Strategy) else _chains(parts, questions, chain)


def _common(wanted: Sequence[type], chain: Sequence[type]) -> int:
    """The length of the longest subsequence that the two have in common."""
    for size in range(min(len(wanted), len(chain)), 0, -1):
        if set(itertools.combinations(wanted, size)) & set(itertools.combinations(chain, size)):
            return size
    return 0


def has_units(links: Sequence[Any]) -> bool:
    """Whether a link or its tactic was given a number in the problem's own units, such as a radius or a step.

    A method as it was published also keeps to those.
    """
    return bool(published(links)) or any(
        (field.metadata == IN_USERS_UNITS and bool(value)) or has_units([value])
        for link in links
        if attrs.has(type(link))
        for field in attrs.fields(type(link))
        for value in [getattr(link, field.name)]
    )
