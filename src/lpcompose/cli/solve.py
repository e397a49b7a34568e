"""`lpcompose solve`."""

import contextlib
from typing import Annotated

import attrs
from typer import Option

from lpcompose.cli import flags, streams
from lpcompose.cli.exits import Exit
from lpcompose.cli.watching import watcher
from lpcompose.comparison.measuring import check_options, measured
from lpcompose.comparison.rows import ERROR, Row
from lpcompose.comparison.text import cells, shown
from lpcompose.files.atomic import require_writable
from lpcompose.files.source import as_path
from lpcompose.inputs.catalogue.faults import FAULTS, explained
from lpcompose.inputs.catalogue.lookup import find_recipe
from lpcompose.inputs.catalogue.models import one_model
from lpcompose.inputs.detection.choice import choose
from lpcompose.inputs.formats.solutions import solution_path, write_solution
from lpcompose.pipelines.cluster.connection import connected
from lpcompose.pipelines.driver import cores
from lpcompose.problems.result import Result, Status


def solve(
    *,
    files: flags.Files,
    recipe: flags.Recipe = None,
    json: flags.Json = False,
    solution: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Save values and duals by name, as .csv or .json. Repeat it for both."),
    ] = None,
    solving: flags.Solving,
    scheduler: Annotated[
        str | None,
        flags.solving_option(
            "A dask scheduler whose workers solve the blocks, or 'local' to start some.", "ADDRESS"
        ),
    ] = None,
    checkpoint: Annotated[
        str | None,
        flags.solving_option("Save progress to this file, and resume from it if it exists.", "FILE"),
    ] = None,
    reading: flags.Reading,
) -> Exit:
    """Solve a model, and verify the answer.

    Ctrl-C and the limits give the best point's objective and the bound so far.

    Exit status: 0 for a proven answer, 1 if the run stopped short, 2 for bad input or a refusal.
    """
    model = one_model(files)
    row = Row(problem=model.name, recipe=recipe, status=ERROR)
    try:
        with streams.diverted(), contextlib.ExitStack() as stack:
            check_options(options := dict(solving))
            targets = [solution_path(path) for path in solution or ()]
            method = None if recipe is None else find_recipe(recipe)
            if checkpoint is not None:
                require_writable(as_path(checkpoint))
                options["checkpoint"] = checkpoint
            if scheduler is not None:
                options["client"] = stack.enter_context(connected(scheduler, solving["workers"] or cores()))
            problem, name, reason = choose(stated := model.load(**reading))
            if method is None:
                streams.say(f"Using {name}, since {reason}. Name another with --recipe.")
                method = find_recipe(name)
            elif problem is not stated and problem.structure is not None:
                streams.say(
                    f"The model states no structure. Using {problem.structure.blocks:,} detected blocks."
                )
            results: list[Result] = []
            watch = watcher(solving["time_limit"], alone=True)
            row = measured(model.name, problem, method, options, watch, results.append)
            for target in targets if results else ():
                write_solution(problem, results[0], target)
    except KeyboardInterrupt:
        # A run that had ended keeps its row.
        row = attrs.evolve(row, status=Status.INTERRUPTED.value) if row.seconds is None else row
    except FAULTS as error:
        row = attrs.evolve(row, error=explained(error))
    for note in row.notes:
        streams.say(note, "note: ", "bold")
    if row.error is not None:
        streams.say_error(row.error)
    if json:
        streams.answer_json(row.as_dict())
    elif row.status != ERROR:
        streams.answer_facts(_facts(row))
    return Exit.of(row) if row.error is None else Exit.REFUSED


def _facts(row: Row) -> dict[str, str]:
    texts = cells(row) | {"bound": shown(row.bound, ".10g"), "blocks": shown(row.blocks, ",")}
    if row.master_seconds is not None:
        texts["seconds"] += f" ({texts['in master']} in the master, {texts['in blocks']} in blocks)"
    names = (
        "recipe",
        "status",
        "objective",
        "bound",
        "gap",
        "verified",
        "blocks",
        "iterations",
        "block solves",
        "seconds",
    )
    return {name: texts[name] for name in names}
