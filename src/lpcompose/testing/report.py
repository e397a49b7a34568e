"""What a check that found no fault did, and did not do."""

from __future__ import annotations

from collections.abc import Mapping

import attrs


@attrs.frozen(kw_only=True, repr=False)
class Report:
    """`passed` counts the examples on which each check ran. `skipped` says why each other check did not."""

    subject: str
    passed: Mapping[str, int]
    skipped: Mapping[str, str]

    def __repr__(self) -> str:
        lines = {name: f"passed on {n:,} example{'s' * (n != 1)}" for name, n in self.passed.items()}
        lines |= {name: f"skipped: {reason}" for name, reason in self.skipped.items()}
        return "\n".join([self.subject, *(f"  {name:<12} {outcome}" for name, outcome in lines.items())])


def reported(
    subject: str, counts: Mapping[str, int], only: tuple[str, ...], idle: Mapping[str, str]
) -> Report:
    """`idle` has, for every check, the reason that it can find nothing to run on."""
    passed = {name: counts[name] for name in only if counts.get(name)}
    skipped = {
        name: why if name in only else "not asked for" for name, why in idle.items() if name not in passed
    }
    report = Report(subject=subject, passed=passed, skipped=skipped)
    if not passed:
        raise AssertionError(f"No check ran on {report}")
    return report
