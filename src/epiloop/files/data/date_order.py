"""Settling whether 01/02/20 has the day or the month first."""

import numpy as np

from epiloop.files.data.date_spellings import NO_DATE, Spelt, calendar_days
from epiloop.files.data.request import DateOrder
from epiloop.model.arrays import Dates

ORDER_WORDS = {
    "dmy": "day first",
    "mdy": "month first",
    "ymd": "year first",
    "mixed": "day first where they have dots, and otherwise month first",
}


def best_readings(spelt: Spelt, order: DateOrder | None) -> dict[str, Dates]:
    """The whole column in each order that reads it best. Several mean that nothing settles it."""
    if not spelt.open_rows.size:
        return {"": spelt.days}
    a, b, c = spelt.fields
    readings = {"dmy": calendar_days(c, b, a), "mdy": calendar_days(c, a, b)}
    if order == "ymd" or (c < 100).all():
        readings["ymd"] = np.where(c < 100, calendar_days(a, b, c), NO_DATE)
    if spelt.dotted.any() and not spelt.dotted.all():
        readings["mixed"] = np.where(spelt.dotted, readings["dmy"], readings["mdy"])
    columns = {}
    for name in [order] if order else readings:
        columns[name] = spelt.days.copy()
        columns[name][spelt.open_rows] = readings[name]
    merits = {name: _merit(days) for name, days in columns.items()}
    best = [name for name in columns if merits[name] == max(merits.values())]
    # The rarer orders must do better than the usual two, not just as well.
    best = [name for name in best if name in {"dmy", "mdy"}] or best[:1]
    if np.array_equal(columns[best[0]], columns[best[-1]], equal_nan=True):
        best = best[:1]
    return {name: columns[name] for name in best}


def _merit(days: Dates) -> tuple[int, int]:
    """Steps of a day or a week count for a reading, and impossible dates against it.

    One mistyped date thus cannot turn a whole regular column around.
    """
    impossible = np.isnat(days)
    steps = np.diff(np.sort(days[~impossible].astype(np.int64)))
    against = int(impossible.sum())
    return int(((steps == 1) | (steps == 7)).sum()) - against, -against
