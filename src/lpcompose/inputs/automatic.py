"""The default: choose a recipe for the problem, and see that it does no harm."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial

import attrs

from lpcompose.errors import PipelineError
from lpcompose.files.source import as_path
from lpcompose.inputs.choice import WHOLE, Choice, choose
from lpcompose.inputs.detection import detect_if_needed
from lpcompose.inputs.detection.ranking import all_found
from lpcompose.inputs.lookup.recipes import built_in
from lpcompose.pipelines.checkpoints import fingerprint
from lpcompose.pipelines.checkpoints.file import owner
from lpcompose.pipelines.cluster.shards import Shards
from lpcompose.pipelines.driver import Run, Searching, Watcher
from lpcompose.pipelines.launch import Request, begun
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.pipelines.race import Entrant, Race
from lpcompose.pipelines.rival import Rival
from lpcompose.pipelines.subject import Whole
from lpcompose.problems.problem import Problem
from lpcompose.solvers.budget import OutOfTime, budget
from lpcompose.strategies.direct import Direct

# A decomposition has the machine to itself for this long.
_HEAD_START_SECONDS = 0.5
# Where that and the simplex method are both slow, the interior-point method joins after the first, for the second.
_INTERIOR_SECONDS = 10.0, 30.0
_CANDIDATES: tuple[str, ...] = ("benders", "dantzig_wolfe", "nested_benders", WHOLE)
_CANDIDATES += ("branch_and_cut", "integer_l_shaped", "branch_and_price")


def chosen(problem: Problem, checkpoint: str | os.PathLike[str] | None = None) -> Choice:
    """The structure and the recipe for this problem, or those that its checkpoint was saved with."""
    choice = choose(problem, detect_if_needed(problem))
    if checkpoint is None or (saved := owner(as_path(checkpoint))) is None:
        return choice
    # A checkpoint outlives the rules that chose for it.
    if fingerprint.of_problem(choice.problem) != saved.problem:
        others = (own for own in all_found(problem) if fingerprint.of_problem(own) == saved.problem)
        choice = attrs.evolve(choice, problem=next(others, choice.problem))
    for name in _CANDIDATES:
        if name != choice.recipe and fingerprint.same_method(saved.recipe, built_in()[name]().links):
            return attrs.evolve(choice, recipe=name, reason="the checkpoint was saved by it")
    return choice


class Automatic(Pipeline):
    """Finds the blocks if none are stated, and picks `benders`, `dantzig_wolfe`, `nested_benders` or `direct`.
    For an integer problem it picks `branch_and_cut`, `integer_l_shaped`, `branch_and_price` or `direct`.

    If a decomposition has not ended after half a second, `direct` starts beside it in another process, where
    memory allows, and the first proven answer counts. `direct` also takes over from one that stalls. So unlike a
    named method it heeds the clock, and two runs may give different optimal points. The result's `recipe` and
    `notes` say what answered, and why. Inside another pipeline it stands for `direct`.
    """

    def __init__(self) -> None:
        super().__init__(Direct())

    def __repr__(self) -> str:
        return "Automatic()"

    def _run(self, request: Request) -> Run:
        if isinstance(request.problem, Shards):
            raise PipelineError("Shards cannot be looked at before they are solved. Name a recipe for them.")
        rival = Rival(float(request.tolerance))
        return request.run(partial(self._begun, request.problem, rival, request), "auto", rival.stop)

    def explain(self, problem: Problem) -> str:
        choice = chosen(problem)
        return f"{choice.note}\n{built_in()[choice.recipe]().explain(choice.problem)}"

    def _begun(self, problem: Problem, rival: Rival, request: Request) -> tuple[Searching, Sequence[Watcher]]:
        tolerance, whole = rival.tolerance, not (problem.oracles or request.client) and Rival.fits(problem)
        # A user's functions may not be fit to send to another process.
        raced = whole and not problem.curves
        twice = raced and not problem.integer.any() and Rival.fits(problem, times=2)
        if raced:
            rival.start(Pipeline(*self.links), problem, _HEAD_START_SECONDS)
        first, watchers, budget().patient = None, list[Watcher](), False
        choice = Choice(problem, WHOLE, "it had ended before a decomposition could begin")
        try:
            self._announce(choice := chosen(problem, request.checkpoint))
            if request.progress:
                from lpcompose.files.terminal import say

                say(choice.note)
            # Its wait starts only now, since no run can gain while the blocks are looked for.
            if twice:
                rival.start(Pipeline(Direct(interior=True)), problem, *_INTERIOR_SECONDS, yields=True)
            # An integer problem is solved here, where a limit finds its best point.
            if choice.recipe != WHOLE or not rival.running or problem.integer.any():
                if choice.recipe == WHOLE and not rival.running:
                    rival.stop()
                search, watchers = begun(
                    built_in()[choice.recipe]().links, attrs.evolve(request, problem=choice.problem)
                )
                first, whole = Entrant(choice.recipe, search), whole and choice.recipe != WHOLE
        except OutOfTime:
            if rival.result is None:
                raise
        except PipelineError as refusal:
            # Only entering a problem shows whether its convex functions keep to its blocks.
            if not (problem.curves and whole) or choice.recipe == WHOLE:
                raise
            choice = Choice(problem, WHOLE, f"{choice.recipe} refused the problem", (str(refusal),))
        alone = Request(problem=problem, tolerance=tolerance, start=request.start)
        last = (lambda: begun(self.links, alone)[0]) if whole else None
        notes = (*choice.warnings, choice.note)
        return Race(Whole(problem, tolerance), first, rival, last, WHOLE, notes), watchers

    def _announce(self, choice: Choice) -> None:
        """For a subclass that shows the choice before the run goes on."""


def announcing(tell: Callable[[Choice], None]) -> Automatic:
    """One that tells its choice as soon as it is made."""

    class Announcing(Automatic):
        def _announce(self, choice: Choice) -> None:
            tell(choice)

    return Announcing()
