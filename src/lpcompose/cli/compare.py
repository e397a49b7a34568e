"""`lpcompose compare`."""

from typing import Annotated, cast

from typer import Argument, Option

from lpcompose.cli import flags, streams
from lpcompose.cli.exits import Exit
from lpcompose.cli.tables import answer_table
from lpcompose.cli.watching import watcher
from lpcompose.comparison.arguments import named_models, named_recipes
from lpcompose.comparison.chains import WINNER
from lpcompose.comparison.result import Comparison
from lpcompose.comparison.running import ComparisonRun
from lpcompose.comparison.saving import OutputFolder
from lpcompose.errors import InputError
from lpcompose.files.terminal import say
from lpcompose.inputs.lookup.models import LoadOptions
from lpcompose.inputs.lookup.recipes import check_options
from lpcompose.pipelines.reports.row import Row
from lpcompose.pipelines.reports.running import Options
from lpcompose.pipelines.reports.text import by_problem, cells
from lpcompose.problems.display import printable

_LEADERS = 10


def compare(
    *,
    models: Annotated[list[str], Argument(metavar="MODEL", help="Files, folders, or generators' specs.")],
    recipe: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE.py",
            help="A recipe to run. Repeat it for each.",
            show_default="the five classic methods and direct",
        ),
    ] = None,
    textbook: flags.Textbook = False,
    chains: Annotated[
        bool,
        Option(
            "--chains",
            help="Try every chain of the built-in parts on one model, and print the quickest as a recipe file.",
        ),
    ] = False,
    out: Annotated[
        str | None, Option(metavar="DIR", help="Save comparison.csv and comparison.html in this folder.")
    ] = None,
    json: flags.Json = False,
    solving: flags.Solving,
    reading: flags.Reading,
) -> Exit:
    """Run recipes over models, and set them side by side.

    A crash or a time-out is one row, and Ctrl-C keeps the rows so far.

    Exit status: 3 if answers disagree, else 2 if a run failed, else 1 if one stopped short, else 0.
    """
    with streams.diverted():
        check_options(options := cast(Options, dict(solving)))
        problems, recipes = named_models(models), named_recipes(recipe or None, textbook)
        if chains and (recipe or textbook or len(problems) > 1):
            raise InputError(
                "--chains chooses its own recipes, for one model. Give one, and no --recipe or --textbook."
            )
        folder = None if out is None else OutputFolder(out)
        watch = watcher(solving["time_limit"], alone=False)
        run = ComparisonRun(options, LoadOptions(**reading), folder, watch, _announce)
        comparison, winner = run.race(problems[0]) if chains else (run.run(problems, recipes), None)
        if folder is not None and winner is not None:
            folder.save_recipe(WINNER, winner)
    # The page is slow to draw, so the rows are shown first, and neither waits on the other's success.
    try:
        _show(comparison, json, chains)
        if chains:
            _show_winner(winner, json)
    finally:
        run.save_page(comparison)
    # Chains that lose are meant to stop short.
    exits = [Exit.PROVEN if winner else Exit.STOPPED_SHORT] if chains else list(map(Exit.of, comparison.rows))
    if comparison.interrupted:
        planned = "" if chains else f" of {len(problems) * len(recipes)}"
        say(f"Interrupted after {len(comparison.rows)}{planned} runs.")
        exits.append(Exit.STOPPED_SHORT)
    if folder is not None and folder.unsaved:
        exits.append(Exit.REFUSED)
    elif folder is not None and folder.page.exists() and comparison.rows:
        say(f"Saved {folder.table} and {folder.page}.")
    for text in comparison.disagreements:
        say(printable(text), "DISAGREEMENT ", "bold white on red")
        exits.append(Exit.DISAGREEMENT)
    return max(exits)


def _announce(row: Row) -> None:
    """Each row is told as it finishes, so that not even a killed process loses it."""
    texts = cells(row)
    outcome = f"{row.status}, objective {texts['objective']}, {texts['seconds']} s"
    detail = outcome if row.error is None else f"error: {row.error}"
    say(f"{printable(row.problem)}: {texts['recipe']}  {detail}")


def _show(comparison: Comparison, json: bool, chains: bool) -> None:
    if json:
        streams.answer_json([row.as_dict() for row in comparison.rows])
        return
    for problem, rows in by_problem(comparison.rows).items():
        # After a race of chains, standard output is the winner's file.
        answer_table(problem, rows[:_LEADERS] if chains else rows, say if chains else streams.answer)


def _show_winner(winner: str | None, json: bool) -> None:
    if winner is None:
        say("No chain gave a verified answer. Give a longer --time-limit, or use the recipe 'direct'.")
    else:
        (say if json else streams.answer)(winner.rstrip())
