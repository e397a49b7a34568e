"""The tree that a list of Pyomo scenario models stands for: from mpi-sppy's annotations, or from a first stage."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from lpcompose.arrays import Floats
from lpcompose.errors import InputError, InputWarning
from lpcompose.problems import checked

_ROUNDING = 1e-6


class Node(NamedTuple):
    """A scenario's variables at one node. They equal those with the same keys in the node's other scenarios."""

    name: str
    variables: dict[object, Any]


def paths(models: Mapping[str, Any], first_stage: object) -> list[list[Node]]:
    """Each scenario's nodes from the root on, without its leaf."""
    found = [
        _annotated(label, model) if first_stage is None else [Node("ROOT", _named(label, model, first_stage))]
        for label, model in models.items()
    ]
    seen: dict[str, tuple[str, list[str], Node]] = {}
    for label, path in zip(models, found, strict=True):
        for depth, node in enumerate(path):
            ancestors = [earlier.name for earlier in path[:depth]]
            other, theirs, known = seen.setdefault(node.name, (label, ancestors, node))
            if ancestors != theirs or path[0].name != found[0][0].name:
                raise InputError(
                    f"Scenario {label!r} reaches the node {node.name!r} by another path than the others. Give all "
                    "one root, and each node its own name."
                )
            if odd := [
                key
                for key in node.variables | known.variables
                if (key in node.variables) != (key in known.variables)
            ]:
                raise InputError(
                    f"The scenarios {other!r} and {label!r} share the node {node.name!r}, but only one has its "
                    f"variable {(node.variables | known.variables)[odd[0]].name!r}. Give both the same variables there."
                )
    return found


def _annotated(label: str, model: Any) -> list[Node]:
    if not getattr(model, "_mpisppy_node_list", None):
        raise InputError(
            f"Scenario {label!r} does not say which variables are decided first. Give first_stage=[...] with their "
            "names, or attach mpi-sppy's nodes to each model."
        )
    nodes = []
    for node in model._mpisppy_node_list:
        # A surrogate follows from the others, so mpi-sppy's own extensive form does not tie it.
        untied = {id(variable) for variable in getattr(node, "surrogate_vardatas", ())}
        listed = [variable for variable in node.nonant_vardata_list if id(variable) not in untied]
        nodes.append(
            Node(node.name, dict(enumerate([*listed, *getattr(node, "nonant_ef_suppl_vardata_list", ())])))
        )
    return nodes


def _named(label: str, model: Any, first_stage: object) -> dict[object, Any]:
    """An object of any one model stands for its namesakes in all."""
    variables: dict[object, Any] = {}
    for item in first_stage if isinstance(first_stage, list | tuple | set) else [first_stage]:
        try:
            found = model.find_component(pyo.ComponentUID(item))
        except (ValueError, TypeError, OSError, AttributeError):
            found = None
        members = list(found) if isinstance(found, IndexedComponent_slice) else [found]
        if not members or any(getattr(member, "ctype", None) is not pyo.Var for member in members):
            raise InputError(
                f"first_stage holds {str(item)[:80]!r}, which is no variable of scenario {label!r}. Give variables "
                "that every scenario has, or their names."
            )
        for member in members:
            variables |= {own.name: own for own in (member.values() if member.is_indexed() else [member])}
    return variables


def weights(models: Mapping[str, Any], probabilities: Any) -> Floats:
    """The scenarios' probabilities: as given, or as annotated, or equal."""
    if probabilities is None:
        return _stated(models)
    if isinstance(probabilities, Mapping):
        probabilities = [probabilities.get(label, np.nan) for label in models]
    given = checked.numbers(probabilities, "probabilities")
    if given.shape != (len(models),) or not (given >= 0).all() or not abs(given.sum() - 1) <= _ROUNDING:
        raise InputError(
            f"probabilities must hold a number for each of the {len(models):,} scenarios, none negative, that sum "
            "to 1. Divide by their sum."
        )
    return given


def _stated(models: Mapping[str, Any]) -> Floats:
    stated: Sequence[Any] = [getattr(model, "_mpisppy_probability", "uniform") for model in models.values()]
    if all(isinstance(own, str) and own == "uniform" for own in stated):
        return np.full(len(models), 1 / len(models))
    given = np.array(
        [np.nan if isinstance(own, str | None) else pyo.value(own) for own in stated], dtype=float
    )
    if not (sound := (given >= 0) & (given < np.inf)).all() or not given.any():
        raise InputError(
            f"Scenario {list(models)[int(sound.argmin())]!r} has the probability {stated[int(sound.argmin())]!r}. "
            "Give each scenario a number, some above zero, or none a number."
        )
    if abs(given.sum() - 1) > _ROUNDING:
        message = f"The probabilities sum to {given.sum():.9g}, and were divided by that. Check for missing scenarios."
        warnings.warn(message, InputWarning, stacklevel=5)
    shares: Floats = given / given.sum()
    return shares
