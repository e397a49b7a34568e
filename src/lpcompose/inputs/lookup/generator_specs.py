"""Generate a problem from a line of text such as `two_stage:1000,rows=20`."""

from __future__ import annotations

import inspect
import os
import re

from lpcompose import generators
from lpcompose.errors import InputError
from lpcompose.problems.problem import Problem


def is_spec(text: str) -> bool:
    """A file of the same name wins, and a single letter is a drive."""
    return bool(re.fullmatch(r"[a-z_]{2,}:[^/\\]*", text)) and not os.path.lexists(text)


def generated(spec: str, seed: int, max_size: int) -> Problem:
    """A first setting with no name is the number of blocks. `seed` and `max_size` serve if the spec has none."""
    name, _, settings = spec.partition(":")
    if name not in generators.__all__:
        raise InputError(
            f"{spec}: no generator is named {name!r}. Give one of {', '.join(generators.__all__)}."
        )
    generate = getattr(generators, name)
    known, counts = list(inspect.signature(generate).parameters), {}
    for position, setting in enumerate(filter(None, settings.split(","))):
        key, _, value = setting.rpartition("=")
        key = key or (known[0] if position == 0 else "")
        if key not in known or key in counts or not re.fullmatch("-?[0-9]{1,12}", value):
            raise InputError(
                f"{spec}: {setting!r} is no setting of {name}, or a repeated one. Give NAME=N, with N a "
                f"whole number and NAME one of {', '.join(known)}."
            )
        counts[key] = int(value)
    try:
        problem: Problem = generate(**{"seed": seed, "max_size": max_size} | counts)
    except InputError as error:
        raise InputError(f"{spec}: {error}") from None
    return problem
