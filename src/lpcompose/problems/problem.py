"""A linear or convex program as its user states it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from lpcompose.arrays import INF, Floats, Mask, Sparse, sparse
from lpcompose.errors import InputError
from lpcompose.problems import checked, display
from lpcompose.problems.functions import (
    Curve,
    Function,
    checked_functions,
    checked_quadratic,
    label,
    quadratic_curves,
)
from lpcompose.problems.oracles import checked_oracles
from lpcompose.problems.stages import Stages, as_blocks, check_order, of_nodes
from lpcompose.problems.structure import LINKING, Structure, completed, of_tree
from lpcompose.problems.tree import TreeMatrix
from lpcompose.problems.units import CostUnits, Units


@attrs.frozen(init=False, eq=False, repr=False)
class Problem:
    """`min` or `max` of `c'x + offset` with `row_lower <= Ax <= row_upper`, `col_lower <= x <= col_upper`.

    Vectors are lists or arrays, and a scalar stands for a vector of that number. `A` may also be a scipy
    sparse matrix. `integer` is True for each integer column. Everything is copied in and read-only;
    `attrs.evolve(problem, ...)` makes a changed copy.

    `structure` states the blocks and `stages` the order in time. Given only `stages`, the blocks follow from
    them.

    A symmetric `Q` adds `x'Qx / 2` to the objective, and each of `functions` adds to the objective or to a row.
    The problem must stay convex.

    `oracles` maps the number of a block with no rows to an object that stands for its constraints. If the
    block has columns, the object's `minimize(costs)` returns the point of its set at which `costs @ x` is
    least, or a `Ray`, or None if the set is empty. If it has none, `evaluate(y)` returns its part of the
    objective at the linking columns `y` and a subgradient, or `Outside`.

    To be branched on, a block with integer columns also needs `minimize_within(costs, lower, upper)`, which answers
    likewise for the part of its set within those bounds. Such blocks are solved once if they share one object.
    """

    c: Floats
    matrix: Sparse | TreeMatrix = attrs.field(alias="A")
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
    sense: str
    offset: float
    integer: Mask
    row_names: Sequence[str]
    col_names: Sequence[str]
    structure: Structure | None
    oracles: Mapping[int, Any]
    _stages: Stages | None
    Q: Sparse | None
    functions: tuple[Function, ...]

    def __init__(
        self,
        *,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike = -INF,
        row_upper: ArrayLike = INF,
        col_lower: ArrayLike = 0,
        col_upper: ArrayLike = INF,
        sense: str = "min",
        offset: float = 0,
        integer: ArrayLike | None = None,
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
        structure: Structure | None = None,
        stages: Stages | None = None,
        oracles: Mapping[int, Any] | None = None,
        Q: Any = None,
        functions: Iterable[Function] | None = None,
    ) -> None:
        c = checked.numbers(c, "c")
        matrix = A if isinstance(A, TreeMatrix) else checked.matrix(A, "A", c.size)
        rows = checked.names(row_names, "row", matrix.shape[0])
        columns = checked.names(col_names, "column", matrix.shape[1])
        if not isinstance(matrix, TreeMatrix):
            checked.require_finite_entries(matrix, rows, columns)
        if not isinstance(sense, str) or sense not in ("min", "max"):
            raise InputError(f"sense is {sense!r}. Give 'min' or 'max'.")
        constant = checked.numbers(offset, "offset")
        if constant.ndim or not np.isfinite(constant):
            raise InputError(f"offset is {offset!r}. Give one finite number.")
        if stages is not None:
            if not isinstance(stages, Stages):
                raise InputError(f"stages is a {type(stages).__name__}. Give Stages(rows=..., columns=...).")
            plain = matrix.assembled() if isinstance(matrix, TreeMatrix) else matrix
            check_order(stages, plain, rows, columns)
            structure = as_blocks(stages, plain) if structure is None else structure
        functions = checked_functions(functions, matrix.shape)
        if functions and structure is None and isinstance(matrix, TreeMatrix):
            structure = of_tree(matrix)
        structure = _structure(structure, _pattern(matrix, functions), rows, columns)
        self.__attrs_init__(
            c=checked.vector(c, "c", "column", columns),
            A=matrix,
            row_lower=checked.vector(row_lower, "row_lower", "row", rows, -INF),
            row_upper=checked.vector(row_upper, "row_upper", "row", rows, INF),
            col_lower=checked.vector(col_lower, "col_lower", "column", columns, -INF),
            col_upper=checked.vector(col_upper, "col_upper", "column", columns, INF),
            sense=sense,
            offset=float(constant),
            integer=checked.flags(integer, columns),
            row_names=rows,
            col_names=columns,
            structure=structure,
            oracles=checked_oracles(oracles, structure),
            stages=stages,
            Q=checked_quadratic(Q, columns),
            functions=functions,
        )
        _require_ordered("Row", rows, self.row_lower, self.row_upper)
        _require_ordered("Column", columns, self.col_lower, self.col_upper)
        if self.curves and self.oracles:
            raise InputError(
                f"The problem has both oracles and the {self.curves[0].name}. Let an oracle answer for it."
            )

    @cached_property
    def curves(self) -> tuple[Curve, ...]:
        """All that is nonlinear: each connected part of `Q`, and then each of `functions`."""
        toward = 1.0 if self.sense == "min" else -1.0
        curves = quadratic_curves(self.Q, toward, self.col_names)
        for number, function in enumerate(self.functions):
            name, row, columns = label(function, number), function.row, function.columns
            if row is not None and np.isfinite([self.row_lower[row], self.row_upper[row]]).all():
                raise InputError(
                    f"Row {self.row_names[row]!r} holds the {name} and has two bounds, which is not convex. "
                    "Keep the upper bound for a convex function, or the lower for a concave one."
                )
            sign = toward if row is None else -1.0 if self.row_lower[row] > -INF else 1.0
            curves.append(Curve.of(function, name, sign, self.col_lower[columns], self.col_upper[columns]))
        return tuple(curves)

    @cached_property
    def A(self) -> Sparse:
        """The whole matrix. A problem with scenarios stores it compactly, and assembles it only here."""
        return self.matrix.assembled() if isinstance(self.matrix, TreeMatrix) else self.matrix

    @cached_property
    def stages(self) -> Stages | None:
        """The stages as they were stated, or the nodes of the scenario tree that the problem was built on."""
        tree = self.tree
        return self._stages if tree is None else of_nodes(tree)

    @cached_property
    def units(self) -> Units:
        """The units in which the problem is balanced."""
        return Units.of(self)

    @cached_property
    def cost_units(self) -> CostUnits:
        return CostUnits.of(self, self.c)

    @property
    def tree(self) -> TreeMatrix | None:
        """The matrix, where it is a tree and no other stages were stated."""
        return self.matrix if isinstance(self.matrix, TreeMatrix) and self._stages is None else None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.matrix.shape

    def relaxed(self) -> Problem:
        """The same problem without integrality."""
        return attrs.evolve(self, integer=None) if self.integer.any() else self

    def renumbered(self, **numbers: object) -> Problem:
        """The problem with other values for these keywords, which are neither checked nor copied."""
        fields: dict[str, Any] = {
            str(field.alias): getattr(self, field.name) for field in attrs.fields(Problem)
        }
        fields.update(numbers)
        problem = object.__new__(Problem)
        problem.__attrs_init__(**fields)
        return problem

    def _facts(self) -> dict[str, str]:
        facts = {"sense": self.sense, "rows": f"{self.shape[0]:,}", "columns": f"{self.shape[1]:,}"}
        facts["nonzeros"] = f"{self.matrix.nnz:,}"
        if self.integer.any():
            facts["integer columns"] = f"{np.count_nonzero(self.integer):,}"
        if self.Q is not None:
            facts["nonzeros of Q"] = f"{self.Q.nnz:,}"
        if self.functions:
            facts["functions"] = f"{len(self.functions):,}"
        if self.structure is not None:
            rows, columns = self.structure.sides()
            facts["blocks"] = f"{self.structure.blocks:,}"
            facts["linking rows"] = f"{np.count_nonzero(rows == LINKING):,}"
            facts["linking columns"] = f"{np.count_nonzero(columns == LINKING):,}"
        return facts | ({"oracles": f"{len(self.oracles):,}"} if self.oracles else {})

    def __repr__(self) -> str:
        return display.line("Problem", self._facts())

    def _repr_html_(self) -> str:
        return display.table("Problem", self._facts())


def _pattern(matrix: Sparse | TreeMatrix, functions: Sequence[Function]) -> Sparse | TreeMatrix:
    """A matrix with an entry wherever a row uses a column, be it through a function."""
    uses = np.array([(f.row, column) for f in functions if f.row is not None for column in f.columns])
    if not len(uses):
        return matrix
    plain = matrix.assembled() if isinstance(matrix, TreeMatrix) else matrix
    pattern: Sparse = abs(plain) + sparse(np.ones(len(uses)), uses[:, 0], uses[:, 1], plain.shape)
    return pattern


def _structure(
    given: Structure | None, matrix: Sparse | TreeMatrix, rows: Sequence[str], columns: Sequence[str]
) -> Structure | None:
    if given is not None and not isinstance(given, Structure):
        raise InputError(
            f"structure is a {type(given).__name__}. Give Structure(rows=...) or Structure(columns=...)."
            + " Stages go in stages=." * isinstance(given, Stages)
        )
    if not isinstance(matrix, TreeMatrix):
        return None if given is None else completed(given, matrix, rows, columns)
    own = of_tree(matrix)
    return own if given is None or given == own else completed(given, matrix.assembled(), rows, columns)


def _require_ordered(kind: str, names: Sequence[str], lower: Floats, upper: Floats) -> None:
    # No vector over rows could prove such a problem infeasible, so it is bad data and not a status.
    crossed = lower > upper
    if crossed.any():
        at = int(crossed.argmax())
        raise InputError(
            f"{kind} {names[at]!r} has lower bound {lower[at]:g} above its upper bound {upper[at]:g}, so the "
            "problem is infeasible as stated. Correct one of the two."
        )
