"""The arguments and flags that several commands share."""

import enum
from typing import Annotated, Any

from typer import Argument, Context, Option


class Source(enum.StrEnum):
    PARENT = "parent"
    CORE = "core"


def _reading(help: str, metavar: str | None = "N") -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Reading")


def solving(help: str, metavar: str, default: str | bool = True) -> Any:
    return Option(help=help, metavar=metavar, show_default=default, rich_help_panel="Solving")


Files = Annotated[
    list[str],
    Argument(
        metavar="FILE",
        help="A model and its companions, which are found if left out. Or a generator's spec: two_stage:100",
    ),
]
Recipe = Annotated[
    str | None,
    Option(metavar="NAME|FILE.py", help="A recipe, or a file of your own.", show_default="by the structure"),
]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]

Relax = Annotated[bool, Option("--relax", help="Drop integrality.", rich_help_panel="Reading")]
Sample = Annotated[int | None, _reading("Replace the scenarios by N draws.")]
Seed = Annotated[int, _reading("The seed of a sample or a generated problem.", "S")]
Omitted = Annotated[Source | None, _reading("Where a scenario gets the values that it does not list.", None)]
MaxBytes = Annotated[int, _reading("The limit on a file's unpacked size.")]
MaxScenarios = Annotated[int, _reading("The limit on scenarios.")]
MaxSize = Annotated[int, _reading("The limit on rows, columns and stored values of a tree or network.")]

Tolerance = Annotated[float, solving("The relative gap to reach.", "T")]
TimeLimit = Annotated[float | None, solving("Stop a run after S seconds.", "S")]
IterationLimit = Annotated[int | None, solving("Stop a run after N iterations.", "N")]
Workers = Annotated[
    int | None, solving("The threads, or local workers, that solve blocks.", "N", "one for each core")
]


def loading(context: Context) -> dict[str, Any]:
    """The command's flags that go to `NamedModel.load`."""
    names = ("relax", "sample", "seed", "omitted", "max_bytes", "max_scenarios", "max_size")
    return {name: context.params[name] for name in names}


def options(context: Context) -> dict[str, Any]:
    """The command's flags that go to `Pipeline.solve`."""
    return {name: context.params[name] for name in ("tolerance", "time_limit", "iteration_limit", "workers")}
