"""Finding the dates of a table's rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from epiloop.files.data.date_order import ORDER_WORDS, best_readings
from epiloop.files.data.date_spellings import (
    NO_DATE,
    calendar_days,
    look_like_dates,
    month_ends,
    serial_days,
    spelt_dates,
    spelt_weeks,
)
from epiloop.files.data.names import flag, matches, quoted, unaccented
from epiloop.files.data.request import Request
from epiloop.files.data.table import Table
from epiloop.files.data.week_calendars import calendar_of, week_ends
from epiloop.files.data.years import unwrapped, year_column, years_of_weeks
from epiloop.model.arrays import Dates, Integers

_MONTHS = r"month|monat|mois|mese|mes|manad|maand|月"
_DAYS = r"days?|tag|jour|giorno|dia|dag|日"
_WEEKS = r"week|wk|kw|woche|semaine|settimana|semana|vecka|vecko|uge|uke|週"
DATE_NAME = re.compile(
    rf"date|datum|fecha|time|дата|日付|日期|\b(?:data|dato|t|{_DAYS})\b|{_WEEKS}|^se$"
)
_COUNTER_NAME = re.compile(rf"(?:t|time|date|{_DAYS})\b.*|.* (?:day|days)")
_WEEK_NAME = re.compile(
    rf"(?:iso|epi\w*|mmwr|cdc|year|kalender|melde)?[-. ]?(?:{_WEEKS})[-. ]?(?:n\w*|of year|epi\w*)?"
)
# These could be something else, and are weeks only beside a year.
_LOOSE_WEEK_NAME = re.compile(rf"(?!.*season)(?:.*(?:{_WEEKS})\b.*|se|ew|sem(?: \w+)?|mmwr)")
_SECOND_CHOICE = re.compile(
    r"report|publi|updat|creat|extract|stand|start|begin|commenc|from|as ?of"
)
_DAY_ONE = np.datetime64("2000-01-01")
_LAST_COUNTED_DAY = 2_000_000
_FIRST_YEAR = 1900


@dataclass(frozen=True)
class RowDates:
    """A date or NaT for each row, and the columns that these were read from."""

    days: Dates
    columns: tuple[int, ...]
    notes: tuple[str, ...] = ()


def day_headings(headings: Sequence[str]) -> list[int]:
    """The positions of the headings that are dates, if the table has a column for each day."""
    texts = pl.Series(headings, dtype=pl.String)
    dated: list[int] = look_like_dates(texts).arg_true().to_list()
    if len(dated) > 1:
        return dated
    days = serial_days(_whole_numbers(texts))
    serials = np.flatnonzero(~np.isnat(days))
    return serials.tolist() if len(serials) > 2 and _regular(days[serials]) else []


def has_dates(table: Table) -> bool:
    named = any(DATE_NAME.search(unaccented(name)) for name in table.names)
    every = range(len(table.names))
    return bool(
        day_headings(table.names)
        or _spelt_columns(table, every)
        or (named and _counted_dates(table, Request(), every))
        or _months(table, Request(), every)
    )


def row_dates(table: Table, request: Request) -> RowDates:
    if request.date_column is not None:
        columns = [table.find(request.date_column, "--date-column")]
    else:
        taken = _taken(table, request)
        columns = [place for place in range(len(table.names)) if place not in taken]
    if request.weeks and (numbered := _numbered_weeks(table, request, columns)):
        return numbered
    spelt = _spelt_columns(table, columns)
    if len(spelt) > 1:
        return _best_of(table, request, spelt)
    if spelt:
        return read_dates(table, spelt[0], request)
    if counted := _counted_dates(table, request, columns):
        return counted
    if monthly := _months(table, request, columns):
        return monthly
    named = [place for place in columns if DATE_NAME.search(unaccented(table.names[place]))]
    column = (named or columns or [0])[0]
    examples = table.text(column).filter(table.text(column) != "").head(2).to_list()
    raise table.refusal(
        f"no dates were found. Column {table.names[column]!r} holds "
        f"{quoted(examples) or 'nothing'}. Write dates with their day, month and year, as in "
        "2020-10-20, or name their column with --date-column."
    )


def _taken(table: Table, request: Request) -> list[int]:
    """The columns that were named for something other than dates."""
    names = filter(None, (request.column, request.vintage_column))
    return [place for name in names for place in matches(name, table.names)]


def read_dates(table: Table, column: int, request: Request) -> RowDates:
    """One column of spelt dates, with any spreadsheet serials among them."""
    texts = table.text(column)
    distinct = texts.unique(maintain_order=True)
    spelt = spelt_dates(distinct)
    unread = np.isnat(spelt.days)
    spelt.days[unread] = serial_days(
        _whole_numbers(distinct.filter(pl.Series(unread))), table.serial_shift
    )
    notes = []
    year, week = spelt_weeks(distinct)
    if (weekly := week >= 0).any():
        calendar, note = calendar_of(year, week, table.names[column], table.names, request.weeks)
        spelt.days[weekly] = week_ends(year[weekly], week[weekly], calendar)
        notes += [note] if calendar != "iso" else []
    readings = best_readings(spelt, request.date_order)
    order, days = next(iter(readings.items()))
    if len(readings) > 1:
        row = int(np.argmax(readings["dmy"].astype(np.int64) != readings["mdy"].astype(np.int64)))
        raise table.refusal(
            f"{distinct[row]!r} could be {readings['dmy'][row]} or {readings['mdy'][row]}, and "
            "the other dates do not settle it. Add --date-order dmy (day first) or "
            "--date-order mdy (month first)."
        )
    a, b, c = spelt.fields
    if order and not request.date_order and (order == "ymd" or (np.maximum(a, b) <= 12).all()):
        example = spelt.open_rows[np.argmax((a != b) & (b != c))]
        notes.append(
            f"Dates were read with the {ORDER_WORDS[order]}, which gives the most regular steps: "
            f"{distinct[int(example)]!r} is {days[example]}. --date-order changes that."
        )
    if len(distinct) < len(texts):
        days = days[texts.replace_strict(distinct, np.arange(len(distinct))).to_numpy()]
    return RowDates(days, (column,), tuple(notes))


def _spelt_columns(table: Table, columns: Sequence[int]) -> list[int]:
    if not columns:
        return []
    every = table.sample()
    sample = [every[column] for column in columns]
    cells = pl.Series([cell for column in sample for cell in column], dtype=pl.String)
    dated = look_like_dates(cells).to_numpy().reshape(len(sample), -1).sum(axis=1)
    filled = (cells != "").to_numpy().reshape(len(sample), -1).sum(axis=1)
    enough = (dated > 0) & (dated >= 0.25 * filled) & (dated >= dated.max() / 2)
    return [columns[int(place)] for place in np.flatnonzero(enough)]


def _best_of(table: Table, request: Request, columns: list[int]) -> RowDates:
    """Dates of events differ from row to row, where dates of publication repeat."""

    def merit(column: int) -> tuple[int, bool]:
        spelt = spelt_dates(table.text(column).unique())
        days = next(iter(best_readings(spelt, request.date_order).values()))
        name = unaccented(table.names[column])
        return pl.Series(days).drop_nulls().n_unique(), not _SECOND_CHOICE.search(name)

    best = max(columns, key=merit)
    others = [table.names[column] for column in columns if column != best]
    note = (
        f"Dates are taken from {table.names[best]!r}, not from {quoted(others)}. "
        f"To change that, add {flag('--date-column', others[0])}."
    )
    dates = read_dates(table, best, request)
    return RowDates(dates.days, (best, *sorted({*columns} - {best})), (note, *dates.notes))


def _months(table: Table, request: Request, columns: Sequence[int]) -> RowDates | None:
    """Months without a day. One label such as 2020-14 shows that they are weeks instead."""
    sample = table.sample()
    for column in () if request.weeks else columns:
        name, cells = table.names[column], pl.Series(sample[column], dtype=pl.String)
        if re.search(_WEEKS, unaccented(name)) or not _mostly(month_ends(cells), cells):
            continue
        texts = table.text(column)
        if not texts.str.contains(r"^[0-9]{4}[-/ _](?:1[3-9]|[2-5][0-9])$").any():
            note = f"{name!r} was read as months, each dated by its last day."
            return RowDates(month_ends(texts), (column,), (note,))
    return None


def _counted_dates(table: Table, request: Request, columns: Sequence[int]) -> RowDates | None:
    """Dates that are written as bare numbers, which only their headings tell from counts."""
    names = [unaccented(name) for name in table.names]

    def named(pattern: str | re.Pattern[str], among: Sequence[int]) -> list[int]:
        return [place for place in among if re.fullmatch(pattern, names[place])]

    def numbers(column: int) -> Integers:
        return _whole_numbers(table.text(column))

    months = named(_MONTHS, range(len(names)))
    days, weeks = named(_DAYS, columns), named(_WEEK_NAME, columns)
    if months and days:
        taken = {*_taken(table, request), months[0], days[0]}
        if years := year_column(table, [x for x in range(len(names)) if x not in taken]):
            year, parts = years[1], (days[0], months[0], years[0])
            whole = calendar_days(year, numbers(months[0]), numbers(days[0]))
            return RowDates(np.where(year < 0, NO_DATE, whole), parts)
    if numbered := _numbered_weeks(table, request, columns):
        return numbered
    weeks += named("se", columns[:1])
    dated = [place for place in columns if DATE_NAME.search(names[place])]
    for column in dict.fromkeys([*weeks, *dated, *columns[:1]]):
        trusted = request.date_column is not None or bool(_COUNTER_NAME.fullmatch(names[column]))
        if found := _counted_column(table, column, column in weeks, trusted, column in dated):
            return found
    return None


def _numbered_weeks(table: Table, request: Request, columns: Sequence[int]) -> RowDates | None:
    """Weeks with their year: joined as in 202014, or in a column of years or seasons."""
    names = {column: unaccented(table.names[column]) for column in columns}
    candidates = [x for x in columns if _WEEK_NAME.fullmatch(names[x])]
    candidates += [x for x in columns if _LOOSE_WEEK_NAME.fullmatch(names[x])]
    if request.weeks and request.date_column:
        candidates += columns
    for column in dict.fromkeys(candidates):
        texts, used = table.text(column), [column]
        bare = texts.str.replace(rf"^(?i:{_WEEKS}|[ws]|se|ew)\.? ?", "")
        padded = bare.str.replace(r"^([0-9]{4}[-/_ ])([0-9])$", "${1}0${2}")
        week = _whole_numbers(padded.str.replace(r"^([0-9]{4})[-/_ ]([0-9]{2})$", "${1}${2}"))
        if 0 < week.max(initial=0) <= 53:
            taken = {*_taken(table, request), column}
            others = [x for x in range(len(table.names)) if x not in taken]
            if not (years := years_of_weeks(table, week, others)):
                continue
            used, year = used + years[0], years[1]
        else:
            joined = (week > 190_000) & (week < 210_000)
            year, week = np.where(joined, week // 100, -1), week % 100
        calendar, note = calendar_of(year, week, table.names[column], table.names, request.weeks)
        if _mostly(days := week_ends(year, week, calendar), texts):
            return RowDates(days, tuple(used), (note,))
    return None


def _counted_column(
    table: Table, column: int, weekly: bool, trusted: bool, dated: bool
) -> RowDates | None:
    name, texts = table.names[column], table.text(column)
    numbers = _whole_numbers(texts)
    days = serial_days(numbers, table.serial_shift)
    from_small = ((numbers >= 0) & (numbers < 10_000)).sum() > 1  # a long count of days
    if _mostly(days, texts) and (trusted or dated or _regular(days)) and not from_small:
        return RowDates(days, (column,), (f"{name!r} was read as spreadsheet serial dates.",))
    seconds = np.where(numbers >= 10**11, numbers // 1000, numbers)
    stamps = (seconds // 86_400).astype("datetime64[D]")
    days = np.where((seconds >= 10**8) & (seconds < 4 * 10**9), stamps, NO_DATE)
    if _mostly(days, texts) and (trusted or dated):
        return RowDates(days, (column,), (f"{name!r} was read as Unix time, in UTC.",))
    unit, length = ("week", 7) if weekly else ("day", 1)
    numerals = texts.str.replace(rf"^(?i:{_DAYS}|{_WEEKS}) ?", "")
    # Neither 30.03, which is a date without its year, nor a year such as 2020 is a day number.
    numbers = _whole_numbers(numerals.str.replace(r"[.,]0*[1-9].*", "?"))
    numbers = unwrapped(numbers) if weekly else numbers
    counts = (numbers >= 0) & (numbers <= _LAST_COUNTED_DAY // length)
    counts &= numbers[counts].min(initial=_FIRST_YEAR) < _FIRST_YEAR
    days = np.where(counts, _DAY_ONE + np.where(counts, numbers * length - 1, 0), NO_DATE)
    if _mostly(days, texts) and (trusted or weekly):
        note = (
            f"{name!r} counts {unit}s and gives no calendar, so {unit} 1 is shown as "
            f"{_DAY_ONE + length - 1}. Dates and weekdays are nominal."
        )
        return RowDates(days, (column,), (note,))
    return None


def _whole_numbers(texts: pl.Series) -> Integers:
    """The whole part of each number, and -1 for anything else."""
    whole = texts.str.extract(r"^([0-9]{1,15})(?:[.,][0-9]*)?$")
    return whole.cast(pl.Int64).fill_null(-1).to_numpy()


def _mostly(days: Dates, texts: pl.Series) -> bool:
    return bool((~np.isnat(days)).sum() > texts.str.contains("[0-9]").sum() / 2)


def _regular(days: Dates) -> bool:
    steps = np.abs(np.diff(days[~np.isnat(days)].astype(np.int64)))
    return bool(steps.any() and max((steps == 1).mean(), (steps == 7).mean()) >= 0.6)
