"""Time and memory of `epiloop sweep` as the number of exact SIR plans grows.

Usage: python benchmarks/sweep.py [--figure KEY] [COUNT ...]

Each count runs as a command of its own, on one thread, from start-up to the summary of the
finished Parquet file. It needs Linux or macOS.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import epiloop

RANGES = ("b=0.2:0.8", "a=0:20", "gamma=0.05:0.15")
ONE_THREAD = dict.fromkeys(("EPILOOP_THREADS", "POLARS_MAX_THREADS", "OMP_NUM_THREADS"), "1")


def measure(count: int, figures: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        scenario, out = Path(folder, "sir.toml"), Path(folder, "sweep.parquet")
        model = epiloop.SIR("b*S/(1 + a*I)", 0.1, {"b": 0.4, "a": 5})
        epiloop.save(epiloop.Scenario(model, {"S": 0.9999, "I": 1e-4}), scenario)
        command = [sys.executable, "-c", "from epiloop.app.main import main; main()", "sweep"]
        command += [str(scenario), "--answer=plan", "--capacity=0.03", f"--draws={count}"]
        command += [*(f"--range={x}" for x in RANGES), *(f"--figure={x}" for x in figures)]
        began = time.perf_counter()
        with subprocess.Popen(
            [*command, f"--out={out}", "--json"],
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
        ) as child:
            answer = json.load(child.stdout)
            usage = os.wait4(child.pid, 0)[2]
        wall, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
        memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return (
            f"| {answer['scenarios']:,} | {answer['failed']} | {wall:.1f} | {cpu:.1f} "
            f"| {1e6 * cpu / count:.1f} | {memory / 1e6:.0f} | {out.stat().st_size / 1e6:.0f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=int, nargs="*", default=[10**5, 10**6, 10**7])
    parser.add_argument("--figure", action="append", default=[], help="By default, the usual ones.")
    arguments = parser.parse_args()
    print("| plans | failed | wall s | CPU s | CPU µs a plan | peak memory MB | file MB |")
    for count in arguments.counts:
        print(measure(count, arguments.figure), flush=True)
