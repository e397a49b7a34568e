"""Stochastic programs in SMPS format: a core, a time file and a stoch file."""

from lpcompose.files.limits import Limits
from lpcompose.files.source import Source
from lpcompose.inputs.formats.model import Model
from lpcompose.inputs.formats.smps.assembly import assembled
from lpcompose.inputs.formats.smps.independent import independent_levels
from lpcompose.inputs.formats.smps.periods import read_periods
from lpcompose.inputs.formats.smps.sampling import Sample
from lpcompose.inputs.formats.smps.scenarios import scenario_levels
from lpcompose.inputs.formats.smps.stoch import read_stoch
from lpcompose.problems.problem import Problem


def read_smps(
    core: Model, time: Source, stoch: Source, sample: Sample | None, limits: Limits, omitted: str | None
) -> Problem:
    periods = read_periods(time, core)
    factors, scenarios = read_stoch(stoch, core, periods)
    if scenarios:
        levels = scenario_levels(stoch, scenarios, periods, sample, limits, omitted)
    else:
        levels = independent_levels(stoch, factors, periods, sample, limits)
    return assembled(stoch, core, periods, levels)
