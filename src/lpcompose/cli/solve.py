"""`lpcompose solve`."""

import contextlib
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, cast

import attrs
from typer import Option

from lpcompose.cli import flags, streams
from lpcompose.cli.exits import Exit
from lpcompose.cli.watching import watcher
from lpcompose.errors import InputError
from lpcompose.files.atomic import require_writable
from lpcompose.files.source import as_path
from lpcompose.files.terminal import say
from lpcompose.inputs.automatic import Automatic, announcing, chosen
from lpcompose.inputs.choice import Choice
from lpcompose.inputs.formats.solutions import read_solution, solution_path, write_solution
from lpcompose.inputs.lookup.models import one_model
from lpcompose.inputs.lookup.recipes import check_options, find_recipe
from lpcompose.pipelines.cluster.connection import connected
from lpcompose.pipelines.launch import cores
from lpcompose.pipelines.reports.faults import FAULTS, explained
from lpcompose.pipelines.reports.row import ERROR, Row
from lpcompose.pipelines.reports.running import Options, Recipe, run_recipe
from lpcompose.pipelines.reports.text import heading, summary
from lpcompose.problems.division import structure_warnings
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status, Step


def solve(
    *,
    files: flags.Files,
    recipe: flags.Recipe = None,
    textbook: flags.Textbook = False,
    steps: Annotated[bool, Option("--steps", help="Print what happened in each iteration.")] = False,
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
    start: Annotated[
        str | None,
        flags.solving_option("Begin from a saved solution, whose model may have had other numbers.", "FILE"),
    ] = None,
    reading: flags.Reading,
) -> Exit:
    """Solve a model, and verify the answer.

    Ctrl-C and the limits give the best point's objective and the bound so far.

    Exit status: 0 for a proven answer, 1 if the run stopped short, 2 for bad input or a refusal.
    """
    model = one_model(files)
    row = Row(problem=model.name, recipe=recipe, status=ERROR)
    choices: list[Choice] = []
    # The notes that were shown before the run, and so are not after it.
    told: list[str] = []

    def warn(warnings: tuple[str, ...]) -> None:
        told.extend(warnings)
        for warning in warnings:
            say(warning, "warning: ", "bold")

    def announce(choice: Choice) -> None:
        choices.append(choice)
        warn(choice.warnings)
        told.append(choice.note)
        say(f"Using {choice.recipe}, since {choice.reason}. Name another with --recipe.")

    try:
        with streams.diverted(), contextlib.ExitStack() as stack:
            check_options(options := cast(Options, dict(solving)))
            targets = [solution_path(path) for path in solution or ()]
            method = find_recipe("auto" if recipe is None else recipe, textbook)
            if steps:
                options["record"] = True
            if checkpoint is not None:
                require_writable(as_path(checkpoint))
                options["checkpoint"] = checkpoint
            if scheduler is not None:
                options["client"] = stack.enter_context(connected(scheduler, solving["workers"] or cores()))
            problem = stated = model.load(**reading)
            if start is not None:
                options["start"] = read_solution(stated, start, max_bytes=reading["max_bytes"])
            if isinstance(method.pipeline, Automatic):
                method = Recipe("auto", announcing(announce))
            elif stated.structure is not None:
                warn(structure_warnings(stated))
            elif (found := (problem := chosen(stated, checkpoint).problem).structure) is not None:
                say(f"The model states no structure. Using {found.blocks:,} detected blocks.")
            results: list[Result] = []
            watch = watcher(solving["time_limit"], alone=True)
            row = run_recipe(model.name, problem, method, options, watch, results.append)
            for choice in choices:
                found = choice.problem.structure
                row = attrs.evolve(row, recipe=choice.recipe, blocks=0 if found is None else found.blocks)
            row = attrs.evolve(row, recipe=results[0].recipe or row.recipe) if results else row
            row = _saved(row, problem, results[0], targets) if results else row
    except KeyboardInterrupt:
        # A run that had ended keeps its row.
        row = attrs.evolve(row, status=Status.INTERRUPTED.value) if row.seconds is None else row
    except FAULTS as error:
        row = attrs.evolve(row, error=explained(error))
    for step in row.trace if steps else ():
        _show(step, say if json else streams.answer)
    for note in row.notes:
        if note not in told:
            say(note, "note: ", "bold")
    if row.error is not None:
        streams.say_error(row.error)
    if json:
        streams.answer_json(row.as_dict())
    elif row.status != ERROR:
        streams.answer_facts(summary(row))
    return Exit.of(row) if row.error is None else Exit.REFUSED


def _saved(row: Row, problem: Problem, result: Result, targets: list[Path]) -> Row:
    """Write each target that can be written, and add to the row what became of the others."""
    errors, notes = [], []
    for target in targets:
        if result.x is None and not result.status.proven and target.exists():
            notes.append(f"The run found no point, so {target} was left as it was.")
            continue
        try:
            write_solution(problem, result, target)
        except InputError as error:
            errors.append(str(error))
    return attrs.evolve(row, notes=(*row.notes, *notes), error="\n".join(errors) or None)


def _show(step: Step, write: Callable[[str, str, str], None]) -> None:
    write("", heading(step), "bold")
    write(textwrap.indent(f"{step.details}\n", "  ") if step.details and step.details.lines() else "", "", "")
