"""The group `integer`: each branching recipe beside HiGHS's own search, and branch and price beside GCG."""

from __future__ import annotations

import statistics
from collections.abc import Callable

from benchmarks import cases, measuring
from benchmarks.cases import INTEGER, Case
from benchmarks.measuring import Measurement

_CAP = (
    "cap41",
    "cap61",
    "cap64",
    "cap92",
    "cap101",
    "cap123",
    "cap131",
    "cap41_stochastic",
    "cap42_stochastic",
)
_MODELS = {
    "integer_l_shaped": ("sslp_5_25_50", "sslp_15_45_5"),
    "branch_and_cut": ("4node1_scip", "netdes", *_CAP),
    "branch_and_price": ("N1C1W4_M", "N1C3W1_A", "TEST0055", "p2050-1", "gap8_4"),
    "dual_decomposition": ("dcap233_200", "sizes3"),
}
_OUR_LIMIT = 120.0
# Each recipe's aim, and whether our run meets it, given HiGHS's.
_AIMS: dict[str, tuple[str, Callable[[Measurement, Measurement], bool]]] = {
    "integer_l_shaped": ("4x", lambda ours, highs: ours.proven and 4 * ours.seconds <= highs.seconds),
    "branch_and_cut": (
        "1.5 times HiGHS + 1 s",
        lambda ours, highs: ours.proven and ours.seconds <= 1.5 * highs.seconds + 1,
    ),
    "branch_and_price": ("proven", lambda ours, _: ours.proven),
    "dual_decomposition": ("a gap of 1%", lambda ours, _: ours.gap is not None and ours.gap <= 0.01),
}
_TIMES_GCG = 3.0


def report(limit: float, gcg: Callable[[Case], Measurement] | None) -> bool:
    """Print the table, and say whether every answer is sound."""
    print(
        "\n### integer\n\n| Model | Recipe | Seconds | Gap | HiGHS | GCG | Aim | Answer |\n"
        + "|---" * 8
        + "|"
    )
    ratios, sound = [], True
    for recipe, names in _MODELS.items():
        for name in names:
            ours, (aim, meets) = measuring.measure(recipe, name + INTEGER, _OUR_LIMIT), _AIMS[recipe]
            highs = measuring.measure("search", name + INTEGER, limit)
            peer = gcg(Case(name + INTEGER, recipe)) if gcg and recipe == "branch_and_price" else None
            if peer is not None and not peer.failed:
                ratios.append(ours.seconds / peer.seconds)
            known = (cases.known_optimum(name + INTEGER), highs.objective, peer and peer.objective)
            sound &= (right := not ours.failed and all(cases.agree(own, ours.objective) for own in known))
            cells = [
                f"`{name}`",
                f"`{recipe}`",
                ours,
                "" if ours.gap is None else f"{ours.gap:.2%}",
                highs,
                peer or "",
            ]
            cells += [f"{aim}, {'met' if meets(ours, highs) else 'missed'}"]
            cells += ["WRONG" if not right else "verified" if ours.proven else "not proven"]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(
            f"\nGeometric mean: {mean:.3g} times GCG's time, on {len(ratios)}. Aim: {_TIMES_GCG:g} at most."
        )
    return sound
