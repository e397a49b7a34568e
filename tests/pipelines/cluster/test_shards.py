import os
import signal

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import recipes
from lpcompose.pipelines.cluster import audit
from lpcompose.pipelines.cluster.shards import built


def builder(home=None):
    """Plants that share a stock and a capacity. It is a closure, so that it travels by value."""

    def plants(numbers):
        assert os.getpid() != home
        profits = [np.random.default_rng(k).uniform(1, 2, 2) for k in numbers]
        blocks = [lc.Block(c=c, A=[[1, 2]], T=[[-1]], B=[[1, 1]], row_upper=1, col_upper=4) for c in profits]
        linking = lc.Block(c=[-2], A=[[0]], row_upper=[11], col_upper=5)
        return lc.from_blocks(blocks, linking=linking, sense="max", offset=7)

    return plants


def shards():
    plants = builder(os.getpid())
    return lc.Shards(lambda k: plants([2 * k, 2 * k + 1]), 3)


WHOLE = builder()(range(6))


@pytest.mark.parametrize("name", ["benders", "dantzig_wolfe", "rosen", "grinold"])
def test_shards_give_a_proof_of_the_whole_problem(client, name):
    result = getattr(recipes, name)().solve(shards(), client=client)
    assert result.status == "optimal"
    assert lc.verify(WHOLE, result)


def test_the_shards_of_a_killed_worker_are_built_again(client):
    run = recipes.benders().steps(shards(), client=client)
    next(run)
    os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
    assert lc.verify(WHOLE, result := run.finish())
    assert "was lost" in result.notes[0]


def test_shards_must_agree_on_what_links(client):
    plants = builder()
    with pytest.raises(lc.InputError, match="Shard 1 differs"):
        recipes.benders().solve(lc.Shards(lambda k: attrs.evolve(plants([k]), offset=k), 2), client=client)


def audited(problem, x, duals, linking):
    """The faults that the audit finds, where the first `linking` rows and columns link."""
    (shard, outline), (x, duals) = (
        built(None, lambda k: problem, 0),
        (np.split(v, [linking]) for v in (x, duals)),
    )
    prices = audit.linking_duals(outline, duals[0])
    _, ledger = audit.ledger(shard, x, (prices, duals[1]), 1e-6)
    verdict = audit.verdict([outline], x[0], prices, [ledger], 1e-6)
    verdict.gap.check(verdict.proof, verdict.value, 1, verdict.scale)
    return " ".join(verdict.point.faults | verdict.proof.faults)


@pytest.mark.parametrize(
    ("stretch", "turn", "fault"), [(1, 1, None), (1.1, 1, "bounds"), (0.9, 1, "gap"), (1, -1, "gap")]
)
def test_the_audit_passes_an_optimum_and_nothing_else(stretch, turn, fault):
    result = recipes.direct().solve(WHOLE)
    faults = audited(WHOLE, stretch * result.x, -turn * result.row_duals, 1)
    assert fault in faults if fault else not faults


def test_the_audit_fails_a_proof_that_rests_on_a_small_dual_of_the_wrong_sign():
    problem = lc.Problem(c=[-1], A=[[1e8]], row_lower=0, col_upper=10, structure=lc.Structure(rows=[0]))
    assert "gap" in audited(problem, np.zeros(1), np.array([-1e-8]), 0)


def test_the_audit_lets_no_penalty_excuse_another_columns_sign():
    problem = lc.Problem(
        c=[1, 5, 1e7], A=[[1, 1, 1]], row_lower=10, row_upper=10, structure=lc.Structure(rows=[0])
    )
    assert "gap" in audited(problem, np.array([0, 10.0, 0]), np.array([5.0]), 0)
    assert not audited(problem, np.array([10.0, 0, 0]), np.array([1.0]), 0)
