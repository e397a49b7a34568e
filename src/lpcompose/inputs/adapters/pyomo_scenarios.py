"""A list of Pyomo models, one for each scenario, as one problem in which each node's variables stand once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from pyomo.core.staleflag import StaleFlagManager

from lpcompose.arrays import INF, Floats, Indices, sparse
from lpcompose.errors import InputError
from lpcompose.inputs.adapters import pyomo_model, scenario_trees
from lpcompose.inputs.adapters.scenario_trees import Node
from lpcompose.inputs.adapters.translation import distinct
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result
from lpcompose.problems.stages import Stages


@attrs.define(eq=False)
class _Scenario:
    """`nodes` runs from the root to its leaf. `rows` and `columns` say where its own stand in the whole."""

    label: str
    translator: pyomo_model.Translator
    weight: float
    nodes: list[int]
    columns: Indices = attrs.field(init=False)
    rows: Indices = attrs.field(init=False)


@attrs.define(eq=False)
class _Lines:
    """The rows or the columns of the whole, as they are met: each with its node, and its name there."""

    places: dict[Hashable, int] = attrs.Factory(dict)
    nodes: list[int] = attrs.Factory(list)
    names: list[str] = attrs.Factory(list)

    def place(self, key: Hashable | None, node: int, name: str) -> int:
        """A line with no key is new."""
        place = len(self.nodes) if key is None else self.places.setdefault(key, len(self.nodes))
        if place == len(self.nodes):
            self.nodes.append(node)
            self.names.append(name)
        return place

    def ordered(self, labels: Sequence[str], stem: str) -> tuple[Indices, Indices, list[str]]:
        """With the lines node by node: each one's new place, and then their nodes and names."""
        order = np.argsort(self.nodes, kind="stable")
        nodes = np.array(self.nodes, dtype=np.intp)[order]
        names = [
            f"{self.names[at]}[{labels[node]}]" if node else self.names[at]
            for at, node in zip(order.tolist(), nodes.tolist(), strict=True)
        ]
        return np.argsort(order), nodes, distinct(names, stem)


