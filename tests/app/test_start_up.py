import subprocess
import sys

import pytest

HEAVY = {"altair", "casadi", "numba", "numpy", "polars", "pydantic", "scipy", "sympy"}


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return HEAVY.intersection(ran.stdout.split())


@pytest.mark.parametrize("code", ["import epiloop", "import epiloop.app.main"])
def test_starting_loads_no_heavy_library(code):
    assert loaded_by(code) == set()
