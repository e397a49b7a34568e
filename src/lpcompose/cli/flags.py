"""The arguments and flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Literal, TypedDict, is_typeddict

from typer import Argument, Option

from lpcompose.inputs.formats import read
from lpcompose.inputs.lookup.models import NamedModel
from lpcompose.pipelines.pipeline import Pipeline


def _reading_option(help: str, metavar: str | None = "N") -> object:
    return Option(help=help, metavar=metavar, rich_help_panel="Reading")


def solving_option(help: str, metavar: str, default: str | bool = True) -> object:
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
    Option(metavar="NAME|FILE.py", help="A recipe, or a file of your own.", show_default="auto"),
]
Textbook = Annotated[bool, Option("--textbook", help="Run the method as it was published, and nothing else.")]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]
Seed = Annotated[int, _reading_option("The seed of a sample or a generated problem.", "S")]
MaxSize = Annotated[
    int,
    _reading_option(
        "The limit on rows, columns and stored values of a tree, a network or a generated problem."
    ),
]


class Reading(TypedDict):
    """The flags that go to `NamedModel.load`."""

    relax: Annotated[bool, Option("--relax", help="Drop integrality.", rich_help_panel="Reading")]
    sample: Annotated[int | None, _reading_option("Replace the scenarios by N draws.")]
    seed: Seed
    omitted: Annotated[
        Literal["parent", "core"] | None,
        _reading_option("Where a scenario gets the values that it does not list.", None),
    ]
    sense: Annotated[
        Literal["min", "max"] | None,
        _reading_option("Minimise or maximise the costs as written, whatever the file says.", None),
    ]
    unbounded_integers: Annotated[
        bool,
        Option(
            "--unbounded-integers",
            help="Read an MPS integer column with no bounds as 0 to infinity, and not as binary.",
            rich_help_panel="Reading",
        ),
    ]
    max_bytes: Annotated[int, _reading_option("The limit on a file's unpacked size.")]
    max_scenarios: Annotated[int, _reading_option("The limit on scenarios.")]
    max_size: MaxSize


class Solving(TypedDict):
    """The flags that go to `Pipeline.solve`."""

    tolerance: Annotated[float, solving_option("The relative gap to reach.", "T")]
    time_limit: Annotated[float | None, solving_option("Stop a run after S seconds.", "S")]
    iteration_limit: Annotated[int | None, solving_option("Stop a run after N iterations.", "N")]
    workers: Annotated[
        int | None,
        solving_option("The threads, or local workers, that solve blocks.", "N", "one for each core"),
    ]


# A flag's default is that of the keyword that it stands for.
_DEFAULTS = {
    name: keyword.default
    for function in (NamedModel.load, read, Pipeline.solve)
    for name, keyword in inspect.signature(function).parameters.items()
}


def spread(command: Callable[..., object]) -> Callable[..., object]:
    """The command as typer must see it: with each flag of a `Reading` or `Solving` as a parameter."""
    groups, flat = {}, []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_typeddict(parameter.annotation):
            groups[name] = parameter.annotation.__annotations__
            flat += [
                parameter.replace(name=flag, annotation=kind, default=_DEFAULTS[flag])
                for flag, kind in groups[name].items()
            ]
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def gathering(**given: object) -> object:
        gathered = {name: {flag: given.pop(flag) for flag in group} for name, group in groups.items()}
        return command(**given, **gathered)

    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    gathering.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    return gathering
