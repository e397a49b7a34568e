"""Show the decompositions that were detected."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from lpcompose.cli import streams
from lpcompose.comparison.sketch import sketched
from lpcompose.inputs.detection import Proposal
from lpcompose.problems.problem import Problem

# A character is about twice as tall as it is wide.
_PIXELS = (20, 60)
# For each of a sketch's shades.
_CHARACTERS = np.array(list(" ..#+"))


def proposal_facts(rank: int, proposal: Proposal) -> dict[str, Any]:
    rows, columns = ({"least": int(s.min()), "most": int(s.max())} for s in proposal.block_shapes.T)
    return {
        "rank": rank,
        "kind": proposal.kind,
        "blocks": len(proposal.block_shapes),
        "block_rows": rows,
        "block_columns": columns,
        "linking_rows": proposal.border_shape[0],
        "linking_columns": proposal.border_shape[1],
        "recipe": proposal.recipe,
        "promising": proposal.promising,
        "score": round(proposal.score, 3),
    }


def answer_proposals(proposals: Sequence[dict[str, Any]]) -> None:
    grid = [["rank", "kind", "blocks", "each", "border", "recipe", "gain", "score"]]
    for facts in proposals:
        each = " x ".join(
            "-".join(map(str, dict.fromkeys(facts[side].values())))
            for side in ("block_rows", "block_columns")
        )
        border = f"{facts['linking_rows']} x {facts['linking_columns']}"
        gain = "likely" if facts["promising"] else "no"
        cells = (facts["rank"], facts["kind"], facts["blocks"], each, border, facts["recipe"], gain)
        grid.append([*map(str, cells), f"{facts['score']:.2f}"])
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    streams.answer("\nProposals, with sizes as rows x columns")
    for cells_of_line in grid:
        streams.answer("  ".join(map(str.ljust, cells_of_line, widths)).rstrip())


def answer_picture(problem: Problem) -> None:
    sketch = sketched(problem, _PIXELS)
    streams.answer(f"\n{sketch.title} (# in a block, + in the border)")
    for line in _CHARACTERS[sketch.shades]:
        streams.answer(f"|{''.join(line)}|")
