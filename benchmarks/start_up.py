"""How long commands take from a fresh process, beside one that only imports NumPy.

python benchmarks/start_up.py italy-national.csv
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SCENARIO = """
[model]
kind = "sir"
beta = "0.3*S*exp(-7*I)"
gamma = 0.1
[initial]
S = 0.99
I = 0.01
"""
ITALY = "--column terapia_intensiva --population 59600000 --capacity 3000 --as-of 2020-10-20"


def seconds(command, folder):
    began, cache = time.perf_counter(), {"EPILOOP_CACHE_DIR": str(folder / "cache")}
    subprocess.run(command, cwd=folder, env=os.environ | cache, check=True, capture_output=True)
    return time.perf_counter() - began


def main(data, folder):
    epiloop = Path(sys.executable).with_name("epiloop")
    (folder / "new.toml").write_text(SCENARIO)
    commands = {
        "import numpy": [sys.executable, "-c", "import numpy"],
        "import epiloop": [sys.executable, "-c", "import epiloop"],
        "--help": [epiloop, "--help"],
        "plan on data": [epiloop, "plan", data, *ITALY.split()],
        "analyze": [epiloop, "analyze", "new.toml"],
    }
    peer = None
    for name, command in commands.items():
        first, *later = (seconds(command, folder) for _ in range(4))
        peer = peer or min(later)
        print(f"{name}: first {first:.2f} s, later {min(later):.2f} s, {min(later) / peer:.1f}x")
    print(f"Most memory: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]).resolve(), Path(scratch))
