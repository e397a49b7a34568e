"""Wrappers, and the links that put them into a chain."""

import attrs

import lpcompose as lc
from lpcompose import parts


class Same(parts.TermWrapper):
    """Changes nothing."""


class Wrapping(parts.Link):
    """Wraps every term of a form of this shape."""

    integers = True

    def __init__(self, shape, wrap=Same):
        self.takes, self.makes, self.wrap = (shape,), shape, wrap

    def apply(self, form, tolerance):
        couplings = tuple(attrs.evolve(each, term=self.wrap(each.term)) for each in form.couplings)
        return parts.Reformulation(attrs.evolve(form, couplings=couplings))


def wrapped_everywhere(pipeline, wrap=Same):
    """The chain with the terms wrapped before each link that is handed any."""
    links, shape = [], parts.Shape.STATED
    for link in pipeline.links:
        if shape is parts.Shape.STATED:
            shape = parts.Shape.BLOCKS if parts.Shape.BLOCKS in link.takes else None
        links += [link] if shape is None else [Wrapping(shape, wrap), link]
        shape = getattr(link, "makes", None)
    return lc.Pipeline(*links)


def _halved(witness):
    return parts.Witness(witness.shape, lambda blocks: witness.fetch(blocks) / 2, witness.members)


class HalvedValues(parts.TermWrapper):
    """`f / 2`, by its values."""

    def evaluate(self, points, ray=False):
        cuts = super().evaluate(points, ray)
        halves = {name: getattr(cuts, name) / 2 for name in ("values", "intercepts", "slopes")}
        return attrs.evolve(cuts, **halves, dual=_halved(cuts.dual))


class HalvedMinima(parts.TermWrapper):
    """`f / 2`, by its minima."""

    def minimize(self, prices, ray=False):
        cuts = self.term.minimize(2 * prices, ray)
        return attrs.evolve(
            cuts, values=cuts.values / 2, intercepts=cuts.intercepts / 2, primal=_halved(cuts.primal)
        )


class Halved(HalvedValues, HalvedMinima):
    """`f / 2`, by both."""


@attrs.frozen
class DoublingAndHalving(parts.Link):
    """Doubles the blocks' costs, and has `wrap` halve them. Whatever bypasses it sees twice the true cost."""

    wrap: type

    takes = (parts.Shape.STATED,)
    makes = parts.Shape.BLOCKS

    def apply(self, form, tolerance):
        problem = form.problem
        inside = problem.structure.sides()[1] != lc.LINKING
        made = parts.in_blocks(attrs.evolve(problem, c=problem.c * (1 + inside)))
        return attrs.evolve(made, form=Wrapping(self.makes, self.wrap).apply(made.form, tolerance).form)
