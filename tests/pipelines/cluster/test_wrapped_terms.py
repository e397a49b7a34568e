import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators, parts, recipes
from lpcompose.pipelines.cluster.spreading import Spreading
from lpcompose.testing import check_term
from tests.terms.wrappers import DoublingAndHalving, Halved, wrapped_everywhere

PROBLEM = generators.two_stage(5, linking_columns=2)


@pytest.mark.parametrize("pipeline", [recipes.benders(groups=2), recipes.grinold()], ids=repr)
def test_wrapper_that_changes_nothing_moves_to_the_workers(client, pipeline):
    plain, wrapped = (each.solve(PROBLEM, client=client) for each in (pipeline, wrapped_everywhere(pipeline)))
    assert wrapped.notes == ()
    assert (wrapped.objective, wrapped.block_solves) == (plain.objective, plain.block_solves)


def test_changed_term_stays_and_is_the_one_that_is_solved(client):
    result = (DoublingAndHalving(Halved) >> recipes.benders(groups=2)).solve(PROBLEM, client=client)
    assert result.status == "optimal"
    assert lc.verify(PROBLEM, result)
    assert result.notes


def test_term_on_the_workers_has_consistent_sums_and_minima_near_a_centre(client):
    term = Spreading(client)(parts.in_blocks(PROBLEM).form).couplings[0].term
    assert parts.offers(term, parts.Summable)
    assert parts.offers(term, parts.Proximal)
    assert not parts.offers(Halved(term), parts.Summable)
    assert len(check_term(term, points=[[np.ones(2)]], only=["conjugacy", "batches"]).passed) == 2
