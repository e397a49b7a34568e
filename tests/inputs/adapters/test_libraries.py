import importlib
import subprocess
import sys

import pytest

import lpcompose as lc


def test_importing_lpcompose_loads_no_modelling_library():
    late = {"pyomo", "pulp", "linopy", "pypsa", "xarray", "pandas", "scipy.optimize"}
    code = f"import sys, lpcompose; print(*{late} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_model_of_no_known_library_is_refused():
    with pytest.raises(lc.InputError, match="Give a Pyomo ConcreteModel"):
        lc.adapt("model.mps")


@pytest.mark.parametrize(
    ("package", "version", "model"),
    [
        ("pulp", "5.0.0", lambda pulp: pulp.LpProblem()),
        ("pulp", "2.9.0", lambda pulp: pulp.LpProblem()),
        ("linopy", "0.5.7", lambda linopy: linopy.Model()),
        ("pyomo", "7.0", lambda _: [importlib.import_module("pyomo.environ").ConcreteModel()]),
    ],
)
def test_a_version_that_is_not_understood_is_refused(monkeypatch, package, version, model):
    library = importlib.import_module(package)
    monkeypatch.setattr(library, "__version__", version)
    with pytest.raises(lc.InputError, match=f"{package} {version} is installed.*pip install '{package}>="):
        lc.adapt(model(library))
