"""`demo`: answers from bundled data."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from epiloop.api.result import Result
from epiloop.data import boarding_school, regional_icu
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
