"""PyPSA networks, through the linopy model that PyPSA builds for them."""

from __future__ import annotations

import warnings
from typing import Any

from lpcompose.errors import InputError, InputWarning
from lpcompose.inputs.adapters import linopy_model
from lpcompose.pipelines.reports.running import Options
from lpcompose.problems.result import Result

_MARK = "built_by_lpcompose"


class Translator(linopy_model.Translator):
    """A model that the user has created and not yet solved is taken as it is. Otherwise a new one is built."""

    def __init__(self, network: Any) -> None:
        self._network, earlier = network, getattr(network, "_model", None)
        if earlier is None or earlier.status != "initialized" or _MARK in earlier.parameters.attrs:
            _build(network, earlier)
        super().__init__(network.model)
        # A network's cost is flat near its optimum, so at the usual gap a capacity can be off in its third digit.
        self.defaults: Options = {} if self.problem.integer.any() else {"tolerance": 1e-8}

    def write(self, result: Result) -> None:
        network = self._network
        if getattr(network, "_model", None) is not self._model:
            raise InputError(
                "The network's model has been built again since it was read. Call adapt on it again."
            )
        super().write(result)
        if result.x is not None:
            network.optimize.assign_solution()
            network.optimize.assign_duals()
            network.optimize.post_processing()


def _build(network: Any, earlier: Any) -> None:
    """As `network.optimize()` does, but with its investment periods if it has any."""
    network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    with warnings.catch_warnings():
        # The user has no call of their own in which to heed it.
        warnings.filterwarnings("ignore", "The default value of `include_objective_constant`", FutureWarning)
        model = network.optimize.create_model(
            multi_investment_periods=not network.investment_periods.empty, consistency_check=False
        )
    if earlier is not None:
        built = earlier.parameters.attrs.get(_MARK, "").split("\n")
        if lost := [
            name for name in earlier.constraints if name not in model.constraints and name not in built
        ]:
            warnings.warn(
                f"The network's model was built again, and now lacks the constraint {lost[0]!r}. To keep your own, "
                "call network.optimize.create_model(), add them, and then call adapt.",
                InputWarning,
                stacklevel=5,
            )
    model.parameters.attrs[_MARK] = "\n".join(model.constraints)
