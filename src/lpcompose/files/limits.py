"""How much a file may ask for. Each limit is checked before the memory is taken."""

from pathlib import Path

import attrs

from lpcompose.errors import InputError
from lpcompose.problems.display import count

MAX_BYTES = 1_000_000_000
MAX_SCENARIOS = 10_000_000


@attrs.frozen(kw_only=True)
class Limits:
    """The limits on a problem that a short file can describe."""

    scenarios: int
    size: int

    def check_tree(self, path: Path, nodes: list[int], widths: list[int], sample: int | None) -> None:
        """`nodes` counts each stage's nodes, and `widths` the rows, columns and random values of one."""
        remedy = (
            "Draw a sample with --sample N (sample=N in Python)"
            if sample is None
            else "Give a smaller --sample (sample= in Python)"
        )
        if nodes[-1] > self.scenarios:
            raise InputError(
                f"{path}: there are {count(nodes[-1])} scenarios, over the limit of {self.scenarios:,}. "
                f"{remedy}, or raise --max-scenarios (max_scenarios= in Python)."
            )
        self.check_size(path, sum(n * width for n, width in zip(nodes, widths, strict=True)), remedy)

    def check_size(self, path: Path, size: int, remedy: str = "Check the counts that open the file") -> None:
        if size > self.size:
            raise InputError(
                f"{path}: the problem needs {count(size)} rows, columns and stored values, over the limit "
                f"of {self.size:,}. {remedy}, or raise --max-size (max_size= in Python)."
            )
