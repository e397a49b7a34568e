"""Show the decompositions that were detected."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lpcompose.cli import streams
from lpcompose.comparison.matrix_image import matrix_image
from lpcompose.inputs.detection import Proposal
from lpcompose.problems.problem import Problem

# A character is about twice as tall as it is wide.
_PIXELS = (20, 60)
# For each of an image's shades.
_CHARACTERS = np.array(list(" ..#+"))


def proposal_facts(rank: int, proposal: Proposal) -> dict[str, object]:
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


def answer_proposals(proposals: Sequence[Proposal]) -> None:
    grid = [["rank", "kind", "blocks", "each", "border", "recipe", "gain", "score"]]
    for rank, found in enumerate(proposals, 1):
        each = " x ".join("-".join(map(str, dict.fromkeys((s.min(), s.max())))) for s in found.block_shapes.T)
        border = " x ".join(map(str, found.border_shape))
        gain = "likely" if found.promising else "no"
        cells = (rank, found.kind, len(found.block_shapes), each, border, found.recipe, gain)
        grid.append([*map(str, cells), f"{found.score:.2f}"])
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    streams.answer("\nProposals, with sizes as rows x columns")
    for cells_of_line in grid:
        streams.answer("  ".join(map(str.ljust, cells_of_line, widths)).rstrip())


def answer_picture(problem: Problem) -> None:
    image = matrix_image(problem, _PIXELS)
    streams.answer(f"\n{image.title} (# in a block, + in the border)")
    for line in _CHARACTERS[image.shades]:
        streams.answer(f"|{''.join(line)}|")
