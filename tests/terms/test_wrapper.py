import attrs
import numpy as np
import pytest
import scipy.sparse as sp

import lpcompose as lc
from lpcompose import generators, parts, recipes
from lpcompose.forms.aggregation import Aggregate
from lpcompose.testing import check_term
from tests import instances
from tests.terms.wrappers import (
    DoublingAndHalving,
    Halved,
    HalvedMinima,
    HalvedValues,
    Same,
    Wrapping,
    wrapped_everywhere,
)

COLUMNS, ROWS = generators.two_stage(5), generators.block_angular(4, rows=3, columns=5, linking_rows=2)
# Enough blocks, and large enough, to be grouped, sampled and estimated.
SCENARIOS = generators.two_stage(450, rows=20, columns=90)
QUADRATIC = attrs.evolve(ROWS, Q=sp.eye_array(ROWS.shape[1]) * (1 if ROWS.sense == "min" else -1))

ABILITIES = [
    parts.Valued,
    parts.Priced,
    parts.Proximal,
    parts.Pieced,
    parts.Tangential,
    parts.Elastic,
    parts.Smooth,
    parts.Estimating,
    parts.Bounded,
    parts.Divisible,
    parts.Summable,
    parts.Grouped,
    parts.Linear,
    parts.Conjugable,
]


@pytest.fixture
def blocks():
    return parts.in_blocks(COLUMNS).form.couplings[0].term


def abilities(term):
    return {ability for ability in ABILITIES if parts.offers(term, ability)}


def iterates(pipeline, problem):
    result = pipeline.solve(problem, iteration_limit=60)
    steps = [(s.objective, s.bound, s.block_solves, np.asarray(s.point).tolist()) for s in result.trace]
    return result.status, steps


@instances.needs_instances
@pytest.mark.parametrize(("name", "recipe"), [("4node_1024", "benders"), ("planar50", "dantzig_wolfe")])
def test_wrapper_that_changes_nothing_changes_no_step_on_public_instances(name, recipe):
    problem, pipeline = lc.read(*instances.files(name)), getattr(recipes, recipe)()
    plain = iterates(pipeline, problem)
    assert plain[0] == "optimal"
    assert iterates(wrapped_everywhere(pipeline), problem) == plain


@pytest.mark.parametrize(
    ("pipeline", "problem"),
    [
        (recipes.benders(), SCENARIOS),
        (recipes.benders(), ROWS),
        (recipes.dantzig_wolfe(), generators.multicommodity(450)),
        (recipes.dantzig_wolfe(), attrs.evolve(ROWS, integer=True)),
        (lc.Dualization() >> lc.OuterLinearization() >> lc.Relaxation(), generators.multicommodity(450)),
        (recipes.rosen(), COLUMNS),
        (recipes.rosen_dual(), ROWS),
        (recipes.dualplex(), COLUMNS),
        (recipes.grinold(), ROWS),
        (recipes.grinold_resource(), ROWS),
        (recipes.takahashi(), ROWS),
        (recipes.takahashi(strength=0), QUADRATIC),
        (recipes.holloway(), QUADRATIC),
        (recipes.propoi_dual(), ROWS),
        (recipes.nested_benders(), generators.inventory(4)),
    ],
    ids=lambda given: repr(given) if isinstance(given, lc.Pipeline) else "",
)
def test_wrapper_that_changes_nothing_changes_no_step(pipeline, problem):
    plain = iterates(pipeline, problem)
    assert len(plain[1]) > 1
    assert iterates(wrapped_everywhere(pipeline), problem) == plain


def test_the_shortcuts_matter_on_the_generated_scenarios():
    class Asked(parts.TermWrapper):
        def evaluate(self, points, ray=False):
            return super().evaluate(points, ray)

    plain, without = recipes.benders(), Wrapping(parts.Shape.BLOCKS, Asked) >> recipes.benders()
    assert without.solve(SCENARIOS).block_solves > plain.solve(SCENARIOS).block_solves


@pytest.mark.parametrize(
    ("wrap", "pipeline", "problem"),
    [
        (HalvedValues, recipes.benders(), SCENARIOS),
        (HalvedValues, recipes.benders(), ROWS),
        (HalvedValues, recipes.grinold_resource(), ROWS),
        (HalvedMinima, recipes.dantzig_wolfe(), generators.multicommodity(450)),
        (HalvedMinima, recipes.grinold(), ROWS),
        (Halved, lc.Projection() >> lc.Dualization() >> lc.OuterLinearization() >> lc.Relaxation(), ROWS),
    ],
    ids=lambda given: repr(given) if isinstance(given, lc.Pipeline) else "",
)
def test_changed_function_is_the_one_that_is_solved(wrap, pipeline, problem):
    result = (DoublingAndHalving(wrap) >> pipeline).solve(problem)
    assert result.status == "optimal"
    assert lc.verify(problem, result)


