"""The stoch file, which says what is random: independent entries and blocks, or listed scenarios."""

from __future__ import annotations

import math

import attrs

from lpcompose.files.source import Source, quoted
from lpcompose.inputs.formats import unsupported
from lpcompose.inputs.formats.cards import Cards
from lpcompose.inputs.formats.model import Model
from lpcompose.inputs.formats.smps.entries import Entries, Entry, Part
from lpcompose.inputs.formats.smps.periods import Periods, warn_if_unended
from lpcompose.inputs.formats.smps.sampling import LAWS, Law

_REFUSED = {"CHANCE": unsupported.CHANCE, "ICC": unsupported.INTEGRATED_CHANCE}
_UNREAD = ("NODES", "DISTRIB", "SIMPLE", "ROBUST", "PLINQUAD")
_MODES = ("REPLACE", "ADD", "MULTIPLY")
# Absolute. Probabilities sum to 1 within the first; a shortfall past the second is more than rounding.
_SUM_TOLERANCE = 1e-10
_ROUNDING = 0.02


@attrs.define(kw_only=True, eq=False)
class Outcome:
    """Values that occur together. `period` is None where the file gives none that the time file knows."""

    line: int
    period: int | None
    probability: float
    values: dict[Entry, float] = attrs.field(factory=dict)


@attrs.define(kw_only=True, eq=False)
class Scenario(Outcome):
    """`parent` is the position of an earlier scenario, or None for the core."""

    name: str
    parent: int | None


@attrs.define(eq=False)
class Factor:
    """An entry or a block, independent of every other. With a `law`, its one outcome only lists entries."""

    name: str
    outcomes: list[Outcome] = attrs.field(factory=list)
    law: Law | None = None


def read_stoch(source: Source, core: Model, periods: Periods) -> tuple[list[Factor], list[Scenario]]:
    """At least one of the two lists is empty."""
    parser = _Parser(source, core, periods)
    parser.parse()
    factors, scenarios = list(parser.factors.values()), parser.scenarios
    if factors and scenarios:
        raise source.error(
            scenarios[0].line,
            "SCENARIOS cannot be mixed with INDEP or BLOCKS. State all in one of the forms.",
        )
    discrete = [factor for factor in factors if factor.law is None]
    _check_sums(parser.cards, [Factor("the scenarios", list(scenarios))] if scenarios else discrete)
    warn_if_unended(parser.cards)
    return factors, scenarios


def _check_sums(cards: Cards, factors: list[Factor]) -> None:
    source = cards.source
    sums = [(math.fsum(outcome.probability for outcome in factor.outcomes), factor) for factor in factors]
    wrong = [(total, factor) for total, factor in sums if abs(total - 1) > _SUM_TOLERANCE]
    if not wrong:
        return
    total, factor = max(wrong, key=lambda pair: abs(pair[0] - 1))
    line, fact = factor.outcomes[0].line, f"the probabilities of {factor.name} sum to {total:.12g}, not 1"
    if total == 0:
        raise source.error(line, f"{fact}. Give some outcome a positive probability.")
    if not cards.ended and total < 1 - _ROUNDING:
        raise source.error(
            source.last_line, f"there is no ENDATA and {fact}, so the file looks truncated. Copy it again."
        )
    others = f", and {len(wrong) - 1:,} other sums are off too" if len(wrong) > 1 else ""
    source.warn(line, f"{fact}{others}. They were used as written; correct them if this is not rounding.")


