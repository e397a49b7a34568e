"""Run the searches, and rank what they find."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from lpcompose.arrays import INF, Indices, Mask, read_only
from lpcompose.errors import InputError
from lpcompose.inputs.detection import borders, hubs, name_indices, staircase
from lpcompose.inputs.detection.graph import Graph
from lpcompose.inputs.detection.proposal import Kind, Proposal, promises_gain
from lpcompose.inputs.detection.score import score
from lpcompose.inputs.detection.trimming import trimmed
from lpcompose.manipulations.grouping import GROUPS
from lpcompose.problems.division import structure_warnings
from lpcompose.problems.problem import Problem
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING
from lpcompose.solvers.budget import budget

# Effort is set by counts and never by the clock, so that the answer is the same on every machine.
# Each search makes about this many entries' worth of guesses, but no fewer or more than these.
_ENTRIES_PER_SEARCH, _FEWEST_GUESSES, _MOST_GUESSES = 1_000_000, 2, 12
# Sizes of border are guessed from a thousandth to a half of a side, which takes some steps at any size.
_FEWEST_SIZES = 8
# Trimming runs in Python, and gets this many entries of borders in all.
_TRIMMED_ENTRIES = 120_000
# A score this high from the densest rows and columns ends the search for borders on a matrix with a medium
# number of entries, and every search on a large one.
_CONVINCING, _MEDIUM, _LARGE = 0.9, 50_000, 500_000
# On a large matrix, so does this score with no more than this share of the lines coupling.
_FAIR, _FEW = 0.4, 1e-3
_WORTH_SHOWING = 0.02
# Scenarios or periods with this score go first if they promise a gain, and scenarios also with this much less border.
_SOUND, _LIGHTER = 0.6, 4
# A staged method meets only the columns between neighbouring stages, so no more stages' worth count.
_STAGES_IN_VIEW = 3

_BORDER_KINDS: dict[tuple[bool, bool], Kind] = {
    (False, False): "components",
    (True, False): "rows",
    (False, True): "columns",
    (True, True): "bordered",
}


def detect(problem: Problem) -> list[Proposal]:
    """Ways to split `problem` into blocks: the best of each kind that was found, best first.

    Those that promise a gain over `direct` come before the others. The list is empty if nothing splits the
    problem. Any structure that the problem already has is ignored, and the answer is the same on every run.
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"detect was given a {type(problem).__name__}. Give a Problem, such as read(path) or "
            "adapt(model).problem."
        )
    if problem.oracles:
        raise InputError(
            f"Block {min(problem.oracles)} is an oracle, whose constraints are not in the matrix. Keep the "
            "structure that the problem has."
        )
    if problem.functions:
        raise InputError(f"The {problem.curves[-1].name} is not in the matrix. State the structure yourself.")
    return _ranked(problem, every=True)


def detect_if_unstated(problem: Problem) -> list[Proposal]:
    """The first proposal and perhaps more, for a problem that is about to be solved. A stated structure needs none."""
    # The matrix does not show what a curve ties together.
    return [] if problem.structure is not None or problem.curves else _ranked(problem, every=False)


def detect_if_needed(problem: Problem) -> list[Proposal]:
    """The same, where a useless structure gives way to one that promises a gain."""
    if problem.curves or not structure_warnings(problem):
        return detect_if_unstated(problem)
    return [found for found in _ranked(problem, every=False) if found.promising]


def all_found(problem: Problem) -> Iterator[Problem]:
    """The problem as it is, and with each structure that the searches may have put first for a checkpoint."""
    yield problem
    if problem.structure is None and not problem.curves and problem.A.nnz:
        for at_spaces in (False, True):
            (search := _Search(problem, Graph(problem.A))).run(at_spaces, thorough=True)
            yield from (found.problem for found in search.best.values())


def _ranked(problem: Problem, every: bool) -> list[Proposal]:
    """Scenarios and periods come first unless their score is poor: few columns link them, which a score hardly sees."""
    # A quadratic objective that ties columns together does so outside the matrix's graph.
    if not problem.A.nnz or any(len(curve.columns) > 1 for curve in problem.curves):
        return []
    graph = Graph(problem.A)
    planned = _Search(problem, graph, groups=GROUPS)
    for labels, cut in hubs.around_hubs(graph):
        planned.offer(labels, score(graph, labels), "periods" if cut else None)
    first = min(planned.best.values(), key=_rank, default=None)
    if first is not None and first.promising and first.score >= _SOUND and not every:
        return [first]
    search = _Search(problem, graph)
    search.run(content=first is not None and first.promising and first.score >= _SOUND)
    ranked = sorted(search.best.values(), key=_rank)
    if first is not None and first.score >= _SOUND:
        others = [found for found in ranked if found.kind != first.kind]
        if first.promising or not ranked or _outweighed(ranked[0], first):
            ranked = [first, *others]
        elif first.kind == "periods":
            ranked = [ranked[0], *sorted([*ranked[1:], first], key=_rank)]
    return [
        found
        for at, found in enumerate(ranked)
        if found.kind == "staircase" or all(found.structure != better.structure for better in ranked[:at])
    ]


def _rank(found: Proposal) -> tuple[bool, float]:
    return not found.promising, -found.score


