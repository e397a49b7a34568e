"""`lpcompose generate`."""

from typing import Annotated

from typer import Argument

from lpcompose import generators
from lpcompose.cli import flags
from lpcompose.files.terminal import say
from lpcompose.inputs.formats import write
from lpcompose.inputs.lookup.generator_specs import generated
from lpcompose.problems.checked import MAX_SIZE


def generate(
    spec: Annotated[
        str,
        Argument(
            metavar="SPEC",
            help=f"NAME:BLOCKS,SETTING=N,... with NAME one of {', '.join(generators.__all__)}.",
        ),
    ],
    file: Annotated[
        str,
        Argument(
            metavar="FILE.mps",
            help="The model. Its .dec file is written beside it. FILE.smps keeps a scenario tree.",
        ),
    ],
    seed: flags.Seed = 0,
    max_size: flags.MaxSize = MAX_SIZE,
) -> None:
    """Write a seeded problem of any size as MPS and .dec.

    The other commands take the same spec in place of a file.
    """
    problem = generated(spec, seed, max_size)
    write(problem, file)
    say(f"Wrote {problem!r} to {file}, with its companions.")
