"""`lpcompose inspect`."""

from pathlib import Path
from typing import Annotated

import attrs
import numpy as np
from typer import Option

from lpcompose.cli import flags, streams
from lpcompose.cli.proposals import answer_picture, answer_proposals, proposal_facts
from lpcompose.errors import InputError
from lpcompose.files.terminal import say
from lpcompose.inputs.choice import choose
from lpcompose.inputs.detection import detect, detect_if_needed
from lpcompose.inputs.formats.kinds import extension
from lpcompose.inputs.formats.writing import write_structure
from lpcompose.inputs.lookup.models import one_model
from lpcompose.inputs.lookup.recipes import find_recipe
from lpcompose.pipelines.reports.faults import FAULTS, explained
from lpcompose.pipelines.reports.row import VERSION
from lpcompose.pipelines.reports.text import shown
from lpcompose.problems.problem import Problem
from lpcompose.problems.ranges import ranges
from lpcompose.problems.structure import LINKING


def inspect(
    *,
    files: flags.Files,
    recipe: flags.Recipe = None,
    textbook: flags.Textbook = False,
    json: flags.Json = False,
    proposal: Annotated[
        int | None,
        Option(
            metavar="N", min=1, help="Take the detected structure of this rank, even if the model states one."
        ),
    ] = None,
    dec: Annotated[Path | None, Option(metavar="FILE.dec", help="Write the structure to this file.")] = None,
    reading: flags.Reading,
) -> None:
    """Show a model's sizes and ranges, its blocks, and what a recipe would make of it. Nothing is solved."""
    model = one_model(files)
    if dec is not None and (not dec.name or extension(dec) != ".dec"):
        raise InputError(f"{dec}: the file will be in .dec format. Give a name that ends in .dec.")
    with streams.diverted():
        method = find_recipe(recipe or "auto", textbook) if recipe is not None or textbook else None
        problem = model.load(**reading)
        detecting = problem.structure is None or proposal is not None
        proposals = detect(problem) if detecting else detect_if_needed(problem)
        if proposal is not None and proposal > len(proposals):
            raise InputError(
                f"There is no proposal {proposal}, since {len(proposals)} were found. Give a lower rank, or none."
            )
        choice = choose(problem, proposals[(proposal or 1) - 1 :])
        problem = choice.problem
        name, reason = (choice.recipe, choice.reason) if method is None else (method.name, "it was named")
        method = method or find_recipe(name)
        try:
            explanation = method.pipeline.explain(problem) if hasattr(method.pipeline, "explain") else None
        except FAULTS as error:
            raise InputError(explained(error, method.file)) from error
    facts = {"problem": model.name, **_sizes(problem)}
    spans = ranges(problem)
    for warning in choice.warnings if proposal is None else ():
        say(warning, "warning: ", "bold")
    if dec is not None:
        write_structure(problem, dec)
        say(f"Wrote {dec}.")
    if json:
        ranked = [proposal_facts(rank, found) for rank, found in enumerate(proposals, 1)]
        details = {"recipe": name, "reason": reason, "explanation": explanation, "proposals": ranked}
        ends = {kind: span and attrs.asdict(span) for kind, span in spans.items()}
        streams.answer_json({"version": VERSION, **facts, **details, "ranges": ends})
        return
    facts |= {f"range of {kind}": span for kind, span in spans.items()} | {
        "recipe": f"{name}, since {reason}"
    }
    streams.answer_facts({key.replace("_", " "): _worded(v) for key, v in facts.items() if v is not None})
    if proposals:
        answer_proposals(proposals)
    answer_picture(problem)
    if explanation is not None:
        streams.answer(f"\n{explanation}")


def _sizes(problem: Problem) -> dict[str, object]:
    structure = problem.structure
    blocks = 0 if structure is None else structure.blocks
    sizes: dict[str, object] = {
        "sense": problem.sense,
        "rows": problem.shape[0],
        "columns": problem.shape[1],
        "nonzeros": int(problem.matrix.nnz),
        "integer_columns": int(np.count_nonzero(problem.integer)),
        "blocks": blocks,
    }
    sides = (None, None) if structure is None else structure.sides()
    for kind, side in zip(("rows", "columns"), sides, strict=True):
        sizes[f"linking_{kind}"] = None if side is None else int(np.count_nonzero(side == LINKING))
        sizes[f"block_{kind}"] = None
        if side is not None and blocks:
            counts = np.unique(side[side != LINKING], return_counts=True)[1]
            # A block may have columns and no rows, or rows and no columns.
            counts = np.pad(counts, (0, blocks - len(counts)))
            sizes[f"block_{kind}"] = {"least": int(counts.min()), "most": int(counts.max())}
    return sizes


def _worded(value: object) -> str:
    if isinstance(value, dict):
        return " to ".join(f"{count:,}" for count in dict.fromkeys(value.values())) + " in each"
    return shown(value, "," if isinstance(value, int) else "")