class _Parser:
    def __init__(self, source: Source, core: Model, periods: Periods) -> None:
        self.source, self.periods = source, periods
        self.cards = Cards(source, ("INDEP", "BLOCKS", "SCENARIOS", *_UNREAD), _REFUSED, core.fixed)
        self.entries = Entries(self.cards, core, periods)
        self.factors: dict[str | tuple[Entry, ...], Factor] = {}
        self.scenarios: list[Scenario] = []
        self.scenario_positions: dict[str, int] = {}
        self.distribution, self.mode = "DISCRETE", "REPLACE"
        self.outcome: Outcome | None = None
        self.period_doubted = False

    def parse(self) -> None:
        for section, fields in self.cards:
            if not fields:
                self._open(section)
            elif section == "INDEP":
                self._independent(fields)
            elif fields[0].upper() == section[:2] and len(fields) > 1 and not self.entries.is_data(fields):
                self.outcome = self._block(fields) if section == "BLOCKS" else self._scenario(fields)
            elif self.outcome is None:
                raise self.cards.misshapen(fields, f"a line that starts with {section[:2]}")
            else:
                self._values(self.outcome, fields)
        if not self.cards.ended and not (self.factors or self.scenarios):
            raise self.source.error(
                self.source.last_line, "it has no data and no ENDATA, so it looks truncated. Copy it again."
            )

    def _open(self, section: str) -> None:
        if section in _UNREAD:
            raise self.cards.error(f"{section} sections are not read. Use INDEP, BLOCKS or SCENARIOS.")
        self.distribution, self.mode, self.outcome = "DISCRETE", "REPLACE", None
        known = ("DISCRETE", *LAWS) if section == "INDEP" else ("DISCRETE",)
        for word in map(str.upper, self.cards.options):
            if word in _MODES:
                self.mode = word
            elif word in known:
                self.distribution = word
            else:
                raise self.cards.error(
                    f"{section} {quoted(word)} is not read. Give {' or '.join(known)}, then optionally "
                    f"{' or '.join(_MODES)}."
                )

    def _period(self, names: list[str]) -> int | None:
        known = self.periods.names
        if not names or names[0] in known:
            return known[names[0]] if names else None
        if len(alike := [stage for name, stage in known.items() if name.upper() == names[0].upper()]) == 1:
            return alike[0]
        # With two periods, all that is random is of the second.
        if len(known) > 2 and not self.period_doubted:
            self.period_doubted = True
            self.source.warn(
                self.cards.line,
                f"the period {quoted(names[0])} is not in the time file, so that of the earliest entry was taken, "
                f"which may give another tree. Name one of {quoted(', '.join(known))}.",
            )
        return None

    def _probability(self, word: str) -> float:
        value = self.source.number(self.cards.line, word)
        if not 0 <= value <= 1:
            raise self.cards.error(f"the probability is {quoted(word)}. Give a number from 0 to 1.")
        return value

    def _independent(self, fields: list[str]) -> None:
        entries, rest = self.entries.leading(fields)
        if len(rest) not in (2, 3):
            raise self.cards.misshapen(fields, "a column, a row, a value, a period and a probability")
        name = quoted(" ".join(fields[: -len(rest)]))
        factor = self.factors.setdefault(entries, Factor(name))
        outcome = Outcome(line=self.cards.line, period=self._period(rest[1:-1]), probability=1.0)
        if factor.outcomes and (factor.law is None) != (self.distribution == "DISCRETE"):
            raise self.cards.error(f"{name} has a discrete and a continuous distribution. Keep one.")
        if self.distribution == "DISCRETE":
            outcome.probability = self._probability(rest[-1])
            self._set(outcome, entries, rest[0])
            factor.outcomes.append(outcome)
            return
        if factor.outcomes:
            self.source.warn(
                self.cards.line,
                f"{name} is repeated, and this distribution replaced that of line {factor.outcomes[0].line}. "
                "Check whether another row was meant.",
            )
        first, second = (self.source.number(self.cards.line, word) for word in (rest[0], rest[-1]))
        if second < (first if self.distribution == "UNIFORM" else 0):
            raise self.cards.error(f"{self.distribution} takes {LAWS[self.distribution]}. Correct the two.")
        origin = self._applied(entries[0], 0.0)
        scale = entries[0].core if self.mode == "MULTIPLY" else 1.0
        outcome.values = {entry: entry.core for entry in entries}
        factor.outcomes, factor.law = [outcome], Law(self.distribution, first, second, origin, scale)

    def _block(self, fields: list[str]) -> Outcome:
        if len(fields) not in (3, 4):
            raise self.cards.misshapen(fields, "BL, a block's name, a period and a probability")
        outcome = Outcome(
            line=self.cards.line, period=self._period(fields[2:-1]), probability=self._probability(fields[-1])
        )
        self.factors.setdefault(fields[1], Factor(f"block {quoted(fields[1])}")).outcomes.append(outcome)
        return outcome

    def _scenario(self, fields: list[str]) -> Scenario:
        # A sixth field is a bound on the scenario's cost, which is advice to a solver and not data.
        if len(fields) not in (4, 5, 6):
            raise self.cards.misshapen(fields, "SC, a scenario's name, parent, probability and period")
        name, parent = fields[1], self.scenario_positions.get(fields[2])
        if name in self.scenario_positions:
            raise self.cards.error(f"the scenario name {quoted(name)} is repeated. Rename one scenario.")
        if parent is None and fields[2].strip("'\"").upper() != "ROOT":
            raise self.cards.error(
                f"the parent {quoted(fields[2])} is unknown. Name ROOT or a scenario that comes earlier."
            )
        self.scenario_positions[name] = len(self.scenarios)
        self.scenarios.append(
            Scenario(
                name=name,
                parent=parent,
                line=self.cards.line,
                period=self._period(fields[4:]),
                probability=self._probability(fields[3]),
            )
        )
        return self.scenarios[-1]

    def _values(self, outcome: Outcome, fields: list[str]) -> None:
        entries, rest = self.entries.leading(fields)
        if len(rest) != 1 and (len(rest), len(fields)) != (3, 5):
            raise self.cards.misshapen(fields, "a column, then one or two rows, each with a value")
        self._set(outcome, entries, rest[0])
        if len(rest) == 3:
            self._values(outcome, [fields[0], *rest[1:]])

    def _set(self, outcome: Outcome, entries: tuple[Entry, ...], word: str) -> None:
        for entry in entries:
            number = self.source.bound if entry.part in (Part.LOWER, Part.UPPER) else self.source.number
            value = self._applied(entry, number(self.cards.line, word))
            if outcome.values.setdefault(entry, value) != value:
                raise self.cards.error("this entry is repeated in its outcome, with another value. Keep one.")

    def _applied(self, entry: Entry, value: float) -> float:
        if self.mode == "REPLACE":
            return value
        if not math.isfinite(entry.core) or not math.isfinite(value):
            raise self.cards.error(f"{self.mode} cannot apply to an infinite bound. Use REPLACE.")
        return entry.core + value if self.mode == "ADD" else entry.core * value
