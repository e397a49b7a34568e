import subprocess
import sys

import attrs
import numpy as np
import pytest
from hypothesis import strategies as st

import lpcompose as lc
from lpcompose import recipes
from lpcompose.parts import CutModel, Link, Progress, Shape
from lpcompose.testing import RECIPE_CHECKS, Case, cases, check_recipe, counterexamples
from tests.testing.rejection import rejected

CUTS = lc.Projection() >> lc.OuterLinearization()
SMALL = Case(
    lc.Problem(
        c=[-1, 0], A=[[1, 1], [1, -1]], row_upper=[4, 0], structure=lc.Structure(rows=[lc.LINKING, 0])
    ),
    lc.Result(status="optimal", objective=-2),
)


class Spoiled:
    """A sound solve, with the fields that `spoil(problem, result)` gives put into its result."""

    def __init__(self, spoil):
        self.spoil = spoil

    def solve(self, problem, **options):
        result = recipes.direct().solve(problem, **options)
        return attrs.evolve(result, **self.spoil(problem, result) or {})


class Altered(Link):
    """Relaxation, with its reports passed through `alter`."""

    takes = (Shape.CUTS,)

    def __init__(self, alter):
        self.alter = alter

    def iterate(self, form, tolerance):
        return self.alter(lc.Relaxation().iterate(form, tolerance))


def rejects(pipeline, says, **keywords):
    return rejected(check_recipe, "pipeline", pipeline, says, **keywords)["case"].problem


@pytest.mark.parametrize("check", RECIPE_CHECKS)
def test_each_check_runs_alone(check):
    report = check_recipe(recipes.benders(), only=check, examples=8)
    assert list(report.passed) == [check]
    assert set(report.skipped.values()) == {"not asked for"}


def test_sound_recipe_passes_every_check():
    report = check_recipe(recipes.direct(), examples=20)
    assert tuple(report.passed) == RECIPE_CHECKS
    assert str(report).startswith("Pipeline(Direct())\n  status       passed on 20 examples\n")


def test_flipped_duals_are_rejected_on_a_problem_one_can_read():
    flip = Spoiled(lambda p, r: r.status == "optimal" and {"row_duals": -r.row_duals})
    problem = rejects(flip, r"duals: .*(wrong sign|col_duals is not|prove only)")
    assert sum(problem.shape) <= 2


def test_failure_within_a_class_shrinks_too():
    flip = Spoiled(lambda p, r: {"row_duals": -r.row_duals})
    problem = rejects(flip, "duals: ", problems=cases(linking="both", status="optimal"))
    assert sum(problem.shape) <= 4


def test_dropped_rays_are_rejected():
    rejects(Spoiled(lambda p, r: {"ray": None}), "rays: The result's ray is not a vector")


def test_reversed_farkas_vector_is_rejected():
    reverse = Spoiled(lambda p, r: r.status == "infeasible" and {"ray": -r.ray})
    rejects(reverse, "rays: .*(leans on a missing bound|do not contradict)")


def test_wrong_status_is_rejected():
    confuse = Spoiled(lambda p, r: r.status == "unbounded" and {"status": "infeasible"})
    rejects(confuse, "status: The result is infeasible, but the problem is unbounded")


def test_result_cannot_loosen_its_own_tolerance():
    loosen = Spoiled(lambda p, r: {"x": r.x + 0.01, "tolerance": 0.5})
    rejects(loosen, "optimum: x breaks a bound of row", problems=[SMALL])


def test_tolerance_sets_how_near_is_enough():
    near = Spoiled(lambda p, r: {"objective": r.objective + 1e-4})
    assert "optimum" in check_recipe(near, problems=[SMALL], tolerance=1e-3).passed
    rejects(near, "optimum: The objective is -1.9999, but the minimum is -2", problems=[SMALL])


@pytest.mark.parametrize(
    ("check", "misled"),
    [
        ("permutation", lambda p: p.A[0, 1] != 1 or p.structure != SMALL.problem.structure),
        ("scaling", lambda p: abs(p.A.data).max() != 1),
        ("sense", lambda p: p.sense == "max"),
    ],
)
def test_answer_must_survive_a_disguise(check, misled):
    fussy = Spoiled(lambda p, r: misled(p) and {"status": "stalled"})
    with pytest.raises(AssertionError, match=rf"failed on a problem after .*\({check}\)"):
        check_recipe(fussy, problems=[SMALL], only=check)
    assert misled(rejects(fussy, "stopped short", problems=[SMALL], only=check))


