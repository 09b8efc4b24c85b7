"""`epiloop sweep`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from epiloop.app.long_runs import Scheduler, progress_bar
from epiloop.app.output import Json, Out, Report, Seed, deliver, tell
from epiloop.app.output_checks import check_outputs
from epiloop.model.errors import InputError

_MOST_POINTS = 10_000_000
_INTERRUPTED = 130

_File = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A scenario (TOML), or a saved sweep to show.")
]
_Answer = Annotated[str, typer.Option(metavar="analyze|plan", help="What to find in each.")]
_Capacity = Annotated[float | None, typer.Option(help="The capacity, where it does not vary.")]
_Grid = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUES", help="An axis: a=0,5,20 or a=FIRST:LAST:COUNT[:log]. Repeatable."
    ),
]
_Range = Annotated[
    list[str] | None,
    typer.Option("--range", metavar="NAME=LOW:HIGH[:log]", help="Draw from this. Repeatable."),
]
_Draws = Annotated[int | None, typer.Option(help="How many sets to draw.  [default: 1024]")]
_Method = Annotated[
    str | None,
    typer.Option(
        metavar="sobol|random|sensitivity",
        help="How to draw. sensitivity gives Sobol indices.  [default: sobol]",
    ),
]
_Table = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Parameter sets, one a row: CSV or Parquet.")
]
_Figure = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY", help="Keep this figure, such as cost or peak.I. Repeatable."),
]


def sweep(
    file: _File,
    answer: _Answer = "analyze",
    capacity: _Capacity = None,
    grid: _Grid = None,
    ranges: _Range = None,
    draws: _Draws = None,
    method: _Method = None,
    table: _Table = None,
    figure: _Figure = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Analyze or plan a scenario for many parameter sets.

    With --out, each chunk is saved as it ends, and the same command resumes after a break.

    Example: epiloop sweep flu.toml --answer plan --grid a=0:20:41 --grid capacity=0.01:0.1:19
    """
    check_outputs([file, table], report, out)
    from epiloop.api import scenarios, sweeping

    if file.suffix.lower() == ".parquet":
        if any((capacity, grid, ranges, draws, method, table, figure, seed, scheduler)):
            raise InputError(f"{file} is a saved sweep. To run another, give its scenario file.")
        deliver(sweeping.load_sweep(file), as_json, report, out)
        return
    try:
        with progress_bar("Scenarios") as progress:
            result = sweeping.sweep(
                scenarios.load(file),
                answer=answer,
                capacity=capacity,
                grid={name: _axis(name, text) for name, text in _named(grid, "--grid").items()},
                ranges={name: _range(name, x) for name, x in _named(ranges, "--range").items()},
                draws=draws,
                method=method,
                table=table,
                figures=figure,
                out=out,
                seed=seed,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        tell("Stopped. " + ("The same command resumes." if out else "With --out, it could resume."))
        raise typer.Exit(_INTERRUPTED) from None
    deliver(result, as_json, report)
    tell(f"Table: {out}" if out else "To keep every row, add --out sweep.parquet.")


def _named(given: list[str] | None, flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for each in given or ():
        name, _, text = (part.strip() for part in each.partition("="))
        if not name or not text:
            example = "a=0:20:41" if flag == "--grid" else "a=0:20"
            raise InputError(f"{flag} {each!r:.60}: give a name and values, as in {example}.")
        if name in found:
            raise InputError(f"{flag}: {name} is given twice. Keep one of the two.")
        found[name] = text
    return found


def _axis(name: str, text: str) -> Any:
    import numpy as np

    try:
        if ":" not in text:
            return [float(value) for value in text.split(",")]
        *ends, count = text.removesuffix(":log").split(":")
        first, last = map(float, ends)
        log = text.endswith(":log")
        if not 2 <= int(count) <= _MOST_POINTS or (log and min(first, last) <= 0):
            raise ValueError
    except ValueError:
        raise InputError(
            f"--grid {name}={text:.60}: write a list such as 0,5,20, or FIRST:LAST:COUNT such as "
            f"0:20:41, with 2 to {_MOST_POINTS:,} points. Add :log for equal ratios, above 0."
        ) from None
    with np.errstate(all="ignore"):
        values = (np.geomspace if log else np.linspace)(first, last, int(count))
    # 0.3 as it is typed, not 0.30000000000000004, so that rows can be looked up by value.
    return [first, *(float(f"{value:.15g}") for value in values[1:-1].tolist()), last]


def _range(name: str, text: str) -> tuple[float | str, ...]:
    try:
        lowest, highest = map(float, text.removesuffix(":log").split(":"))
    except ValueError:
        raise InputError(
            f"--range {name}={text:.60}: write LOW:HIGH such as 0:20, or 1e-6:1e-3:log."
        ) from None
    return (lowest, highest, "log") if text.endswith(":log") else (lowest, highest)
