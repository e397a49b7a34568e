"""Blocks of time, on a store that is filled when that is cheap."""

import linopy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import lpcompose as lc
from lpcompose import recipes
from tests.inputs.adapters.checks import close, outline

DAYS = pd.date_range("2030-01-30", periods=9, name="day")
PRICES = [3, 1, 4, 1, 5, 9, 2, 6, 5]


def in_linopy():
    with linopy.options as options:
        options["semantics"] = "v1"
        m = linopy.Model()
        buy, level = (m.add_variables(0, coords=[DAYS], name=name) for name in ("buy", "level"))
        size = m.add_variables(0, name="size")
        m.add_constraints(level - level.roll(day=1) - buy == -1, name="balance")
        m.add_constraints(level - size <= 0, name="room")
        m.add_constraints(buy.sum() <= 20, name="total")
        m.add_objective((buy * pd.Series(PRICES, DAYS)).sum() + 2 * size)
    return m


def in_pyomo():
    m = pyo.ConcreteModel()
    m.day = pyo.Set(initialize=list(DAYS))
    m.buy, m.level = (pyo.Var(m.day, bounds=(0, None)) for _ in range(2))
    m.size = pyo.Var(bounds=(0, None))
    m.balance = pyo.Constraint(m.day, rule=lambda m, t: m.level[t] - m.level[m.day.prevw(t)] - m.buy[t] == -1)
    m.room = pyo.Constraint(m.day, rule=lambda m, t: m.level[t] <= m.size)
    m.total = pyo.Constraint(expr=sum(m.buy.values()) <= 20)
    m.cost = pyo.Objective(expr=sum(p * m.buy[t] for p, t in zip(PRICES, DAYS, strict=True)) + 2 * m.size)
    return m


@pytest.fixture(scope="module", params=[in_linopy, in_pyomo])
def model(request):
    return request.param()


def days(problem):
    """The block of each day's purchase."""
    return [b for b, name in zip(problem.structure.columns, problem.col_names, strict=True) if "buy" in name]


def test_runs_of_periods_are_linked_by_their_last_levels_and_by_totals(model):
    adapter = lc.adapt(model, split={"day": 3})
    blocks, rows, columns = outline(adapter)
    assert (blocks, days(adapter.problem)) == (3, [0, 0, 0, 1, 1, 1, 2, 2, 2])
    assert sorted(name.partition("[")[0] for name in columns) == ["level"] * 3 + ["size"]
    assert [name for name in rows if not name.startswith("room")] == ["total"]
    assert adapter.solve("benders").objective == close(recipes.direct().solve(adapter.problem).objective)


@pytest.mark.parametrize(
    "labels",
    [
        DAYS.month,
        list("aabbbbbbb"),
        np.array(DAYS.month),
        pd.Series(DAYS.month),
        pd.Series(DAYS.month, DAYS)[::-1],
        {day: day.month for day in DAYS},
    ],
)
def test_periods_with_the_same_label_make_a_block(model, labels):
    assert days(lc.adapt(model, split={"day": labels}).problem) == [0, 0] + [1] * 7


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (0, "the value '0'"),
        (2.5, "the value '2.5'"),
        ("month", "the value 'month'"),
        ([1, 2], "2 labels for 'day'.*each of its 9"),
        ({DAYS[0]: 1}, "no label for the period"),
        ([[1]] * 9, "no number, text or date"),
    ],
)
def test_a_bad_length_or_labels_are_refused(model, rule, message):
    with pytest.raises(lc.InputError, match=message):
        lc.adapt(model, split={"day": rule})


def test_an_index_that_the_model_lacks_is_refused(model):
    with pytest.raises(lc.InputError, match="'hour'"):
        lc.adapt(model, split={"hour": 3})