def test_early_stop_is_rejected():
    hasty = CUTS >> Altered(lambda reports: [next(reports)])
    rejects(hasty, r"stopped short \(stalled\)(.|\n)*could make no more progress")


def test_invalid_bound_is_rejected_though_the_answer_is_right():
    def boast(reports):
        yield Progress(lower=1e3)
        yield from reports

    rejects(CUTS >> Altered(boast), "trace: Iteration 1 has the bound -?1000, which is not valid")


def test_objective_of_an_infeasible_problem_is_rejected():
    hopeful = Spoiled(
        lambda p, r: r.status == "infeasible" and {"trace": (attrs.evolve(r.trace[0], objective=0),)}
    )
    rejects(hopeful, "trace: .* which no feasible point reaches: the problem is infeasible")


def test_strategy_that_ignores_the_masters_rays_is_rejected(monkeypatch):
    monkeypatch.setattr(counterexamples, "_SHRINK_SECONDS", 1.0)

    class Rayless(Link):
        takes = (Shape.CUTS,)

        def iterate(self, form, tolerance):
            model = CutModel(form)
            while model.learned and not model.settled:
                if (trial := model.solve()) is not None:
                    model.visit(trial.point)
                yield model.progress()

    rejects(CUTS >> Rayless(), r"stopped short \(stalled\) .* bound none, but the m..imum is")


def test_crash_is_shown_with_the_users_line():
    rejects(
        CUTS >> Altered(lambda reports: np.ones(2) @ np.ones(3)),
        r"raised ValueError(.|\n)*test_recipe.py, line \d+: .*np.ones\(2\)",
    )


def test_strategy_that_reports_for_ever_meets_the_iteration_limit():
    endless = CUTS >> Altered(lambda reports: iter(Progress, None))
    rejects(endless, r"stopped short \(iteration_limit\) at iteration 30", iteration_limit=30)


def test_loop_that_never_reports_is_stopped():
    def spin(reports):
        while True:
            sum(range(100))

    rejects(
        CUTS >> Altered(spin),
        "past its time limit, and was stopped in spin",
        problems=[SMALL],
        time_limit=0.3,
    )


def test_interrupt_ends_the_whole_check():
    with pytest.raises(KeyboardInterrupt):
        check_recipe(Spoiled(lambda p, r: {"status": "interrupted"}))


def test_solve_need_not_take_keywords_but_must_return_a_result():
    class Mute:
        def solve(self, problem):
            return None

    rejects(Mute(), "solve returned None, which is not a Result", problems=[SMALL])


def test_report_says_what_was_skipped_and_why():
    report = check_recipe(Spoiled(lambda p, r: {"trace": ()}), problems=st.just(SMALL))
    assert report.skipped == {
        "rays": "no problem was infeasible or unbounded",
        "trace": "no result had a trace",
    }
    assert "rays         skipped: no problem was" in str(report)


@pytest.mark.parametrize("keywords", [{"problems": []}, {"problems": [SMALL], "only": "rays"}])
def test_check_that_ran_nothing_fails(keywords):
    with pytest.raises(AssertionError, match="No check ran"):
        check_recipe(recipes.direct(), **keywords)


@pytest.mark.parametrize(
    "keywords", [{"only": "dual"}, {"examples": 0}, {"tolerance": 0}, {"problems": [SMALL.problem]}]
)
def test_bad_keyword_is_refused(keywords):
    with pytest.raises(lc.InputError, match=next(iter(keywords))):
        check_recipe(recipes.direct(), **keywords)


def test_what_cannot_solve_is_refused():
    with pytest.raises(lc.InputError, match="no solve method"):
        check_recipe(recipes.benders)
    with pytest.raises(lc.PipelineError, match="needs a strategy"):
        check_recipe(CUTS)


def test_seed_decides_the_problems():
    def shapes(seed):
        seen = []
        check_recipe(Spoiled(lambda p, r: seen.append(p.shape)), examples=12, only="status", seed=seed)
        return seen

    assert shapes(1) == shapes(1) != shapes(2)


def test_check_leaves_no_files_and_needs_no_pytest(tmp_path):
    script = """
import sys
from lpcompose import recipes, testing
testing.check_recipe(recipes.direct(), examples=3)
try:
    testing.check_recipe(recipes.benders(), iteration_limit=1)
except AssertionError:
    sys.exit("pytest" in sys.modules)
sys.exit("One iteration was enough.")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert list(tmp_path.iterdir()) == []
