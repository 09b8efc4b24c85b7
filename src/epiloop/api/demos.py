"""`demo`: answers from bundled data."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from epiloop.api.result import Result
from epiloop.data import regional_icu
from epiloop.model.errors import InputError, suggest
from epiloop.model.series import Series


@dataclass(frozen=True)
class _Demo:
    series: Callable[[], Series]
    answer: Callable[[Series], Result]


def _plan_for_icu(series: Series) -> Result:
    from epiloop.api.fitting import fit

    fitted = fit(series, population=regional_icu.POPULATION)
    return fitted.plan(regional_icu.BEDS, max_restriction=regional_icu.STRONGEST)


_DEMOS = {"icu": _Demo(regional_icu.regional_icu, _plan_for_icu)}


def demo(name: str = "icu") -> Result:
    """Run the demo called `name`. `"icu"` plans for a synthetic region's intensive care."""
    chosen = _find(name)
    return chosen.answer(chosen.series())


def save_data(name: str, path: str | os.PathLike[str]) -> Path:
    """Write the series of the demo called `name` to `path`, a .csv, .tsv or .parquet file."""
    import polars as pl

    from epiloop.files.table_writer import write_table

    series = _find(name).series()
    columns = {"date": series.dates, "place": series.place, series.name: series.values.astype(int)}
    return write_table(pl.DataFrame(columns), path)


def _find(name: str) -> _Demo:
    if name not in _DEMOS:
        raise InputError(f"There is no demo called {name!r}. {suggest(name, _DEMOS)}")
    return _DEMOS[name]
