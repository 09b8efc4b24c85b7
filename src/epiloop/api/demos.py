"""`demo`: answers from bundled data."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from epiloop.api.result import Result
from epiloop.data import boarding_school, regional_icu
from epiloop.files.endings import table_ending
from epiloop.model.errors import InputError, suggest
from epiloop.model.series import Series

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class _Demo:
    series: Callable[[], Series]
    answer: Callable[[Series], Result]


def _plan_for_icu(series: Series) -> Result:
    from epiloop.api.fitting import fit

    fitted = fit(series, population=regional_icu.POPULATION)
    return fitted.plan(regional_icu.BEDS, max_restriction=regional_icu.STRONGEST)


def _fit_for_school(series: Series) -> Result:
    from epiloop.api.scenario_fitting import fit_scenario

    scenario, boys = boarding_school.first_guess(), boarding_school.BOYS
    return fit_scenario(scenario, series, vary=["beta", "gamma"], population=boys)


_DEMOS = {
    "icu": _Demo(regional_icu.regional_icu, _plan_for_icu),
    "school": _Demo(boarding_school.boys_in_bed, _fit_for_school),
}


def demo(name: str = "icu") -> Result:
    """Run a demo.

    Args:
        name: `"icu"` plans for a synthetic region's intensive care. `"school"` fits a real
            outbreak of influenza in a boarding school.
    """
    chosen = _find(name)
    return chosen.answer(chosen.series())


def save_data(name: str, path: str | os.PathLike[str]) -> Path:
    """Write the series of the demo called `name` to `path`, a .csv, .tsv or .parquet file.

    Raises:
        InputError: The file exists, and holds anything but a demo's series.
    """
    from epiloop.files.table_writer import write_table

    table = _table(_find(name))
    if os.path.isfile(path) and not _holds_a_demo(Path(path)):  # noqa: PTH113  (Path raises on long names)
        raise InputError(
            f"{path}: this file exists, and the demo's counts would replace it. Name a new file. "
            f"To use your own counts, run: epiloop plan {path}"
        )
    return write_table(table, path)


def _holds_a_demo(path: Path) -> bool:
    """Cell for cell, so that a demo's file that was edited is kept too."""
    import polars as pl

    ending = table_ending(path)
    try:
        if ending == ".parquet":
            found = pl.read_parquet(path.read_bytes())
        else:
            separator = "\t" if ending == ".tsv" else ","
            found = pl.read_csv(path.read_bytes(), separator=separator, infer_schema=False)
        return any(found.cast(pl.String).equals(_table(x).cast(pl.String)) for x in _DEMOS.values())
    except (OSError, pl.exceptions.PolarsError):
        return False


def _table(chosen: _Demo) -> "pl.DataFrame":
    import polars as pl

    series = chosen.series()
    columns = {"date": series.dates, "place": series.place, series.name: series.values.astype(int)}
    return pl.DataFrame(columns)


def _find(name: str) -> _Demo:
    if name not in _DEMOS:
        raise InputError(f"There is no demo called {name!r}. {suggest(name, _DEMOS)}")
    return _DEMOS[name]
