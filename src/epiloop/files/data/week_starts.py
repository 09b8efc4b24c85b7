"""Weeks that are dated by their first day, where every count here is dated by its last."""

import re
from dataclasses import replace

import numpy as np

from epiloop.files.data.date_columns import RowDates
from epiloop.files.data.names import unaccented
from epiloop.files.data.table import Table

_START = re.compile(
    r"commenc|begin|start|debut|inicio|inizio|anfang|\bw[/.]? ?[cb]\b|\bfrom\b|first ?day"
    r"|\b(?:week|wk) ?of\b(?! ?(?:year|end))|semaine du|semana del?\b|woche (?:ab|vom)"
)
_WEEK_NUMBER = r"^[0-9]{1,3}$|^[0-9]{4}\D{0,2}[0-9]{2}$|[Ww][0-9]"


def by_week_ends(table: Table, dates: RowDates) -> RowDates:
    """`dates` six days later, if they are weeks apart and their heading calls them beginnings."""
    name = table.names[dates.columns[0]]
    days = np.unique(dates.days[~np.isnat(dates.days)])
    if not (len(days) and _START.search(unaccented(name))):
        return dates
    steps = np.diff(days).astype(np.int64)
    weekly = len(steps) and np.mean(steps % 7 == 0) >= 0.8 and (steps == 7).any()
    if not weekly or table.text(dates.columns[0]).str.contains(_WEEK_NUMBER).mean() == 1:
        return dates
    note = (
        f"{name!r} gives the first day of each week. Each count is dated by its week's last day, "
        f"so {days[-1]} is shown as {days[-1] + 6}."
    )
    return replace(dates, days=dates.days + 6, notes=(*dates.notes, note))
