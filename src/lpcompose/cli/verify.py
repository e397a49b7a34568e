"""`lpcompose verify`."""

import math
from typing import Annotated

import attrs
from typer import Option

from lpcompose.cli import flags, streams
from lpcompose.cli.exits import Exit
from lpcompose.files.terminal import say
from lpcompose.inputs.formats.solutions import read_solution
from lpcompose.inputs.lookup.models import one_model
from lpcompose.inputs.lookup.recipes import check_options
from lpcompose.pipelines.reports.row import VERSION
from lpcompose.pipelines.reports.text import ON_TRUST, shown, verdict
from lpcompose.problems import verification


def verify(
    *,
    files: flags.Files,
    solution: Annotated[str, Option(metavar="FILE", help="A solution that solve saved, as CSV or JSON.")],
    json: flags.Json = False,
    tolerance: Annotated[
        float | None, Option(metavar="T", help="What residuals are held to.", show_default="the file's")
    ] = None,
    reading: flags.Reading,
) -> Exit:
    """Check a saved solution against its model. Nothing is solved.

    Exit status: 0 if it proves its status, 1 if it does not, 2 for a damaged or mismatched file.
    """
    if tolerance is not None:
        check_options({"tolerance": tolerance})
    problem = one_model(files).load(**reading)
    result = read_solution(problem, solution, max_bytes=reading["max_bytes"])
    result = result if tolerance is None else attrs.evolve(result, tolerance=tolerance)
    found = verification.verify(problem, result)
    for fault in found.faults:
        say(fault, "fault: ", "bold red")
    if found.trusted:
        say(ON_TRUST, "note: ", "bold")
    if json:
        streams.answer_json(
            {"version": VERSION, "verified": bool(found), "trusted": found.trusted}
            | {"status": result.status, "objective": result.objective, "tolerance": result.tolerance}
            | {"residuals": {name: r if math.isfinite(r) else None for name, r in found.residuals.items()}}
            | {"faults": found.faults}
        )
    else:
        facts = {"verified": verdict(bool(found), found.trusted), "status": result.status.value}
        facts |= {"objective": shown(result.objective, ".10g"), "tolerance": f"{result.tolerance:g}"}
        streams.answer_facts(facts | {f"residual of {n}": f"{r:.1e}" for n, r in found.residuals.items()})
    return Exit.PROVEN if found else Exit.STOPPED_SHORT
