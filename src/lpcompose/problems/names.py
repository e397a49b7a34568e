"""Names of rows and columns that are made on demand, since a large problem has millions."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import overload

from lpcompose.arrays import Indices


class LazyNames(Sequence[str]):
    """Runs of names. The run `(names, count)` lists `names` once for each of `count` nodes.

    Where `count` is None the names stand as they are; otherwise node `k`'s are written `name[k]`.
    """

    def __init__(self, runs: Sequence[tuple[Sequence[str], int | None]]) -> None:
        self._runs = tuple(runs)
        sizes = (len(names) * (1 if count is None else count) for names, count in runs)
        self._starts = [0, *itertools.accumulate(sizes)]

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        position = range(len(self))[index]
        run = bisect.bisect_right(self._starts, position) - 1
        names, count = self._runs[run]
        node, own = divmod(position - self._starts[run], len(names))
        return names[own] if count is None else f"{names[own]}[{node}]"

    def __iter__(self) -> Iterator[str]:
        for names, count in self._runs:
            yield from (
                names if count is None else (f"{name}[{node}]" for node in range(count) for name in names)
            )

    def __eq__(self, other: object) -> bool:
        if isinstance(other, LazyNames) and self._runs == other._runs:
            return True
        return isinstance(other, Sequence) and len(other) == len(self) and all(map(str.__eq__, self, other))

    def __repr__(self) -> str:
        return f"<{len(self):,} names>"


class SomeNames(Sequence[str]):
    """The names at the positions `which`."""

    def __init__(self, names: Sequence[str], which: Indices) -> None:
        self._names, self._which = names, which

    def __len__(self) -> int:
        return len(self._which)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self._names[at] for at in self._which[index].tolist()]
        return self._names[int(self._which[index])]
