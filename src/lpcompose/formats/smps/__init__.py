"""Stochastic programs in SMPS format: a core, a time file and a stoch file."""

from lpcompose.formats.limits import Limits
from lpcompose.formats.model import Model
from lpcompose.formats.smps.assembly import assembled
from lpcompose.formats.smps.independent import independent_levels
from lpcompose.formats.smps.periods import read_periods
from lpcompose.formats.smps.sampling import Sample
from lpcompose.formats.smps.scenarios import scenario_levels
from lpcompose.formats.smps.stoch import read_stoch
from lpcompose.formats.source import Source
from lpcompose.model.problem import Problem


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
