"""The public instances, which live beside the checkout, or wherever LPCOMPOSE_INSTANCES points."""

import json
import os
from pathlib import Path

import pytest

import lpcompose as lc

FOLDER = Path(os.environ.get("LPCOMPOSE_INSTANCES", Path(__file__).parents[2] / "shared" / "instances"))
MANIFEST = (
    {e["name"]: e for e in json.loads((FOLDER / "manifest.json").read_text())} if FOLDER.is_dir() else {}
)

needs_instances = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"the public instances are not in {FOLDER}")
MODELS = FOLDER.parent / "models"
needs_models = pytest.mark.skipif(not MODELS.is_dir(), reason=f"the planning models are not in {MODELS}")


def model(name):
    """A planning model with its blocks, and its optimum."""
    entry = next(e for e in json.loads((MODELS / "manifest.json").read_text()) if e["name"] == name)
    return lc.read(*(MODELS / path for path in entry["files"])), entry["optimum"]


def files(name):
    return [FOLDER / path for path in MANIFEST[name]["files"]]


def relaxed_optimum(name):
    entry = MANIFEST[name]
    return entry["lp_relaxation"] if entry["integer"] else entry["reference_optimum"]
