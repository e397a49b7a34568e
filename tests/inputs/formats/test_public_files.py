import highspy
import numpy as np
import pytest
import scipy.sparse as sp

from lpcompose import InputError
from lpcompose.inputs.formats import read
from tests.inputs.formats.samples import optimum
from tests.instances import MANIFEST, files, needs_instances, relaxed_optimum

pytestmark = [needs_instances, pytest.mark.filterwarnings("ignore::lpcompose.InputWarning")]

REFUSED = {"dakota_cc": "chance", "hv21_icc": "chance"}
# Problems with more nonzeros than this are read, but take too long to solve here.
SOLVED_NONZEROS = 40_000
WHOLE_SCENARIOS = 50_000


@pytest.mark.parametrize("name", [name for name in MANIFEST if name not in REFUSED])
def test_an_instance_agrees_with_the_manifest(name):
    entry, sample = MANIFEST[name], None
    if entry["kind"] == "smps" and (entry["scenarios"] or np.inf) > WHOLE_SCENARIOS:
        sample = 3
    problem = read(*files(name), sample=sample)
    assert problem.integer.any() == entry["integer"]
    assert (problem.structure is None) == (entry["kind"] in ("netlib", "qp"))
    assert (problem.Q is not None) == (entry["kind"] == "qp")
    if problem.Q is not None:
        return
    if entry["kind"] == "smps":
        stages = problem.matrix.stages
        assert (len(stages), stages[-1].count) == (entry["stages"], sample or entry["scenarios"])
    if entry["status"] == "infeasible":
        assert optimum(problem) is None
    elif relaxed_optimum(name) is not None and not sample and problem.matrix.nnz <= SOLVED_NONZEROS:
        assert optimum(problem) == pytest.approx(relaxed_optimum(name), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(("name", "cause"), [*REFUSED.items(), ("storm", r"6.0e\+81 scenarios.*--sample")])
def test_what_cannot_be_read_is_refused_by_name(name, cause):
    with pytest.raises(InputError, match=cause):
        read(*files(name))


def test_a_million_scenarios_are_read_whole_with_one_matrix():
    stage = read(files("lands_1e6")[0]).matrix.stages[1]
    assert stage.count == 1_000_000
    assert not any(stack.varies for stack in stage.matrices)


def test_the_other_reading_of_omitted_values():
    assert optimum(read(*files("app0110R"), omitted="core")) == pytest.approx(44.624, abs=1e-3)


@pytest.mark.parametrize("name", ["forplan", "boeing2", "capri", "e226", "blend", "noswot", "gap8_4"])
def test_every_number_is_as_highs_reads_it(name):
    problem, highs = read(*files(name)), highspy.Highs()
    highs.silent()
    highs.readModel(str(files(name)[0]))
    lp = highs.getLp()
    matrix = sp.csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), problem.shape)
    assert (matrix != problem.A).nnz == 0
    assert (problem.c.tolist(), problem.offset) == (list(lp.col_cost_), lp.offset_)
    for side in ("row_lower", "row_upper", "col_lower", "col_upper"):
        assert getattr(problem, side).tolist() == getattr(lp, side + "_")


@pytest.mark.parametrize("name", ["four_sea", "cap41"])
def test_integer_optima(name):
    assert optimum(read(files(name)[0]), integer=True) == pytest.approx(MANIFEST[name]["reference_optimum"])
