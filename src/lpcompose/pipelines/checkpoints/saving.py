"""Watch a run, and keep its checkpoint up to date."""

from __future__ import annotations

import os
from collections.abc import Sequence

from lpcompose.files.source import as_path
from lpcompose.forms.links import AnyLink
from lpcompose.pipelines import chain
from lpcompose.pipelines.checkpoints import fingerprint
from lpcompose.pipelines.checkpoints.file import Checkpoint, owner
from lpcompose.pipelines.memory import Memory
from lpcompose.problems.binaries import IF_UNBOUNDED, binaries
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Step


class Saving:
    """If the file exists, `memory` is given its trail to start from, and `links` are those that saved it."""

    def __init__(
        self, path: str | os.PathLike[str], problem: Problem, links: Sequence[AnyLink], memory: Memory
    ) -> None:
        saved, recipe = owner(as_path(path)), fingerprint.of_recipe(links)
        if saved is not None and saved.recipe != recipe and fingerprint.same_method(saved.recipe, links):
            # Its points are those of the master that its own links made.
            links = [
                link for link in links if not chain.is_optional(link) or chain.written([link]) in saved.recipe
            ]
            recipe = saved.recipe
        self.links, self._file = links, Checkpoint(as_path(path), fingerprint.of_problem(problem), recipe)
        self._memory = memory
        memory.rewind(self._file.load(f" {IF_UNBOUNDED}" if binaries(problem).any() else ""))
        self.notes = () if memory.trail is None else (f"Resumed from {path}.",)

    def stepped(self, step: Step) -> None:
        self._file.offer(self._memory.trail, step.iteration)

    def paused(self) -> None:
        self._file.save(self._memory.trail)
