"""Tell which library a model comes from, and translate it."""

from __future__ import annotations

import importlib

from lpcompose.errors import InputError
from lpcompose.inputs.adapters.adapter import Adapter
from lpcompose.inputs.adapters.stated_structure import named_border, structured
from lpcompose.inputs.adapters.translation import Translation

# By package and class name, so that no library is imported only to find that a model is not its own.
_TRANSLATORS = {
    ("pyomo", "BlockData"): "pyomo_model",
    ("pulp", "LpProblem"): "pulp_model",
    ("linopy", "Model"): "linopy_model",
    ("highspy", "_Highs"): "highspy_model",
}


def adapt(model: object, *, linking: object = None, split: object = None) -> Adapter:
    """Read a Pyomo, PuLP, linopy or highspy model, so that it can be solved and its answer written back.

    `linking` holds the constraints and variables that tie the blocks together, as the library's own objects
    or by name. `split` is an index with a block for each value: a Pyomo set or indexed block, a linopy
    dimension, or for PuLP and highspy a dict or array of variables. With neither, the structure is detected.
    """
    translation = _translation(model)
    problem = translation.problem
    if linking is not None or split is not None:
        groups = None if split is None else translation.groups(split)
        if groups is not None and all(group is None for group in groups):
            raise InputError(
                f"No variable in use has the index {str(split)[:80]!r}. Give as split an index of the "
                "variables that belong to blocks, or name what links them."
            )
        problem = structured(problem, named_border(translation, () if linking is None else linking), groups)
    return Adapter(problem, translation.write)


def _translation(model: object) -> Translation:
    for base in type(model).__mro__:
        if module := _TRANSLATORS.get((base.__module__.partition(".")[0], base.__name__)):
            found: Translation = importlib.import_module(f"{__package__}.{module}").Translator(model)
            return found
    raise InputError(
        f"adapt was given a {type(model).__module__}.{type(model).__name__}. Give a Pyomo ConcreteModel, a "
        "PuLP LpProblem, a linopy Model or a highspy Highs."
    )
