"""`lpcompose check`."""

from typing import Annotated

from typer import Argument, Option

from lpcompose.cli import flags, streams
from lpcompose.cli.exits import Exit
from lpcompose.files.terminal import say
from lpcompose.inputs.lookup.recipes import find_recipe


def check(
    recipe: Annotated[str, Argument(metavar="NAME|FILE.py", help="A file of your own, or a recipe's name.")],
    examples: Annotated[int, Option(metavar="N", min=1, help="How many problems to try.")] = 50,
    seed: Annotated[int, Option(metavar="S", help="The seed of those problems.")] = 0,
    textbook: flags.Textbook = False,
) -> Exit:
    """Test a recipe on problems whose answers are known.

    Exit status: 0 if it passes, 1 with the smallest problem on which it fails, 2 if it cannot be loaded.
    """
    # Hypothesis is slow to load, and no other command needs it.
    from lpcompose.testing import check_recipe

    with streams.diverted():
        method = find_recipe(recipe, textbook)
        say(f"Checking {method.name} on {examples:,} problems.")
        try:
            report, status = str(check_recipe(method.pipeline, examples=examples, seed=seed)), Exit.PROVEN
        except AssertionError as failure:
            report, status = str(failure), Exit.STOPPED_SHORT
    streams.answer(report)
    return status
