import highspy
import numpy as np
import pytest

import lpcompose as lc
from tests.inputs.adapters.checks import by_each_pattern, close, in_both_senses, outline
from tests.inputs.adapters.plants import HOURS, PLANTS, PRODUCTS, PROFIT, SIGN, USE


def plants(sense="max"):
    h = highspy.Highs()
    h.silent()
    x = {i: h.addVariable(0, 3) for i in PROFIT}
    for p in PLANTS:
        h.addConstr(1 <= h.qsum(HOURS[p, k] * x[p, k] for k in PRODUCTS) <= 9)
        h.addConstr(x[p, 1] >= 0.3 + 0.1 * x[p, 2])
    stock = h.addConstr(h.qsum(USE[i] * x[i] for i in x) <= 22, name="stock")
    h.addConstr(h.qsum(x[p, 0] for p in PLANTS) == 4, name="order")
    direction = highspy.ObjSense.kMaximize if sense == "max" else highspy.ObjSense.kMinimize
    h.setObjective(h.qsum(SIGN[sense] * PROFIT[i] * x[i] for i in x) + 14, direction)
    return h, x, stock


def answer(h):
    s = h.getSolution()
    return [s.value_valid, *s.col_value, *s.row_value, *s.row_dual, *s.col_dual, *h.getLp().col_cost_]


@in_both_senses
@by_each_pattern
def test_answer_matches_highs_own_solve(sense, recipe):
    (own, _, _), (h, x, stock) = plants(sense), plants(sense)
    own.run()
    result = lc.adapt(h, split=x).solve(recipe, tolerance=1e-8)
    assert abs(h.constrDual(stock)) > 0.01
    assert answer(h) == close(answer(own))
    assert result.objective == close(own.getObjectiveValue())


def test_structure_is_named_by_objects_names_or_arrays():
    h, x, stock = plants()
    grid = np.reshape(np.array(list(x.values())), (3, 4))
    for terms in ({"linking": [stock, "order"]}, {"split": grid}):
        assert outline(lc.adapt(h, **terms)) == (3, ["stock", "order"], [])
    other, _, foreign = plants()
    assert foreign.highs == other
    with pytest.raises(lc.InputError, match="no constraint or variable of this model"):
        lc.adapt(h, linking=foreign)


def test_matrix_is_the_same_by_rows_and_by_columns():
    h, _, _ = plants()
    h.ensureRowwise()
    by_rows = lc.adapt(h).problem.A.toarray()
    h.ensureColwise()
    assert (lc.adapt(h).problem.A.toarray() == by_rows).all()


def test_model_with_no_solution_is_left_with_none():
    h, x, _ = plants()
    h.addConstr(x["west", 1] <= 0)
    assert lc.adapt(h, split=x).solve().status == "infeasible"
    assert not h.getSolution().value_valid


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda h: h.addVariable(1, 2, type=highspy.HighsVarType.kSemiContinuous, name="odd"),
            "'odd' is semi-c",
        ),
        (lambda h: h.passHessian(12, 1, 1, [0] + [1] * 12, [0], [-1.0]), r"quadratic in 'x\[0\]'"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(change, message):
    h, _, _ = plants()
    change(h)
    with pytest.raises(lc.InputError, match=message):
        lc.adapt(h)


def test_result_of_another_problem_is_refused():
    with pytest.raises(lc.InputError, match="x has 2 entries, but the model needs 12"):
        lc.adapt(plants()[0]).write_back(lc.Result(status="optimal", x=np.zeros(2)))


@in_both_senses
def test_a_model_with_no_rows_gets_its_costs_as_reduced_costs(sense):
    h = highspy.Highs()
    h.silent()
    h.addVariable(1, 4, 2), h.addVariable(0, 3, -1)
    h.changeObjectiveSense(highspy.ObjSense.kMaximize if sense == "max" else highspy.ObjSense.kMinimize)
    lc.adapt(h).solve()
    assert (h.getNumRow(), h.getSolution().col_dual) == (0, [2, -1])
    assert h.getSolution().col_value == ([4, 0] if sense == "max" else [1, 3])