class Translator:
    """The objective is the expected one. A row that all of a node's scenarios state alike, over its variables and
    earlier ones, stands once."""

    def __init__(
        self, models: Sequence[Any] | Mapping[Any, Any], first_stage: object, probabilities: Any
    ) -> None:
        labelled = _labelled(models)
        if isinstance(probabilities, Mapping):
            probabilities = {str(key): value for key, value in probabilities.items()}
        paths, weights = (
            scenario_trees.paths(labelled, first_stage),
            scenario_trees.weights(labelled, probabilities),
        )
        by_stage = sorted(
            ((depth, node.name) for path in paths for depth, node in enumerate(path)), key=lambda n: n[0]
        )
        inner = {name: number for number, name in enumerate(dict.fromkeys(name for _, name in by_stage))}
        self._scenarios = [
            _Scenario(
                label,
                _read(label, model, path),
                float(weight),
                [*(inner[n.name] for n in path), len(inner) + k],
            )
            for k, ((label, model), path, weight) in enumerate(
                zip(labelled.items(), paths, weights, strict=True)
            )
        ]
        labels, parents = [*inner, *labelled], np.full(len(inner) + len(labelled), -1)
        self._reached = np.zeros(len(labels))
        for own in self._scenarios:
            parents[own.nodes[1:]] = own.nodes[:-1]
            self._reached[own.nodes] += own.weight
        columns = self._columns(paths)
        rows = self._rows(np.array(columns.nodes, dtype=np.intp))
        (row_places, row_nodes, row_names), (places, nodes, names) = (
            rows.ordered(labels, "row"),
            columns.ordered(labels, "x"),
        )
        for own in self._scenarios:
            own.rows, own.columns = row_places[own.rows], places[own.columns]
        self._stages = Stages(rows=row_nodes, columns=nodes, parents=parents)
        self.problem = self._joined(row_names, names)

    def _columns(self, paths: Sequence[Sequence[Node]]) -> _Lines:
        lines = _Lines()
        for own, path in zip(self._scenarios, paths, strict=True):
            names, places = own.translator.problem.col_names, own.translator.columns
            own.columns = np.full(len(names), -1)
            for node, number in zip(path, own.nodes, strict=False):
                for key, variable in node.variables.items():
                    # One that is listed again at a later node has been decided by then.
                    if own.columns[at := places[variable]] < 0:
                        own.columns[at] = lines.place((number, key), number, names[at])
            for at in np.flatnonzero(own.columns < 0).tolist():
                own.columns[at] = lines.place(None, own.nodes[-1], names[at])
        return lines

    def _rows(self, column_nodes: Indices) -> _Lines:
        keys = [_keys(own, column_nodes) for own in self._scenarios]
        stated = Counter(key for own in keys for key in own.values())
        lines, passing = _Lines(), Counter(node for own in self._scenarios for node in own.nodes)
        for own, its in zip(self._scenarios, keys, strict=True):
            shared = {row: key for row, key in its.items() if stated[key] == passing[key[0]]}
            own.rows = np.array(
                [
                    lines.place(shared.get(row), shared[row][0] if row in shared else own.nodes[-1], name)
                    for row, name in enumerate(own.translator.problem.row_names)
                ],
                dtype=np.intp,
            )
        return lines

    def _joined(self, row_names: list[str], col_names: list[str]) -> Problem:
        (height, width), first = (len(row_names), len(col_names)), self._scenarios[0]
        row_lower, row_upper, fresh = np.empty(height), np.empty(height), np.ones(height, dtype=bool)
        c, lower, upper, integer = (
            np.zeros(width),
            np.full(width, -INF),
            np.full(width, INF),
            np.zeros(width, bool),
        )
        entries, offset, sense = [], 0.0, first.translator.problem.sense
        for own in self._scenarios:
            part, at = own.translator.problem, own.columns
            if part.sense != sense:
                raise InputError(
                    f"Of the scenarios {first.label!r} and {own.label!r}, one minimises and one maximises. Give all "
                    "the same sense."
                )
            c[at], offset = c[at] + own.weight * part.c, offset + own.weight * part.offset
            lower[at], upper[at] = (
                np.maximum(lower[at], part.col_lower),
                np.minimum(upper[at], part.col_upper),
            )
            integer[at] |= part.integer
            row_lower[own.rows], row_upper[own.rows], A = part.row_lower, part.row_upper, part.A.tocoo()
            new = fresh[own.rows[A.row]]
            entries.append((A.data[new], own.rows[A.row[new]], at[A.col[new]]))
            fresh[own.rows] = False
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return Problem(
            c=c,
            A=sparse(values, rows, columns, (height, width)),
            row_lower=row_lower,
            row_upper=row_upper,
            col_lower=lower,
            col_upper=upper,
            sense=sense,
            offset=offset,
            integer=integer,
            row_names=row_names,
            col_names=col_names,
            stages=self._stages,
        )

    def write(self, result: Result) -> None:
        """A scenario's duals are given that its node is reached, and so are prices in its own objective."""
        duals = self._given_node(result.row_duals, self._stages.rows)
        reduced = self._given_node(result.col_duals, self._stages.columns)
        StaleFlagManager.mark_all_as_stale()
        for own in self._scenarios:
            own.translator.store(
                _part(result.x, own.columns), _part(duals, own.rows), _part(reduced, own.columns)
            )
        if result.x is not None:
            StaleFlagManager.mark_all_as_stale(delayed=True)

    def _given_node(self, duals: Floats | None, nodes: Indices) -> Floats | None:
        return None if duals is None else duals / np.where(self._reached > 0, self._reached, np.nan)[nodes]


def _part(vector: Floats | None, places: Indices) -> Floats | None:
    return None if vector is None else vector[places]


def _labelled(models: Sequence[Any] | Mapping[Any, Any]) -> dict[str, Any]:
    """By their keys, or by their names if those differ, or by their positions."""
    listed = list(models.values() if isinstance(models, Mapping) else models)
    if len({id(model) for model in listed}) < len(listed):
        raise InputError("The same model is given for two scenarios. Build one for each, or use its clone().")
    labels = [str(key) for key in models] if isinstance(models, Mapping) else [model.name for model in listed]
    return dict(
        zip(labels if len(set(labels)) == len(labels) else map(str, range(len(labels))), listed, strict=True)
    )


def _read(label: str, model: Any, path: Sequence[Node]) -> pyomo_model.Translator:
    try:
        return pyomo_model.Translator(
            model, [variable for node in path for variable in node.variables.values()]
        )
    except InputError as error:
        raise InputError(f"Scenario {label!r}: {error}") from None


def _keys(own: _Scenario, column_nodes: Indices) -> dict[int, tuple[int, Hashable]]:
    """For each row without a column of the leaf: its latest node, and all that it says."""
    part = own.translator.problem
    A, latest = part.A, np.zeros(part.shape[0], dtype=np.intp)
    np.maximum.at(latest, A.tocoo().row, column_nodes[own.columns[A.indices]])
    keys: dict[int, tuple[int, Hashable]] = {}
    for row in np.flatnonzero(latest < own.nodes[-1]).tolist():
        its = slice(A.indptr[row], A.indptr[row + 1])
        terms = frozenset(zip(own.columns[A.indices[its]].tolist(), A.data[its].tolist(), strict=True))
        keys[row] = int(latest[row]), (part.row_names[row], terms, part.row_lower[row], part.row_upper[row])
    return keys
