"""`epiloop forecast`."""

from typing import Any

import typer

from epiloop.app.data_options import SeriesFlags
from epiloop.app.fit_options import (
    Capacity,
    FitFlags,
    FurtherRestriction,
    Horizon,
    HubOut,
    Restriction,
)
from epiloop.app.hub_options import HubFlags
from epiloop.app.long_runs import progress_bar
from epiloop.app.output import Json, Report, Seed, Title, deliver
from epiloop.app.place_options import PlaceFlags
from epiloop.app.plan_options import Risk
from epiloop.app.scenario_fit_options import ScenarioFlags
from epiloop.app.weekly_options import BedFlags, DataOrSettings, WeeklyFlags


def forecast(
    context: typer.Context,
    series: SeriesFlags,
    model: FitFlags,
    own: ScenarioFlags,
    several: PlaceFlags,
    beds: BedFlags,
    weekly: WeeklyFlags,
    hub: HubFlags,
    file: DataOrSettings = None,
    capacity: Capacity = None,
    horizon: Horizon = 56,
    restriction: Restriction = None,
    further_restriction: FurtherRestriction = None,
    risk: Risk = 0.1,
    seed: Seed = 0,
    as_json: Json = False,
    report: Report = None,
    title: Title = None,
    out: HubOut = None,
) -> None:
    """Forecast the counts, and the chance of passing a capacity.

    It gives what is expected, governments' likely reaction included. A restriction starts from the
    projection without further action instead.
    """
    from epiloop.api.forecasting import what_if
    from epiloop.api.places.forecasts import Forecasts
    from epiloop.api.weekly_run import prepare

    flags = series.keywords() | vars(model) | own.settings() | vars(several) | vars(beds)
    flags |= {"capacity": capacity, "horizon": horizon, "risk": risk, "seed": seed}
    flags |= {"title": title}
    asked = weekly.merged(context, file, flags)
    several.require_by(asked.by)
    weekly.check(file, asked, report, out)
    cuts: Any = what_if(restriction, further_restriction)
    hub.check(out, cuts)
    prepared = prepare(asked, as_of=series.as_of)
    with progress_bar("Places") as progress:
        result = weekly.compared(prepared.forecast(cuts, several.scheduler, progress))
    weekly.save(asked)
    deliver(result, as_json, report, title=asked.title)
    hub.write([result[x] for x in result] if isinstance(result, Forecasts) else [result], out)
