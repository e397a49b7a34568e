"""Put the commands together, and turn whatever they raise into a message and an exit status."""

import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Annotated

import typer

from lpcompose.cli import flags, streams
from lpcompose.cli.check import check
from lpcompose.cli.compare import compare
from lpcompose.cli.exits import Exit
from lpcompose.cli.generate import generate
from lpcompose.cli.inspect import inspect
from lpcompose.cli.recipes import recipes
from lpcompose.cli.signals import terminated_like_ctrl_c
from lpcompose.cli.solve import solve
from lpcompose.cli.verify import verify
from lpcompose.errors import InputWarning
from lpcompose.files.terminal import say
from lpcompose.pipelines.reports.faults import explained

_EXAMPLES: dict[Callable[..., object], str] = {
    solve: "storm.cor --sample 1000 --recipe benders",
    inspect: "model.mps model.dec",
    verify: "model.mps --solution answer.csv",
    compare: "models/ --recipe benders --recipe mine.py --out report",
    recipes: "",
    check: "mine.py",
    generate: "bordered:50,linking_rows=8 model.mps",
}
# What typer makes of Ctrl-C.
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, by default with the process's own arguments, and return its exit status."""
    streams.open_missing()
    given = list(sys.argv[1:] if arguments is None else arguments)
    with warnings.catch_warnings(), terminated_like_ctrl_c():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say(str(message), "warning: ", "bold yellow")
        try:
            command = typer.main.get_command(application())
            status = command.main(given or ["--help"], "lpcompose", standalone_mode=False)
        except KeyboardInterrupt:
            status = _INTERRUPTED
        except typer.TyperException as error:
            usage = getattr(getattr(error, "ctx", None), "command_path", "lpcompose")
            streams.say_error(f"{error.format_message()}\nSee '{usage} --help'.")
            status = Exit.REFUSED
        except Exception as error:
            streams.say_error(explained(error))
            status = Exit.REFUSED
    if status == _INTERRUPTED:
        say("Interrupted.")
        return int(Exit.STOPPED_SHORT)
    return int(status or Exit.PROVEN)


def application() -> typer.Typer:
    examples = {
        command: f"lpcompose {command.__name__} {words}".strip() for command, words in _EXAMPLES.items()
    }
    app = typer.Typer(
        callback=_root,
        epilog="\n\n".join(["Examples:", *examples.values()]),
        add_completion=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command, example in examples.items():
        app.command(epilog=f"Example: {example}")(flags.spread(command))
    return app


def _version(asked: bool) -> None:
    if asked:
        streams.answer(f"lpcompose {metadata.version('lpcompose')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Solve structured linear programs by decomposition."""
