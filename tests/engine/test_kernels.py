"""The folder of a compiled kernel changes with whatever went into it."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from epiloop.engine import kernels

LOOP = "epiloop.engine.integration_loop"


@pytest.mark.parametrize(
    ("edited", "noticed"),
    [("tableau", True), ("explicit", True), ("integration_loop", True), ("jumps", False)],
)
def test_an_edit_renames_the_cache_of_the_kernels_that_use_it(
    edited, noticed, tmp_path, monkeypatch
):
    import_module(LOOP)
    module, copy = import_module(f"epiloop.engine.{edited}"), tmp_path / "edited.py"
    before = kernels._fingerprint(LOOP)
    copy.write_bytes(Path(module.__file__).read_bytes() + b"ANOTHER = 1\n")
    monkeypatch.setattr(module, "__file__", str(copy))
    assert (kernels._fingerprint.__wrapped__(LOOP) != before) == noticed


def double_thrice(folder, **settings):
    code = (
        "import numpy as np; from epiloop.model.expression import symbol; "
        "from epiloop.inference.likelihood.recurrence import Recurrence; "
        "day = Recurrence({'x': 2 * symbol('x')}, ['u']); "
        "print(day.run(np.ones((1, 1)), {}, np.zeros((3, 1)))[0])"
    )
    settings = os.environ | {"EPILOOP_CACHE_DIR": str(folder)} | settings
    return subprocess.check_output([sys.executable, "-c", code], env=settings, text=True)


def test_each_processor_has_its_own_code_in_the_cache(tmp_path):
    assert double_thrice(tmp_path) == "[[8.]]\n"
    assert double_thrice(tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == "[[8.]]\n"
    assert len([*tmp_path.rglob("*.kernel")]) == len([*tmp_path.glob("*.o")]) == 2


def test_a_damaged_or_unwritable_cache_is_compiled_again(tmp_path):
    assert double_thrice(tmp_path) == "[[8.]]\n"
    (kernel,), (formulas,) = tmp_path.rglob("*.kernel"), tmp_path.glob("*.o")
    formulas.write_bytes(formulas.read_bytes()[:-9])
    kernel.unlink()
    kernel.mkdir()  # neither read nor written, even by root
    assert double_thrice(tmp_path) == "[[8.]]\n"