@pytest.mark.parametrize(
    ("wrap", "recipe", "says"),
    [
        (HalvedValues, "dantzig_wolfe", "HalvedValues changes evaluate, so it does not inherit minimize"),
        (HalvedMinima, "benders", "HalvedMinima changes minimize, so it does not inherit evaluate"),
        (Halved, "rosen", "Halved changes evaluate, so it does not inherit pieces"),
        (Halved, "rosen_dual", "the conjugate of a Halved has no pieces"),
        (Halved, "takahashi", "Regularization needs each block's rows and columns"),
    ],
)
def test_question_that_would_bypass_the_change_is_refused(wrap, recipe, says):
    with pytest.raises(lc.PipelineError, match=says):
        (DoublingAndHalving(wrap) >> getattr(recipes, recipe)()).solve(ROWS)


@pytest.mark.parametrize("seen", [lambda term: term, parts.conjugate, lambda term: Aggregate(term, 2)])
def test_wrapper_has_all_abilities_or_only_those_that_it_writes(blocks, seen):
    term = seen(blocks)
    assert abilities(Same(term)) == abilities(term)
    assert abilities(parts.conjugate(Same(term))) == abilities(parts.conjugate(term))
    assert abilities(HalvedValues(term)) == abilities(Same(HalvedValues(term))) == {parts.Valued}
    assert abilities(parts.conjugate(HalvedValues(term))) == {parts.Priced, parts.Conjugable}


def test_changed_integer_blocks_are_still_known_to_be_integer():
    problem = attrs.evolve(ROWS, integer=True)

    class Asked(parts.TermWrapper):
        def minimize(self, prices, ray=False):
            return super().minimize(prices, ray)

    plain = recipes.dantzig_wolfe()
    assert iterates(Wrapping(parts.Shape.BLOCKS, Asked) >> plain, problem) == iterates(plain, problem)


def test_changed_term_is_consistent(blocks):
    assert "conjugacy" in check_term(Halved(blocks), points=[np.eye(blocks.size)]).passed


def test_method_set_on_the_instance_or_another_count_is_a_change(blocks):
    replaced, fewer, alike = Same(blocks), Same(blocks), Same(blocks)
    replaced.evaluate, fewer.count, alike.count = HalvedValues(blocks).evaluate, 1, blocks.count
    assert abilities(replaced) == {parts.Valued}
    assert abilities(fewer) == set()
    assert abilities(alike) == abilities(blocks)


def test_own_estimate_keeps_the_rest_but_not_the_shortcuts_round_it(blocks):
    class Guessing(parts.TermWrapper):
        def estimate(self, points):
            return None

    assert abilities(Guessing(blocks)) == abilities(blocks)
    assert not parts.offers(Guessing(Aggregate(blocks, 2)), parts.Grouped)


def test_changed_term_keeps_the_traits_that_promise_nothing_about_its_function(blocks):
    blocks = Same(blocks)
    blocks.traits = parts.Traits(name="plant", integer=True, strict=True, remote=True)
    assert parts.traits(Same(blocks)) == blocks.traits
    assert parts.traits(Halved(blocks)) == parts.Traits(name="plant", integer=True)


def test_subclass_can_be_made_with_attrs(blocks):
    @attrs.frozen
    class Labelled(parts.TermWrapper):
        label: str

    assert abilities(Labelled(blocks, "north")) == abilities(blocks)


@pytest.mark.parametrize("pipeline", [recipes.rosen(), recipes.dualplex()], ids=repr)
def test_pieces_of_another_class_serve_as_the_built_in_ones_do(pipeline):
    class OwnPiece:
        def __init__(self, piece):
            self.program, self.primal, self.price = piece.program, piece.primal, piece.price
            self.freed, self.pivoted = piece.freed, piece.pivoted

    class OwnPieces(parts.TermWrapper):
        def pieces(self, points, earlier=None):
            pieces = super().pieces(points, earlier and [OwnPiece(piece) for piece in earlier])
            return pieces and [OwnPiece(piece) for piece in pieces]

    own = Wrapping(parts.Shape.BLOCKS, OwnPieces) >> pipeline
    assert iterates(own, COLUMNS) == iterates(pipeline, COLUMNS)
