"""Write a case as the files that a peer reads."""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np

import lpcompose as lc
from benchmarks import cases


def written(peer: str, model: str, folder: Path) -> Path:
    """GCG takes MPS with a `.dec` beside it. SCIP's Benders takes SMPS, and goes by the files' extensions."""
    if peer == "gcg":
        lc.write(cases.load(model), path := folder / "model.mps")
        return path
    instance, _, sample = model.partition(":")
    names = ["model.cor", "model.tim", "model.sto"]
    for source, name in zip(cases.files(instance), names, strict=True):
        shutil.copyfile(source, folder / name)
    if sample:
        period = [
            line.split() for line in (folder / "model.tim").read_text().splitlines() if line.startswith(" ")
        ][-1][-1]
        (folder / "model.sto").write_text(_scenarios(cases.load(model), period))
    (path := folder / "model.smps").write_text("\n".join(names) + "\n")
    return path


def _scenarios(problem: lc.Problem, period: str) -> str:
    """The very scenarios that we solve. In the sampled cases, they differ only in their right-hand sides."""
    count, own = problem.structure.blocks, np.flatnonzero(problem.structure.rows != lc.LINKING)
    sides = np.where(np.isfinite(problem.row_lower), problem.row_lower, problem.row_upper)[own].reshape(
        count, -1
    )
    random = np.flatnonzero((sides != sides[0]).any(axis=0))
    names = [problem.row_names[own[row]].removesuffix("[0]") for row in random]
    lines = ["STOCH         sample", "SCENARIOS     DISCRETE"]
    for scenario, values in enumerate(sides[:, random].tolist()):
        lines.append(f" SC S{scenario}  ROOT  {1 / count!r}  {period}")
        lines += [f"    RHS  {name}  {value!r}" for name, value in zip(names, values, strict=True)]
    return "\n".join([*lines, "ENDATA", ""])
