"""Numbers and arrays as Python source that gives them back exactly."""

from __future__ import annotations

import numpy as np

from lpcompose.arrays import Floats


def literal(values: Floats | float, indent: int | None = None) -> str:
    """Given the `indent` of the line that it starts on, a matrix gets a line for each row."""
    if isinstance(values, np.ndarray):
        parts = [literal(part) for part in values]
        if indent is None or len(parts) < 2:
            return f"[{', '.join(parts)}]"
        margin = " " * indent
        return "[\n" + "".join(f"{margin}    {part},\n" for part in parts) + f"{margin}]"
    return repr(float(values) + 0.0).removesuffix(".0").replace("inf", "lc.INF")
