"""State a problem block by block, or scenario by scenario, without assembling its matrix by hand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from lpcompose.arrays import INF, Floats, Sparse, read_only, sparse
from lpcompose.errors import InputError
from lpcompose.problems import checked
from lpcompose.problems.names import LazyNames
from lpcompose.problems.problem import Problem
from lpcompose.problems.stack import Stack
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.problems.tree import Stage, TreeMatrix

_OVER_ROWS, _OVER_COLUMNS = ("row_lower", "row_upper"), ("c", "col_lower", "col_upper", "integer")


@attrs.frozen(kw_only=True, eq=False)
class Block:
    """Columns `x` with costs `c`, and rows `row_lower <= Ax + Ty <= row_upper`, where `y` are the linking
    columns. `Bx` is added into the linking rows. Whatever is left out is empty or zero.

    With `oracle`, the block has no rows: see `Problem`.
    """

    c: ArrayLike = ()
    A: Any = None
    T: Any = None
    B: Any = None
    row_lower: ArrayLike = -INF
    row_upper: ArrayLike = INF
    col_lower: ArrayLike = 0
    col_upper: ArrayLike = INF
    integer: ArrayLike = False
    row_names: Iterable[str] | None = None
    col_names: Iterable[str] | None = None
    oracle: Any = None


def from_blocks(
    blocks: Iterable[Block], *, linking: Block | None = None, sense: str = "min", offset: float = 0
) -> Problem:
    """The problem with these blocks. `linking` holds the linking columns and the linking rows, with `A` for
    what those columns put into those rows.

    Rows and columns come in the order: linking, block 0, block 1, and so on. Block `k`'s names end in `[k]`.
    """
    blocks, linking = list(blocks), linking or Block()
    if not blocks:
        raise InputError("There are no blocks. Give at least one Block.")
    fed = next(
        (checked.matrix(block.B, "B").shape[0] for block in blocks if getattr(block, "B", None) is not None),
        None,
    )
    parts = [_Part(linking, "the linking part", height=fed, links=True)]
    parts += [_Part(block, f"block {k}") for k, block in enumerate(blocks)]
    tops, lefts = (np.cumsum([0] + [part.shape[axis] for part in parts]) for axis in (0, 1))
    placed = [(parts[0].matrix("A", parts[0].shape), 0, 0)]
    for part, top, left in zip(parts[1:], tops[1:], lefts[1:], strict=False):
        placed.append((part.matrix("A", part.shape), top, left))
        placed.append((part.matrix("T", (part.shape[0], parts[0].shape[1])), top, 0))
        placed.append((part.matrix("B", (parts[0].shape[0], part.shape[1])), 0, left))
    numbers = np.arange(LINKING, len(blocks))
    row_names, col_names = (
        [
            *parts[0].names(axis),
            *(f"{name}[{k}]" for k, part in enumerate(parts[1:]) for name in part.names(axis)),
        ]
        for axis in (0, 1)
    )
    vectors: dict[str, Any] = {
        name: np.concatenate([part.vectors(name, 1) for part in parts]) for name in _OVER_ROWS + _OVER_COLUMNS
    }
    return Problem(
        A=Stack.arranged((tops[-1], lefts[-1]), placed).shared,
        **vectors,
        sense=sense,
        offset=offset,
        row_names=row_names,
        col_names=col_names,
        structure=Structure(
            rows=np.repeat(numbers, np.diff(tops)), columns=np.repeat(numbers, np.diff(lefts))
        ),
        oracles={k: block.oracle for k, block in enumerate(blocks) if block.oracle is not None},
    )


def from_scenarios(
    first: Block, second: Block, *, probabilities: ArrayLike, sense: str = "min", offset: float = 0
) -> Problem:
    """The two-stage problem in which `first` is decided, and then `second` once for each scenario.

    A vector of `second` that varies has a line for each scenario, and an `A` or `T` that varies is a list of
    matrices. What the scenarios share is stored once. Their costs are weighted by `probabilities`.
    """
    weights = checked.numbers(probabilities, "probabilities")
    if weights.ndim != 1 or not (weights >= 0).all() or not abs(weights.sum() - 1) <= 1e-6:
        raise InputError(
            "probabilities must be a list of numbers, none negative, that sum to 1. Divide by their sum."
        )
    count, root = len(weights), _Part(first, "the first stage", links=True)
    leaf = _Part(second, "the second stage")
    if second.B is not None or second.oracle is not None:
        raise InputError("The second stage has B or an oracle, which scenarios cannot have. Use from_blocks.")
    stacks = (leaf.stack("A", leaf.shape, count), leaf.stack("T", (leaf.shape[0], root.shape[1]), count))
    vectors = {
        name: np.concatenate([root.vectors(name, 1), leaf.vectors(name, count)])
        for name in _OVER_ROWS + _OVER_COLUMNS
    }
    vectors["c"][root.shape[1] :].reshape(count, leaf.shape[1])[...] *= weights[:, None]
    root_stage = Stage(np.zeros(1, dtype=np.intp), (root.stack("A", root.shape, 1),))
    frozen: dict[str, Any] = {name: read_only(vector) for name, vector in vectors.items()}
    return Problem(
        A=TreeMatrix((root_stage, Stage(np.zeros(count, dtype=np.intp), stacks))),
        **frozen,
        sense=sense,
        offset=offset,
        row_names=LazyNames([(root.names(0), None), (leaf.names(0), count)]),
        col_names=LazyNames([(root.names(1), None), (leaf.names(1), count)]),
    )


class _Part:
    """A block whose sizes are known, and whose faults are reported under its label."""

    def __init__(self, block: Block, label: str, height: int | None = None, links: bool = False) -> None:
        if not isinstance(block, Block):
            raise InputError(f"A {type(block).__name__} was given as {label}. Give a Block.")
        if links and any(part is not None for part in (block.T, block.B, block.oracle)):
            raise InputError(f"T, B and oracle make no sense for {label}. Give its own coefficients as A.")
        self._block, self._label, self._stems = block, label, ("link", "y") if links else ("row", "x")
        c = checked.numbers(block.c, f"c of {label}")
        if c.ndim == 0:
            raise InputError(
                f"c of {label} is a single number. Give a cost for each column, so that they can be counted."
            )
        given = [name for name in ("A", "T") if getattr(block, name) is not None]
        if given:
            height = self._matrices(given[0], c.shape[-1])[0].shape[0]
        elif height is None:
            bounds = (checked.numbers(getattr(block, name), f"{name} of {label}") for name in _OVER_ROWS)
            height = max((bound.shape[-1] for bound in bounds if bound.ndim), default=0)
        self.shape = (height, c.shape[-1])

    def names(self, axis: int) -> Sequence[str]:
        given, kind = ((self._block.row_names, "row"), (self._block.col_names, "column"))[axis]
        if given is None:
            return [f"{self._stems[axis]}{i}" for i in range(self.shape[axis])]
        return checked.names(given, f"{self._label} {kind}", self.shape[axis])

    def vectors(self, name: str, count: int) -> Floats:
        """The vector for each of `count` scenarios, end to end."""
        size, values = (
            self.shape[name in _OVER_COLUMNS],
            checked.numbers(getattr(self._block, name), f"{name} of {self._label}"),
        )
        if values.shape not in ((), (size,), (count, size)):
            lines = f", or {count} lines of them" * (count > 1)
            raise InputError(
                f"{name} of {self._label} has shape {values.shape}. Give one number, or {size} of them{lines}."
            )
        return np.broadcast_to(values, (count, size)).ravel()

    def matrix(self, name: str, shape: tuple[int, int]) -> Sparse:
        return self.stack(name, shape, 1).shared

    def stack(self, name: str, shape: tuple[int, int], count: int) -> Stack:
        if getattr(self._block, name) is None:
            return Stack(sp.csr_array(shape, dtype=np.float64))
        matrices = self._matrices(name, shape[1])
        wrong = next((matrix.shape for matrix in matrices if matrix.shape != shape), None)
        if wrong is not None or len(matrices) not in (1, count):
            found = f"has shape {wrong}" if wrong is not None else f"is a list of {len(matrices)} matrices"
            many = f", or a list of {count}" * (count > 1)
            raise InputError(f"{name} of {self._label} {found}. Give one matrix of shape {shape}{many}.")
        for matrix in matrices:
            checked.require_finite_entries(
                matrix, *(LazyNames([([f"{name} of {self._label}"], n)]) for n in shape)
            )
        if len(matrices) == 1:
            return Stack(matrices[0])
        entries = [matrix.tocoo() for matrix in matrices]
        places, which = np.unique(
            np.concatenate([e.row.astype(np.int64) * shape[1] + e.col for e in entries]), return_inverse=True
        )
        owners = np.repeat(np.arange(count), [e.nnz for e in entries])
        values = sparse(
            np.concatenate([e.data for e in entries]), owners, which, (count, len(places))
        ).toarray()
        return Stack.of_entries(places // max(1, shape[1]), places % max(1, shape[1]), values, shape)

    def _matrices(self, name: str, width: int) -> list[Sparse]:
        given, what = getattr(self._block, name), f"{name} of {self._label}"
        listed = isinstance(given, list | tuple) and len(given) > 0 and sp.issparse(given[0])
        if not listed and not sp.issparse(given):
            given = checked.numbers(given, what)
            listed = given.ndim == 3 and len(given) > 0
        return [checked.matrix(matrix, what, width) for matrix in (given if listed else [given])]
