"""Age bands that hold other bands, such as 00+ or 65+ beside 65-74 and 75+."""

import math
import re
from itertools import permutations
from typing import TypeAlias

import polars as pl

from epiloop.files.data.names import flag, unaccented
from epiloop.files.data.table import Table

Band: TypeAlias = tuple[float, float]  # the first and the last year of age

_AGE_NAME = re.compile(r"\bage|alter|edad|idade|\beta\b|leeftijd|alder|wiek")
_WORDS = re.compile(r"\b(?:aged?|ages|years?|yrs?|old|jahre?|ans|anos|anni)\b|\b[ay](?=\d)|y\b")
_CLOSED = re.compile(r"(\d{1,3}) ?(?:[-\u2013 ]|to|bis|a) ?(\d{1,3})")
_FROM = re.compile(
    r"(?:>=?|≥|over|ab) ?(\d{1,3})|(\d{1,3}) ?(?:\+|plus|(?:and|or|&) (?:over|older|above|up))"
)
_UNDER = re.compile(r"(?:<|under|unter) ?(\d{1,3})")
_OLDEST = 99  # 0-99 and 0-120 are both everyone
_MOST_LABELS = 200


def wider_bands(table: Table, rows: pl.DataFrame, key: int) -> pl.Series:
    """The rows whose band is made up of others of that date. Any other overlap is refused."""
    labels, name = table.text(key)[rows["row"]], table.names[key]
    kinds = labels.unique().sort().to_list()
    bands = {x: band for x in kinds[:_MOST_LABELS] if (band := _band(x))}
    wider = pl.repeat(False, rows.height, eager=True)
    open_ended = any(high == math.inf for _, high in bands.values())
    if len(bands) < len(kinds) / 2 or not (open_ended or _AGE_NAME.search(unaccented(name))):
        return wider

    def beside(label: str, others: list[str]) -> pl.Series:
        dates = rows["date"].filter(labels.is_in(others) & ~wider).unique()
        return (labels == label) & ~wider & rows["date"].is_in(dates.implode())

    for label, (low, high) in bands.items():
        parts = [x for x, y in bands.items() if low <= y[0] <= y[1] <= high and y != (low, high)]
        if parts and _covers([bands[x] for x in parts], low, high):
            wider |= beside(label, parts)
    for (one, (low, high)), (other, (start, _)) in permutations(bands.items(), 2):
        # 0-10 and 10-20 share only an edge.
        if low <= start < high and beside(one, [other]).any():
            raise table.refusal(
                f"--sum would count people twice: {name}={one} overlaps {other}. Pick bands that "
                f"do not overlap, with a flag such as {flag('--where', f'{name}={one}')} for each."
            )
    return wider


def _band(label: str) -> Band | None:
    text = " ".join(_WORDS.sub("", unaccented(label)).split())
    if found := _CLOSED.fullmatch(text):
        low, high = map(int, found.groups())
        return (low, math.inf if high >= _OLDEST and low == 0 else high) if low <= high else None
    if found := _FROM.fullmatch(text):
        return int(found[1] or found[2]), math.inf
    if found := _UNDER.fullmatch(text):
        return 0, int(found[1]) - 1
    return (int(text), int(text)) if re.fullmatch(r"0?[1-9]\d?", text) and text != "99" else None


def _covers(parts: list[Band], low: float, high: float) -> bool:
    reached = low - 1
    for start, end in sorted(parts):
        if start > reached + 1:
            return False
        reached = max(reached, end)
    return reached >= min(high, _OLDEST)
