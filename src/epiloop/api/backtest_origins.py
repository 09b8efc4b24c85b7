"""Choosing and running the origins that `backtest` and `compare` score."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from epiloop.api.cluster import map_items
from epiloop.forecasting import backtest as testing
from epiloop.forecasting.backtest import Needed, Record
from epiloop.forecasting.base import Fitted
from epiloop.forecasting.place import Place
from epiloop.model.dates import typed_date
from epiloop.model.errors import InputError
from epiloop.model.series import Series
from epiloop.model.values import single

MOST_ORIGINS = 20_000


def checked_origins(
    places: Mapping[str, Series],
    start: date | str | None,
    end: date | str | None,
    every: int,
    needed: Needed,
) -> dict[str, list[date]]:
    start = None if start is None else typed_date(start, "--from")
    end = None if end is None else typed_date(end, "--to")
    if not single(every, "--every", 1, 100_000).is_integer():
        raise InputError(f"--every is {every}. Give whole days.")
    if start and end and start > end:
        raise InputError(f"--from {start} is after --to {end}. Swap them.")
    wanted = {k: testing.origins(x, start, end, int(every), needed) for k, x in places.items()}
    total = sum(map(len, wanted.values()))
    if not total:
        dates = [day for each in places.values() for day in (*each.dates[:1], *each.dates[-1:])]
        span = f" The counts run from {min(dates)} to {max(dates)}." if dates else ""
        span += f" The scenario begins on {needed.since}." * (needed.since > date.min)
        raise InputError(
            f"No origin can be scored: one needs {needed.days} days of counts before it, "
            f"and a count one to four weeks after.{span} Change --from and --to, or give more data."
        )
    if total > MOST_ORIGINS:
        raise InputError(
            f"That makes {total:,} origins, and a backtest can have {MOST_ORIGINS:,}. "
            "Raise --every, or narrow --from and --to."
        )
    return wanted


def records_by_origin(
    places: Mapping[str, Place],
    wanted: Mapping[str, Sequence[date]],
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> dict[tuple[str, date], Record]:
    """In order, by place and by the day on which the origin's count was published."""
    whole = {name: place.series for name, place in places.items()}
    forecasters = testing.forecasters_for(next(iter(places.values())).settings)
    wanted = {
        name: [testing.published_on(whole[name], day) for day in days]
        for name, days in wanted.items()
    }
    origins = (
        ((name, day), (whole[name], fits))
        for day in sorted({day for days in wanted.values() for day in days})
        for name, fits in testing.fits_on(day, places, forecasters).items()
        if day in wanted[name]
    )
    found = {}
    for origin, record in map_items(_record, origins, scheduler, threaded=True):
        found[origin] = record
        if progress:
            progress(len(found), sum(map(len, wanted.values())))
    return {origin: found[origin] for origin in sorted(found)}


def _record(origin: tuple[Series, dict[str, Fitted]]) -> Record:
    return testing.record(*origin)
