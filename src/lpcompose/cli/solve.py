"""`lpcompose solve`."""

import attrs
from typer import Context

from lpcompose.catalogue.default import default_recipe
from lpcompose.catalogue.faults import FAULTS, explained
from lpcompose.catalogue.lookup import find_recipe
from lpcompose.catalogue.models import one_model
from lpcompose.cli import flags, streams
from lpcompose.cli.exits import Exit
from lpcompose.cli.watching import watcher
from lpcompose.comparison.measuring import check_options, measured
from lpcompose.comparison.rows import ERROR, Row
from lpcompose.comparison.text import cells, shown
from lpcompose.formats import limits
from lpcompose.model.result import Status


def solve(
    context: Context,
    files: flags.Files,
    recipe: flags.Recipe = None,
    json: flags.Json = False,
    tolerance: flags.Tolerance = 1e-6,
    time_limit: flags.TimeLimit = None,
    iteration_limit: flags.IterationLimit = None,
    workers: flags.Workers = None,
    relax: flags.Relax = False,
    sample: flags.Sample = None,
    seed: flags.Seed = 0,
    omitted: flags.Omitted = None,
    max_bytes: flags.MaxBytes = limits.MAX_BYTES,
    max_scenarios: flags.MaxScenarios = limits.MAX_SCENARIOS,
    max_size: flags.MaxSize = limits.MAX_SIZE,
) -> Exit:
    """Solve a model, and verify the answer.

    Ctrl-C and the limits give the best point's objective and the bound so far.

    Exit status: 0 for a proven answer, 1 if the run stopped short, 2 for bad input or a refusal.
    """
    model = one_model(files)
    row = Row(problem=model.name, recipe=recipe, status=ERROR)
    try:
        with streams.diverted():
            check_options(flags.options(context))
            method = None if recipe is None else find_recipe(recipe)
            problem = model.load(**flags.loading(context))
            if method is None:
                name, reason = default_recipe(problem)
                streams.say(f"Using {name}, since {reason}. Name another with --recipe.")
                method = find_recipe(name)
            row = measured(
                model.name, problem, method, flags.options(context), watcher(time_limit, alone=True)
            )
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
    elif row.error is None:
        streams.answer_facts(_facts(row))
    return Exit.of(row)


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
