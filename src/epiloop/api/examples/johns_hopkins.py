"""A scenario fitted to one country of the Johns Hopkins CSSE files, as Franco (2020) does it."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from epiloop.api.reading import read
from epiloop.api.scenario_fitting import ScenarioFit, fit_scenario
from epiloop.files.figures import Fit
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError, suggest
from epiloop.model.scenario import Model, Scenario
from epiloop.model.series import Series

COUNTS = tuple(f"time_series_covid19_{x}_global.csv" for x in ("confirmed", "deaths", "recovered"))
PLACES = "UID_ISO_FIPS_LookUp_Table.csv"
_FETCH = (
    "Fetch these from https://github.com/CSSEGISandData/COVID-19 (Johns Hopkins CSSE, CC BY 4.0), "
    "put them in one folder, and name it with --data FOLDER:"
    + "".join(f"\n  csse_covid_19_data/csse_covid_19_time_series/{name}" for name in COUNTS)
    + f"\n  csse_covid_19_data/{PLACES}"
)


@dataclass(frozen=True, eq=False)
class CountryFit:
    result: ScenarioFit
    active: Series
    removed: Series
    people: float

    def shares(self) -> dict[str, Floats]:
        """Every day from the first count on, and the counts as shares; NaN where there is none."""
        days = (self.active.dates - self.active.dates[0]).astype(int)
        found = {"t": np.arange(days[-1] + 1.0)}
        for name, series in {"I_data": self.active, "R_data": self.removed}.items():
            found[name] = np.full(days[-1] + 1, np.nan)
            found[name][days] = series.values / self.people
        return found


def fit_country(
    scenario: Scenario[Model], asked: Fit, data: str | os.PathLike[str] | None
) -> CountryFit:
    """I is matched to the active cases, and R to the recovered and the dead."""
    if data is None:
        raise InputError(f"it is fitted to data that epiloop does not ship. {_FETCH}")
    folder = Path(data)
    if missing := [name for name in (*COUNTS, PLACES) if not (folder / name).is_file()]:
        raise InputError(f"the folder {folder} has no {missing[0]}. {_FETCH}")
    people = _population(folder / PLACES, asked.country)
    where = {"Country/Region": asked.country, "Province/State": ""}
    columns = [read(folder / name, where=where, as_of=asked.until) for name in COUNTS]
    dates = columns[0].dates
    for column in columns:
        dates = np.intersect1d(dates, column.dates)
    confirmed, deaths, recovered = (x.values[np.isin(x.dates, dates)] for x in columns)
    I, R = confirmed - deaths - recovered, deaths + recovered
    begun = np.maximum.accumulate(asked.threshold * people < I)
    if begun.sum() < 2:
        raise InputError(
            f"fit: active cases in {asked.country} are not above the threshold for two days. "
            "Lower it, or give a later date under until."
        )
    active = Series(dates=dates[begun], values=I[begun], name="active")
    removed = replace(active, values=R[begun], name="removed")
    i, r = active.values[0] / people, removed.values[0] / people
    result = fit_scenario(
        replace(scenario, initial={"S": 1 - i - r, "I": i}, date=active.dates[0].item()),
        {"I": active, "R": removed},
        vary={name: (low, high) for name, (low, high) in asked.bounds.items()} or None,
        population=people,
        weights={"I": asked.weight},
    )
    if not isinstance(result, ScenarioFit):
        raise InputError("priors: this figure is of best fits. Leave [priors] and [drift] out.")
    return CountryFit(result, active, removed, people)


def _population(path: Path, country: str) -> float:
    try:
        table = pl.read_csv(path, infer_schema=False, glob=False)
        places = table.select("Combined_Key", pl.col("Population").cast(pl.Float64, strict=False))
    except (pl.exceptions.PolarsError, OSError):
        raise InputError(f"{path} is no table of Combined_Key and Population. {_FETCH}") from None
    people: dict[str, float] = dict(places.drop_nulls().filter(pl.col("Population") > 0).rows())
    if country not in people:
        raise InputError(
            f"fit.country: {path} has no population for {country!r:.60}. {suggest(country, people)}"
        )
    return people[country]
