"""The forecast or the plan for one place, and what happened afterwards."""

import logging
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from epiloop.api.answering import Answering
from epiloop.api.data_planning import DataPlan
from epiloop.api.exploring.fitting import one_fit, prepared, with_capacity
from epiloop.api.exploring.panel import Panel, dots_caption, parts_of
from epiloop.api.exploring.questions import DataFile, Fitting, Limits, Selection
from epiloop.api.exploring.series import series_of, under_its_name
from epiloop.api.forecasting import Forecast
from epiloop.api.matches import given_matches
from epiloop.forecasting.observations import observe
from epiloop.model.arrays import Dates, Floats
from epiloop.model.errors import InputError
from epiloop.model.series import Kind, Series
from epiloop.views.data import aftermath
from epiloop.views.data.forecast import forecast_chart, forecast_fans
from epiloop.views.data.outlook import outlook_drawing
from epiloop.views.data.plan_report import outlook_chart, outlook_fans

_log = logging.getLogger("epiloop")


@lru_cache(maxsize=4)
def advice(
    file: DataFile, selection: Selection, fitting: Fitting, limits: Limits
) -> DataPlan | Forecast:
    """The plan or, without a capacity or with a restriction to try, the forecast."""
    asked = with_capacity(file, selection, fitting, limits)
    with under_its_name(file):
        found = _answer(one_fit(file, selection, fitting), asked, fitting.seed)
    vars(found)["notes"] = (*prepared(file, selection, fitting).notes, *found.notes)
    return found


def _answer(model: Answering, limits: Limits, seed: int) -> DataPlan | Forecast:
    if not limits.plans:
        return model.forecast(
            limits.horizon, limits.capacity, restriction=limits.restriction, risk=limits.risk
        )
    _log.info("Searching for the plan.")
    assert limits.capacities is not None
    if len(dict(limits.levels)) < len(limits.levels):
        raise InputError("--levels uses a name twice. Give each level its own name.")
    return model.plan(
        limits.capacities,
        horizon=limits.horizon,
        risk=limits.risk,
        max_restriction=limits.max_restriction,
        step=limits.step,
        levels=dict(limits.levels) or None,
        min_stay=limits.min_stay,
        lead_time=limits.lead_time,
        seed=seed,
    )


def advice_panel(
    result: DataPlan | Forecast, file: DataFile, selection: Selection, fitting: Fitting, width: int
) -> Panel:
    """The advice, beside what happened afterwards where the file goes on."""
    first, *rest = result._sections()
    fans = outlook_fans(result) if isinstance(result, DataPlan) else forecast_fans(result)
    dots = dots_caption(outlook_drawing(result.fitted.place, fans, None))
    first = replace(first, paragraphs=[dots, *first.paragraphs])
    later, told = _later(file, selection, fitting, result.horizon), ""
    if later:
        if isinstance(result, DataPlan):
            chart = outlook_chart(result, later)
        else:
            chart = forecast_chart(result, later)
        first = replace(first, chart=chart, paragraphs=[*first.paragraphs, aftermath.CAPTION])
        told = aftermath.what_happened(result.as_of, *later, result.basis.capacity)
    elif fitting.as_of and result.fitted.place.fitted_load:
        told = _later_counts(file, selection, fitting, result.horizon)
    status = getattr(result, "status", "")
    parts = parts_of([first, *rest], width)
    return Panel(result._summary(), parts, result.notes, status, told, warnings=result._warnings())


def _later(
    file: DataFile, selection: Selection, fitting: Fitting, horizon: int
) -> tuple[Dates, Floats] | None:
    """The load in the days of the forecast, as it was reported afterwards."""
    if fitting.as_of is None or fitting.part:
        return None
    place, whole = one_fit(file, selection, fitting)._fitted.place, _whole(file, selection, fitting)
    ahead = (whole.dates - np.datetime64(place.as_of)).astype(int)
    shown = (ahead > 0) & (ahead <= horizon)
    if place.fitted_load or not shown.any():
        return None
    if not place.beds:
        return whole.dates[shown], whole.values[shown]
    last = whole.dates[shown][-1].item()
    level = observe(replace(whole, releases=None).until(last)).level
    beds = place.beds.after(level[-ahead[shown][-1] :])
    return whole.dates[shown], beds[ahead[shown]]


def _later_counts(file: DataFile, selection: Selection, fitting: Fitting, horizon: int) -> str:
    """Where the load is the scenario's own, only the column can say what happened."""
    place, whole = one_fit(file, selection, fitting)._fitted.place, _whole(file, selection, fitting)
    ahead = (whole.dates - np.datetime64(place.as_of)).astype(int)
    shown = (ahead > 0) & (ahead <= horizon)
    if not shown.any():
        return ""
    told = aftermath.what_happened(place.as_of, whole.dates[shown], whole.values[shown], None)
    return (
        f"{told} That is the column {whole.name!r:.60}. The chart and the capacity are of "
        f"{place.load_name}, which that column does not count."
    )


def _whole(file: DataFile, selection: Selection, fitting: Fitting) -> Series:
    """The column that is forecast, to the end of the file."""
    for first in given_matches(fitting.match, selection.column)[:1]:
        kind = cast(Kind, first.kind or selection.kind)
        selection = replace(selection, column=first.column, kind=kind)
    return series_of(file, selection, None)


def fitted_load(result: DataPlan | Forecast) -> dict[str, str | float] | None:
    """Its `name` and its likely `highest`, where a capacity is not in the column's units."""
    if not (load := result.fitted.place.fitted_load):
        return None
    return {"name": load.name, "highest": (result.without_action or result).peak.median}