def _outweighed(best: Proposal, scenarios: Proposal) -> bool:
    lighter = _LIGHTER * sum(scenarios.border_shape) <= sum(best.border_shape)
    return lighter and scenarios.kind in ("columns", "bordered") and not best.promising


@attrs.define
class _Search:
    problem: Problem
    graph: Graph
    groups: float = INF
    best: dict[Kind, Proposal] = attrs.Factory(dict)
    _tried: set[bytes] = attrs.Factory(set)
    # The guesses to trim, each with its place in its own search and its score.
    _shortlist: list[tuple[int, float, Mask]] = attrs.Factory(list)

    def run(self, at_spaces: bool = False, content: bool = False, thorough: bool = False) -> None:
        """Unless it is `thorough`, a clear structure ends the search on a large matrix, and so does being `content`."""
        problem, graph = self.problem, self.graph
        count = min(max(_ENTRIES_PER_SEARCH // graph.edges, _FEWEST_GUESSES), _MOST_GUESSES)
        rows, columns = (borders.densest(graph, side, count) for side in (graph.is_row, ~graph.is_row))
        both = [a | b for a, b in itertools.product(rows[: count // 2], columns[: count // 2])]
        for guesses in ([np.zeros(graph.size, dtype=np.bool_)], rows, columns, both):
            self._try(guesses)
        if (
            graph.edges >= _LARGE
            and not thorough
            and (content or any(map(self._is_clear, self.best.values())))
        ):
            self._trim(1)
            return
        convinced = any(found.score >= _CONVINCING for found in self.best.values())
        if convinced and graph.edges >= _MEDIUM:
            self._trim(1)
        else:
            for classes in borders.alike(problem, graph, count):
                self._try(classes)
            for leaders in borders.straddling(graph, max(count, _FEWEST_SIZES)):
                self._try(leaders)
            self._trim(len(self._shortlist))
            self._cross()
        if convinced and graph.edges >= _LARGE:
            return
        for labels in name_indices.groupings(problem, graph, count, at_spaces):
            self.offer(labels, score(graph, labels), "names")
        if (stages := staircase.stages(graph)) is not None:
            labels = staircase.as_blocks(graph, stages)
            weight = min(1.0, _STAGES_IN_VIEW / int(stages.max()))
            self.offer(labels, score(graph, labels, weight), "staircase", read_only(stages))

    def _is_clear(self, found: Proposal) -> bool:
        """Whether very few lines couple its blocks. Its score also counts those that no block touches."""
        coupling = self.graph.coupling(np.concatenate(found.structure.sides()))
        return found.score >= _FAIR and sum(coupling) <= _FEW * self.graph.size

    def _try(self, guesses: Iterable[Mask]) -> None:
        scored = sorted(((self._judge(border), border) for border in guesses), key=lambda pair: -pair[0])
        self._shortlist += [(at, value, border) for at, (value, border) in enumerate(scored[:3]) if value > 0]

    def _judge(self, border: Mask) -> float:
        """Offer the blocks that a border leaves, and score them. A repeated guess scores nothing."""
        if (key := np.packbits(border).tobytes()) in self._tried:
            return 0.0
        self._tried.add(key)
        labels = self.graph.blocks(border)
        value = score(self.graph, labels)
        self.offer(labels, value)
        return value

    def _trim(self, count: int) -> None:
        allowance = _TRIMMED_ENTRIES
        for _, _, border in sorted(self._shortlist, key=lambda guess: (guess[0], -guess[1]))[:count]:
            # Each trimming also passes over the whole matrix, at numpy's pace.
            cost = int(self.graph.degrees[border].sum()) + self.graph.edges // 20
            if cost <= allowance:
                allowance -= cost
                self._judge(trimmed(self.graph, border))

    def _cross(self) -> None:
        """Two borders that are each partly right often hold the right one between them."""
        found = [np.concatenate(held.structure.sides()) == LINKING for held in self.best.values()]
        self._shortlist = [(0, 0.0, a | b) for a, b in itertools.combinations(found, 2)]
        self._trim(len(self._shortlist))

    def offer(
        self, labels: Indices, value: float, kind: Kind | None = None, stages: Indices | None = None
    ) -> None:
        budget().remaining()
        if value < _WORTH_SHOWING:
            return
        problem, graph = self.problem, self.graph
        coupling = graph.coupling(labels)
        kind = kind or _BORDER_KINDS[coupling[0] > 0, coupling[1] > 0]
        promising = promises_gain(problem, graph, labels, coupling, self.groups)
        if (held := self.best.get(kind)) and (held.promising, held.score) >= (promising, value):
            return
        self.best[kind] = Proposal(
            kind=kind,
            structure=graph.structure(_in_order_of_appearance(labels) if kind == "names" else labels),
            score=value,
            promising=promising,
            stages=None
            if stages is None
            else Stages(rows=stages[: graph.height], columns=stages[graph.height :]),
            original=problem,
        )


def _in_order_of_appearance(labels: Indices) -> Indices:
    """Blocks numbered as the graph numbers its pieces, so that the same blocks compare equal."""
    inside = labels != LINKING
    _, first, which = np.unique(labels[inside], return_index=True, return_inverse=True)
    numbered = labels.copy()
    numbered[inside] = np.argsort(np.argsort(first))[which]
    return numbered
