"""Guide files, which name a model file for each block, and one for the objective and the linking rows."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import INF, sparse
from lpcompose.files.source import Source, is_number
from lpcompose.inputs.formats.model import Model
from lpcompose.problems.problem import Problem
from lpcompose.problems.structure import LINKING, Structure

# Master files declare this column only because some readers want a Bounds section.
PLACEHOLDER = "DUMMY"


@attrs.frozen
class Guide:
    """`parts` holds the line and name of each block's file, and then those of the master's."""

    parts: list[tuple[int, str]]
    constant: float


def read_guide(source: Source) -> Guide:
    """The whole-model file that follows the master is not needed, and is often the master again."""
    (line, first), *rest = source.content()
    blocks = source.whole(line, first, "the number of blocks")
    if len(rest) not in (blocks + 2, blocks + 3) or is_number(rest[blocks + 1][1]):
        raise source.error(
            source.last_line,
            f"expected the files of {blocks} blocks, a master file, a whole-model file and an optional "
            "constant, a line each. Correct the count, or copy the file again if it is truncated.",
        )
    return Guide(rest[: blocks + 1], source.number(*rest[-1]) if len(rest) == blocks + 3 else 0.0)


def joined(source: Source, master: Model, blocks: Sequence[Model], constant: float) -> Problem:
    """Columns match by name, and every file's bounds hold. The objectives of the blocks are not used."""
    parts = [model.linear("a part of a guide file") for model in (master, *blocks)]
    names = list(dict.fromkeys(name for part in parts for name in part.col_names))
    positions = {name: position for position, name in enumerate(names)}
    places = [np.array([positions[name] for name in part.col_names], dtype=np.intp) for part in parts]
    owners, users = np.full(len(names), LINKING), np.zeros(len(names))
    lower, upper, integer = np.full(len(names), -INF), np.full(len(names), INF), np.zeros(len(names), bool)
    for block, at in enumerate(places[1:]):
        owners[at] = block
        users[at] += 1
    for part, at in zip(parts, places, strict=True):
        own_lower = part.col_lower
        if part is master.problem:
            # The master's default of 0 must not undo a block's own lower bound.
            stated = np.isin(np.arange(len(at)), master.stated_lower) | (users[at] == 0)
            own_lower = np.where(stated, own_lower, -INF)
        lower[at], upper[at] = np.maximum(lower[at], own_lower), np.minimum(upper[at], part.col_upper)
        integer[at] |= part.integer
    costs = np.zeros(len(names))
    costs[places[0]] = master.problem.c
    entries = [(part.A.tocoo(), at) for part, at in zip(parts, places, strict=True)]
    A = sp.vstack([sparse(e.data, e.row, at[e.col], (e.shape[0], len(names))) for e, at in entries], "csr")
    idle = (costs == 0) & (np.bincount(A.indices, minlength=len(names)) == 0)
    kept = np.flatnonzero(~(idle & np.array([name == PLACEHOLDER for name in names], dtype=bool)))
    with source.blamed():
        return Problem(
            c=costs[kept],
            A=A[:, kept],
            row_lower=np.concatenate([part.row_lower for part in parts]),
            row_upper=np.concatenate([part.row_upper for part in parts]),
            col_lower=lower[kept],
            col_upper=upper[kept],
            sense=master.problem.sense,
            offset=master.problem.offset + constant,
            integer=integer[kept],
            row_names=_row_names(parts),
            col_names=[names[position] for position in kept],
            structure=Structure(
                rows=np.repeat([LINKING, *range(len(blocks))], [part.shape[0] for part in parts]),
                columns=np.where(users == 1, owners, LINKING)[kept],
            ),
        )


def _row_names(parts: list[Problem]) -> list[str]:
    """The files' own names or, if two files use the same one, `name[k]` for each row of block `k`."""
    names = [name for part in parts for name in part.row_names]
    if len(set(names)) == len(names):
        return names
    return [
        *parts[0].row_names,
        *(f"{name}[{k}]" for k, part in enumerate(parts[1:]) for name in part.row_names),
    ]
