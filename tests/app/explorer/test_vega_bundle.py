"""The page's charts on a shared server, which limits a process's address space."""

import os
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")
LIMIT = 8_000_000 * 1024  # ulimit -v 8000000, which is too little for V8


def test_vega_is_bundled_without_v8(tmp_path):
    script = "from epiloop.app.explorer.preparing import vega; print(vega())"
    ran = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"EPILOOP_CACHE_DIR": str(tmp_path), "PYTHONUTF8": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (LIMIT, LIMIT)),
        capture_output=True,
        check=True,
    )
    assert b"window.vegaEmbed" in ran.stdout
    assert len(ran.stdout) > 500_000
