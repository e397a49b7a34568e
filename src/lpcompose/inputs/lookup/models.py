"""A model as its user names it: by its files, or by a generator's spec."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import attrs

from lpcompose.errors import InputError
from lpcompose.inputs.formats import read
from lpcompose.inputs.formats.kinds import bare
from lpcompose.inputs.formats.reading import ReadOptions
from lpcompose.inputs.lookup.generator_specs import generated, is_spec
from lpcompose.problems.checked import MAX_SIZE
from lpcompose.problems.problem import Problem


class LoadOptions(ReadOptions, total=False):
    """The keywords of `NamedModel.load`."""

    relax: bool


@attrs.frozen
class NamedModel:
    """`source` is a problem, or else its files or its spec, which are read only when it is needed."""

    name: str
    source: Problem | tuple[str, ...]

    def load(self, *, relax: bool = False, **reading: Unpack[ReadOptions]) -> Problem:
        source = self.source
        if isinstance(source, Problem):
            problem = source
        elif not is_spec(source[0]):
            problem = read(*source, **reading)
        elif len(source) > 1 or reading.get("sample") is not None or reading.get("sense"):
            raise InputError(
                f"{source[0]}: a generated problem takes no files, no --sample and no --sense. Leave them out."
            )
        else:
            problem = generated(source[0], reading.get("seed", 0), reading.get("max_size", MAX_SIZE))
        return problem.relaxed() if relax else problem


def one_model(files: Sequence[str]) -> NamedModel:
    """The model that all these files state together, named after the first."""
    return NamedModel(files[0] if is_spec(files[0]) else stem(Path(files[0])), tuple(files))


def stem(path: Path) -> str:
    return bare(path).stem if path.name else str(path)
