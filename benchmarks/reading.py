"""Time and memory of `epiloop.read` on synthetic files, beside `polars.read_csv`.

python benchmarks/reading.py [ROWS ...]
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from epiloop.api.reading import read

PLACES = 1000
REPEATS = 3
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "one of 1,000 places": (",", {"where": {"place": "Place 7"}}),
    "sum of 1,000 places": (",", {"sum": True}),
    "sum, 31.12.2020 and 1.204,5": (";", {"sum": True}),
    "a new ISO date on each row": (",", {}),
    "a new 31/12/2020 on each row": (",", {}),
}


def write_synthetic(case: str, rows: int, path: Path) -> None:
    places = 1 if case.startswith("a new") else PLACES
    row = np.arange(rows)
    frame = pl.DataFrame(
        {
            "date": np.datetime64("2000-01-01") + row // places,
            "place": "Place " + pl.Series(row % places).cast(pl.String),
            "beds": np.random.default_rng(0).integers(1000, 9999, rows),
            "free": row % 17,
        }
    )
    spelling = "%d.%m.%Y" if "31.12" in case else "%d/%m/%Y" if "31/12" in case else "%F"
    if "1.204,5" in case:
        frame = frame.with_columns(
            pl.col("beds").cast(pl.String).str.replace("^(.)", "${1}.") + ",5"
        )
    frame.write_csv(path, separator=CASES[case][0], date_format=spelling)


def least_cpu_time(call: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def measure(case: str, path: Path) -> tuple[float, float, float]:
    """CPU seconds of the reader and of Polars, and the process's peak memory in MB."""
    separator, keywords = CASES[case]
    ours = least_cpu_time(lambda: read(path, "beds", **keywords))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peer = least_cpu_time(lambda: pl.read_csv(path, separator=separator))
    return ours, peer, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main(sizes: list[int]) -> None:
    print(f"{'file':30}{'rows':>11}{'CPU s':>8}{'x read_csv':>12}{'peak MB':>9}")
    # A fresh process for each step keeps one file's memory out of the next figure.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder) / "synthetic.csv"
        for case in CASES:
            for rows in sizes:
                pool.submit(write_synthetic, case, rows, path).result()
                ours, peer, peak = pool.submit(measure, case, path).result()
                print(f"{case:30}{rows:11,}{ours:8.2f}{ours / peer:12.1f}{peak:9.0f}")


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [250_000, 1_000_000])
