"""What happened after the date of an answer, where the file goes on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np

from epiloop.api.counts import Counts, only
from epiloop.api.data_planning import DataPlan
from epiloop.api.exploring.runs import Run
from epiloop.api.exploring.series import under_its_name
from epiloop.api.forecasting import Forecast
from epiloop.api.reading import Readings
from epiloop.api.weekly_run import forecast_columns
from epiloop.forecasting.observations import observe
from epiloop.forecasting.place import Place
from epiloop.forecasting.shared_beds import Summed
from epiloop.model.arrays import Dates, Floats
from epiloop.model.series import Series


@dataclass(frozen=True, eq=False)
class Later:
    """The load and the capacity on later dates. A scenario's own load leaves only its column."""

    dates: Dates
    values: Floats
    capacity: Floats | None

    @property
    def passed(self) -> bool:
        return self.capacity is not None and bool((self.values > self.capacity).any())


def later(run: Run, answer: DataPlan | Forecast) -> Later | None:
    """In the days of the answer, as it was reported afterwards."""
    if run.as_of is None:
        return None
    fitted, columns = answer.fitted, _columns(run)
    places = [x.place for x in (fitted.parts.values() if isinstance(fitted, Summed) else [fitted])]
    if run.settings.resource:
        name = fitted.place.series.name
        columns = [x for x in columns if any(each.name == name for each in x.values())][:1]
    wholes = [x.get(fitted.place.series.place) if run.settings.by else only(x) for x in columns]
    loads = [_load(*pair, answer.horizon) for pair in zip(places, wholes, strict=True)]
    dates = reduce(np.intersect1d, [days for days, _ in loads])
    if not len(dates):
        return None
    values = np.sum([load[np.searchsorted(days, dates)] for days, load in loads], axis=0)
    limit = answer.capacity if isinstance(answer, DataPlan) else answer.limit
    if limit is None or fitted.place.fitted_load:
        return Later(dates, values, None)
    ahead = (dates - np.datetime64(answer.as_of)).astype(int)
    return Later(dates, values, np.take(limit, ahead, mode="clip"))


@lru_cache(maxsize=2)
def _columns(run: Run) -> Sequence[Readings]:
    with under_its_name(run.file):
        return forecast_columns(Counts(run.file.path, run.settings, None))


def _load(place: Place, whole: Series | None, horizon: int) -> tuple[Dates, Floats]:
    whole = place.series if whole is None else whole  # its later rows cannot be read
    ahead = (whole.dates - np.datetime64(place.as_of)).astype(int)
    shown = (ahead > 0) & (ahead <= horizon)
    if not place.beds or not shown.any():
        return whole.dates[shown], whole.values[shown]
    last = whole.dates[shown][-1].item()
    level = observe(replace(whole, releases=None).until(last)).level
    return whole.dates[shown], place.beds.after(level[-ahead[shown][-1] :])[ahead[shown]]
