"""Tell which library a model comes from, and translate it."""

from __future__ import annotations

import importlib
import re
from collections.abc import Hashable, Mapping, Sequence
from importlib import metadata
from typing import Any, NamedTuple

from lpcompose.errors import InputError
from lpcompose.forms.abilities import offers
from lpcompose.inputs.adapters.adapter import Adapter
from lpcompose.inputs.adapters.periods import by_periods
from lpcompose.inputs.adapters.stated_structure import groups_by_key, named_border, structured
from lpcompose.inputs.adapters.translation import Indexed, Translation
from lpcompose.pipelines.reports.running import Options


class _Library(NamedTuple):
    """Its versions from `least` on and below `beyond` are understood."""

    model: str
    translator: str
    least: tuple[int, ...]
    beyond: int


# By package and class name, so that no library is imported only to find that a model is not its own.
_LIBRARIES = {
    "pyomo": _Library("BlockData", "pyomo_model", (6, 8), 7),
    "pulp": _Library("LpProblem", "pulp_model", (3, 0), 5),
    "linopy": _Library("Model", "linopy_model", (0, 10), 1),
    "pypsa": _Library("Network", "pypsa_network", (1, 4), 2),
    "highspy": _Library("_Highs", "highspy_model", (1, 16), 2),
}


def adapt(
    model: object,
    *,
    linking: object = None,
    split: object = None,
    first_stage: object = None,
    probabilities: object = None,
) -> Adapter:
    """Read a PyPSA network or a Pyomo, PuLP, linopy or highspy model, to be solved and have its answer written back.

    `linking` holds the constraints and variables that tie the blocks together, as the library's own objects
    or by name. `split` is an index with a block for each value: a Pyomo set or indexed block, a linopy
    dimension, or for PuLP and highspy a dict or array of variables. With neither, the structure is detected.
    For blocks of time, `split` is `{index: length}`, or `{index: labels}` with a label for each period.

    A list or dict of Pyomo models has one for each scenario. Their tree and probabilities are mpi-sppy's annotations,
    unless `first_stage` names the variables that they share, and `probabilities` gives those. By default all are equal.
    """
    if isinstance(model, list | tuple | Mapping):
        return _of_scenarios(model, first_stage, probabilities, linking is not None or split is not None)
    translation: Translation = _module(_LIBRARIES[_package(model)].translator).Translator(model)
    if first_stage is not None or probabilities is not None:
        raise InputError(
            "first_stage and probabilities are for scenarios. Give a list of models, or use linking=."
        )
    problem = translation.problem
    if linking is not None or split is not None:
        groups = None if split is None else _groups(translation, split)
        if groups is not None and all(group is None for group in groups):
            raise InputError(
                f"No variable in use has the index {str(split)[:80]!r}. Give as split an index of the "
                "variables that belong to blocks, or name what links them."
            )
        problem = structured(problem, named_border(translation, () if linking is None else linking), groups)
    return Adapter(problem, translation.write, getattr(translation, "defaults", Options()))


def _of_scenarios(
    models: Sequence[Any] | Mapping[Any, Any], first_stage: object, probabilities: object, divided: bool
) -> Adapter:
    packages = {_package(model) for model in (models.values() if isinstance(models, Mapping) else models)}
    if packages != {"pyomo"}:
        raise InputError("A list or dict stands for scenarios. Give it a Pyomo ConcreteModel for each.")
    if divided:
        raise InputError("The scenarios are the blocks. Leave out linking and split, and give first_stage.")
    translation = _module("pyomo_scenarios").Translator(models, first_stage, probabilities)
    return Adapter(translation.problem, translation.write)


def _groups(translation: Translation, split: object) -> Sequence[Hashable | None]:
    if not offers(translation, Indexed):
        return groups_by_key(translation, split)
    if not isinstance(split, Mapping):
        return [None if place < 0 else place for place in translation.axis(split).places.tolist()]
    axes = [(str(index), translation.axis(index), rule) for index, rule in split.items()]
    if not axes or any(not axis.members for _, axis, _ in axes):
        return []
    return by_periods(axes, translation.problem.A)


def _module(name: str) -> Any:
    return importlib.import_module(f"{__package__}.{name}")


def _package(model: object) -> str:
    packages = [(base.__module__.partition(".")[0], base.__name__) for base in type(model).__mro__]
    # An older version may call its class otherwise, and is then refused for its version.
    for package in dict.fromkeys(package for package, _ in packages if package in _LIBRARIES):
        _require_version(package)
        if (package, _LIBRARIES[package].model) in packages:
            if package == "pypsa":
                _require_version("linopy")
            return package
    raise InputError(
        f"adapt was given a {type(model).__module__}.{type(model).__name__}. Give a Pyomo ConcreteModel, a "
        "PuLP LpProblem, a linopy Model, a PyPSA Network or a highspy Highs."
    )


def _require_version(package: str) -> None:
    library = _LIBRARIES[package]
    version = str(getattr(importlib.import_module(package), "__version__", None) or metadata.version(package))
    if not library.least <= tuple(map(int, re.findall(r"\d+", version)[:2])) < (library.beyond,):
        wanted = f"{package}>={'.'.join(map(str, library.least))},<{library.beyond}"
        raise InputError(
            f"{package} {version} is installed, which lpcompose cannot read. Install one that it can, with: pip "
            f"install '{wanted}'. Or write the model as an MPS file, and use lc.read."
        )
