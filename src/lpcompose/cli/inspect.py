"""`lpcompose inspect`."""

from typing import Any

import numpy as np
from typer import Context

from lpcompose.catalogue.default import default_recipe
from lpcompose.catalogue.faults import FAULTS, explained
from lpcompose.catalogue.lookup import find_recipe
from lpcompose.catalogue.models import one_model
from lpcompose.cli import flags, streams
from lpcompose.comparison.rows import VERSION
from lpcompose.comparison.text import shown
from lpcompose.errors import InputError
from lpcompose.formats import limits
from lpcompose.model.problem import Problem
from lpcompose.model.structure import LINKING


def inspect(
    context: Context,
    files: flags.Files,
    recipe: flags.Recipe = None,
    json: flags.Json = False,
    relax: flags.Relax = False,
    sample: flags.Sample = None,
    seed: flags.Seed = 0,
    omitted: flags.Omitted = None,
    max_bytes: flags.MaxBytes = limits.MAX_BYTES,
    max_scenarios: flags.MaxScenarios = limits.MAX_SCENARIOS,
    max_size: flags.MaxSize = limits.MAX_SIZE,
) -> None:
    """Show a model's sizes and blocks, and what a recipe would make of it. Nothing is solved."""
    model = one_model(files)
    with streams.diverted():
        method = None if recipe is None else find_recipe(recipe)
        problem = model.load(**flags.loading(context))
        name, reason = default_recipe(problem) if method is None else (method.name, "it was named")
        method = method or find_recipe(name)
        try:
            explanation = method.pipeline.explain(problem) if hasattr(method.pipeline, "explain") else None
        except FAULTS as error:
            raise InputError(explained(error, method.file)) from error
    facts = {"problem": model.name, **_sizes(problem), "recipe": name}
    if json:
        streams.answer_json({"version": VERSION, **facts, "reason": reason, "explanation": explanation})
        return
    facts["recipe"] = f"{name}, since {reason}"
    streams.answer_facts({key.replace("_", " "): _worded(v) for key, v in facts.items() if v is not None})
    if explanation is not None:
        streams.answer(f"\n{explanation}")


def _sizes(problem: Problem) -> dict[str, Any]:
    structure = problem.structure
    sizes: dict[str, Any] = {
        "sense": problem.sense,
        "rows": problem.shape[0],
        "columns": problem.shape[1],
        "nonzeros": int(problem.matrix.nnz),
        "integer_columns": int(np.count_nonzero(problem.integer)),
        "blocks": 0 if structure is None else structure.blocks,
    }
    sides = (None, None) if structure is None else structure.sides()
    for kind, side in zip(("rows", "columns"), sides, strict=True):
        sizes[f"linking_{kind}"] = None if side is None else int(np.count_nonzero(side == LINKING))
        sizes[f"block_{kind}"] = None
        if side is not None and sizes["blocks"]:
            counts = np.unique(side[side != LINKING], return_counts=True)[1]
            # A block may have columns and no rows, or rows and no columns.
            counts = np.pad(counts, (0, sizes["blocks"] - len(counts)))
            sizes[f"block_{kind}"] = {"least": int(counts.min()), "most": int(counts.max())}
    return sizes


def _worded(value: Any) -> str:
    if isinstance(value, dict):
        return " to ".join(f"{count:,}" for count in dict.fromkeys(value.values())) + " in each"
    return shown(value, "," if isinstance(value, int) else "")
