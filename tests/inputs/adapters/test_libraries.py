import subprocess
import sys

import pytest

import lpcompose as lc


def test_importing_lpcompose_loads_no_modelling_library():
    late = {"pyomo", "pulp", "linopy", "xarray", "pandas", "scipy.optimize"}
    code = f"import sys, lpcompose; print(*{late} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_model_of_no_known_library_is_refused():
    with pytest.raises(lc.InputError, match="Give a Pyomo ConcreteModel"):
        lc.adapt("model.mps")
