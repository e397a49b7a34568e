"""The named cases, what each is held to, and how each is made."""

from __future__ import annotations

import json
import os
import warnings
from pathlib import Path

import attrs

import lpcompose as lc
from lpcompose import generators

INSTANCES = Path(os.environ.get("LPCOMPOSE_INSTANCES", Path(__file__).parents[2] / "shared" / "instances"))
MODELS = INSTANCES.parent / "models"
# After a planning model's name: without its blocks.
BARE = ":bare"
# After an instance's name: with its integer columns.
INTEGER = ":integer"
_SAMPLE = 50


@attrs.frozen
class Case:
    """`model` is a public instance, `instance:sample`, a planning model, or a generator call.

    `target` is the speed-up over HiGHS that is aimed for. HiGHS solves `baseline`, if that is another model,
    and is given `patience` times the usual time limit.
    """

    model: str
    recipe: str
    target: float | None = None
    baseline: str | None = None
    patience: float = 1.0

    @property
    def name(self) -> str:
        return f"{self.model} {self.recipe}"


@attrs.frozen
class Group:
    """`mean` is the aim for the geometric mean of the speed-ups. `peer` is the other decomposition code to run.

    Without `whole`, HiGHS is not run, and consecutive cases that are `paired` show how the cost grows.
    """

    cases: tuple[Case, ...]
    mean: float | None = None
    peer: str | None = None
    whole: bool = True
    paired: bool = False


def _cases(recipe: str, target: float | None, *models: str, patience: float = 1.0) -> tuple[Case, ...]:
    return tuple(Case(model, recipe, target, patience=patience) for model in models)


_PLANNING = ("energy", "energy_co2", "acdc", "acdc_co2", "hvdc", "hvdc_year_co2")
_PLANNING += ("weather", "weather_cvar", "fossil_share")
_CLASSICS = ("benders", "dantzig_wolfe", "rosen", "grinold", "takahashi")
GROUPS = {
    "planning": Group(
        tuple(Case(name, "auto", 8 if "year" in name else None, patience=3) for name in _PLANNING), mean=6
    ),
    "detected": Group(
        tuple(Case(name + BARE, "auto", baseline=name, patience=3) for name in _PLANNING), mean=2
    ),
    "years": Group(
        (Case("weather_year", "auto", 8), Case("weather_year" + BARE, "auto", baseline="weather_year"))
    ),
    "stochastic": Group(
        _cases("benders", 20, "stormG2_1000", "4node_1024", "storm:1000", "ssn:500", "20term:500"),
        mean=40,
        peer="scip",
    ),
    "medium": Group(
        _cases("benders", 1.5, "stormG2_125", "rand0_2000", "env_1200", patience=0.2), peer="scip"
    ),
    "million": Group((Case("lands_1e6", "benders", 1, baseline="lands_1e6:10000"),), peer="scip"),
    "flow": Group(_cases("dantzig_wolfe", 6, "planar80", "planar100", "grid5", "grid8"), mean=15, peer="gcg"),
    "orders": Group(
        (
            Case("orders(4000, plants=20)", "dantzig_wolfe", 8),
            Case("orders(40000, plants=20)", "dantzig_wolfe", 20),
        ),
        peer="gcg",
    ),
    "pivoting": Group(
        (Case("orders(4000, plants=20)", "gub"), Case("orders(4000, plants=20)", "dantzig_wolfe"))
    ),
    "large": Group(
        _cases("benders", None, "gbd", "phone", "4node_32768") + _cases("dantzig_wolfe", None, "grid10"),
        whole=False,
    ),
    "growth": Group(
        _cases("benders", None, "lands_1e6:100000", "lands_1e6", "storm:500", "storm:5000")
        + _cases("two_pass", None, "markov(80, states=200)", "markov(800, states=200)"),
        whole=False,
        paired=True,
    ),
    "stages": Group(
        (
            Case("markov(50, states=200)", "two_pass", 50, patience=0.2),
            *_cases("nested_benders", 5, "scenario_tree(100)", "scenario_tree(10, stages=5)", patience=0.2),
            *_cases("nested_benders", None, "pltexpA4_6", "sgpf5y4", "stocfor3_smps"),
        )
    ),
    "methods": Group(
        tuple(
            Case(model, recipe)
            for model in ("airlift_first", "assets_small", "cap41_stochastic", "gap8_4", "planar30")
            for recipe in _CLASSICS
            # An allocation for every arc and source is too many: that run does not end within the limit.
            if (model, recipe) != ("planar30", "benders")
        )
    ),
}


def manifest() -> list[dict]:
    if not INSTANCES.is_dir():
        raise SystemExit(
            f"The public instances are not in {INSTANCES}. Set LPCOMPOSE_INSTANCES to their folder."
        )
    return json.loads((INSTANCES / "manifest.json").read_text())


def planning_models() -> dict[str, dict]:
    found = json.loads((MODELS / "manifest.json").read_text()) if MODELS.is_dir() else []
    return {entry["name"]: entry for entry in found}


def likely(model: str) -> str:
    """The method of HiGHS that is likely to be the fastest."""
    return planning_models().get(model, {}).get("fastest_highs") or "simplex"


def sample_size(entry: dict) -> int | None:
    """Of an instance with too many scenarios to list."""
    return _SAMPLE if entry["kind"] == "smps" and not 0 < (entry["scenarios"] or 0) <= 10**6 else None


def sized(entry: dict) -> str:
    return entry["name"] + (f":{_SAMPLE}" if sample_size(entry) else "")


def _entry(instance: str) -> dict:
    return next(entry for entry in manifest() if entry["name"] == instance)


def files(instance: str) -> list[Path]:
    return [INSTANCES / path for path in _entry(instance)["files"]]


def _generated(model: str) -> bool:
    return model.endswith(")")


def load(model: str) -> lc.Problem:
    if _generated(model):
        return eval(model, vars(generators))
    instance, _, sample = model.partition(":")
    with warnings.catch_warnings(action="ignore", category=lc.InputWarning):
        if planning := planning_models().get(instance):
            problem = lc.read(*(MODELS / path for path in planning["files"]))
            return attrs.evolve(problem, structure=None) if model.endswith(BARE) else problem
        if model.endswith(INTEGER):
            return lc.read(*files(instance))
        return lc.read(*files(instance), sample=int(sample) if sample else None).relaxed()


def known_optimum(model: str) -> float | None:
    if planning := planning_models().get(model.partition(":")[0]):
        return planning["optimum"]
    if model.endswith(INTEGER):
        entry = _entry(model.removesuffix(INTEGER))
        return entry["published_optimum"] or entry["reference_optimum"]
    if _generated(model) or ":" in model:
        return None
    entry = _entry(model)
    return entry["lp_relaxation"] if entry["integer"] else entry["reference_optimum"]


def agree(one: float | None, other: float | None) -> bool:
    """Two answers, each within 1e-6 of the optimum, differ by at most twice that. A missing one contradicts none."""
    return one is None or other is None or abs(one - other) <= 2e-6 * max(1.0, abs(one))
