"""Branch and bound over the relaxations that a chain solves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs

from lpcompose.forms.form import Form, Shape
from lpcompose.forms.links import AnyLink
from lpcompose.forms.progress import Progress
from lpcompose.pipelines import chain as chains
from lpcompose.pipelines.nested import whole_pipeline
from lpcompose.pipelines.pipeline import Link, Pipeline
from lpcompose.strategies.branching.boxes import Space
from lpcompose.strategies.branching.by_chain import ByChain
from lpcompose.strategies.branching.by_master import ByMaster
from lpcompose.strategies.branching.completion import Completion
from lpcompose.strategies.branching.tree import Tree


@attrs.frozen
class Branching(Link):
    """Solve an integer problem by branch and bound, with the bounds that `chain` gives for each node.

    A node is the problem within tighter bounds on its columns. A chain that asks the blocks only for their minima
    against prices gets the hulls of their integer points, and their proposals are kept for every node that they fit.
    Any other gets their linear relaxations. One that ends in a master with cuts keeps that master for the whole tree,
    and a cut that rests on a branch within a block stays in that subtree.

    Identical blocks are branched on as a class: at least so many of them have a column above a value, or fewer.

    With `complete`, where only columns link, the blocks are also solved with their integers at whole points of the
    master. That gives feasible points, and settles a point for good if the blocks read only integer columns.
    """

    chain: Pipeline = attrs.field(validator=whole_pipeline)
    complete: bool = attrs.field(default=True, kw_only=True)

    integers = True

    @property
    def takes(self) -> tuple[Shape]:
        return (chains.first_shape(self.bounding),)

    @property
    def bounding(self) -> Sequence[AnyLink]:
        return self.chain.links

    def iterate(self, form: Form, tolerance: float) -> Iterator[Progress]:
        space, links = Space(form), chains.unbranched(self.bounding)
        nodes = (
            ByMaster(links, space, tolerance) if ByMaster.suits(links) else ByChain(links, space, tolerance)
        )
        completion = Completion(space) if self.complete and Completion.suits(space) else None
        yield from Tree(space, nodes, completion, tolerance)
