"""The days that each count of events covers, worked out from the dates and the counts."""

from dataclasses import dataclass

import numpy as np

from epiloop.model.arrays import Dates, Flags, Floats, Integers
from epiloop.model.series import Series

WEEK, MONTH = 7, 30
LONGEST_SPAN = 31
_SCHEDULE = 3  # equal gaps in a row
_UNLIKELY = 7.0  # nats, against a run of zeros having happened by chance
_DOUBT, _ALONE = (
    1.0,
    5.0,
)  # nats needed to overrule the usual reading, for a group and for one count


@dataclass(frozen=True, eq=False)
class Reports:
    """Those of a series' counts, by their positions `at`, that are reports, and their `spans`.

    A zero is no report where the next count takes it in. `step` is the present schedule's.
    """

    at: Integers
    spans: Integers
    step: int
    notes: tuple[str, ...] = ()


def reports_of(series: Series) -> Reports:
    """Negative and missing counts are no reports."""
    at = np.flatnonzero(np.isfinite(series.values) & (series.values >= 0))
    dates, values = series.dates[at].astype("datetime64[D]"), series.values[at]
    gaps = np.append(series.step_days, np.diff(dates).astype(np.int64))[: len(at)]
    if series.kind == "occupancy" or len(at) < 2:
        spans = np.full(len(at), 1 if series.kind == "occupancy" else series.step_days)
        return Reports(at, spans, _present_step(gaps, series.step_days))
    summed = series.kind == "cumulative"
    if summed and series.first_total_on and at[0] == 0:
        gaps[0] = (dates[0] - np.datetime64(series.first_total_on)).astype(np.int64)
    spans = gaps if summed else judged_spans(gaps, values)
    zeros = _unreported(gaps, spans, values)
    kept = np.flatnonzero(~zeros)
    if not len(kept):
        return Reports(at, spans, series.step_days)
    whole = np.diff(np.cumsum(spans)[kept], prepend=0)
    step = _present_step(whole, int(np.median(spans[-WEEK:])) if not summed else series.step_days)
    notes = _zeros_note(dates[zeros], summed) + _spans_note(dates, spans, series)
    return Reports(at[kept], whole, step, notes)


def _rounded(gaps: Integers) -> Integers:
    return np.where((gaps >= 28) & (gaps <= LONGEST_SPAN), MONTH, gaps)


def _present_step(gaps: Integers, otherwise: int) -> int:
    """The last reports set it if they are evenly spaced, or on some days of each week."""
    last = _rounded(gaps[-_SCHEDULE:])
    if (
        len(last) == _SCHEDULE
        and last[-1] == last[-2]
        and (last[-1] == last[0] or last[-1] == WEEK)
    ):
        return int(last[-1]) if last[-1] > 3 or last[-1] == 1 else otherwise
    if len(gaps) >= WEEK and np.median(gaps[-WEEK:]) >= WEEK - 1 > otherwise:
        return int(np.median(last))
    return otherwise


def judged_spans(gaps: Integers, values: Floats) -> Integers:
    """A count after a gap takes in the whole gap, or else the gap is missing.

    Of the two, the reading that leaves the daily rate smoother is taken. Like gaps are judged
    together, since one small count says little.
    """
    rounded = _rounded(gaps)
    if np.all(rounded == rounded[0]):
        return gaps
    run = np.cumsum(np.diff(rounded, prepend=0) != 0)
    regular = np.bincount(run)[run] >= _SCHEDULE
    # The schedule in force: that of the last regular run, or else of the first to come.
    last_regular = np.maximum.accumulate(np.where(regular, np.arange(len(gaps)), -1))
    first = rounded[regular.argmax()] if regular.any() else rounded.min()
    usual = np.minimum(np.where(last_regular < 0, first, rounded[last_regular]), gaps)
    usual = np.where(regular, gaps, usual)
    shorter = np.where(regular, rounded[regular].min(initial=LONGEST_SPAN), usual)
    open_ = (shorter < rounded) & (gaps <= LONGEST_SPAN)
    groups = np.where(regular, -run, gaps * 100 + usual)
    variance = 1 / (values + 1)
    variance = variance[1:] + variance[:-1] + 0.15**2 + (0.03 * gaps[1:]) ** 2

    def roughness(before: Integers, after: Integers) -> Floats:
        change = np.log((values[1:] + 0.5) / after[1:] * before[:-1] / (values[:-1] + 0.5))
        return np.asarray(2.5 * np.log1p(change**2 / (4 * variance)))

    def cost(spans: Integers) -> float:
        overruled = np.unique(groups[spans != usual])
        return float(roughness(spans, spans).sum() + _DOUBT * len(overruled))

    def other(spans: Integers) -> Integers:
        return np.where(open_, np.where(spans == gaps, shorter, gaps), spans)

    found = []
    for spans in (usual, np.where(open_, gaps, usual)):
        for group in np.unique(groups[open_])[:200]:
            spans = min(spans, np.where(groups == group, other(spans), spans), key=cost)
        found.append(spans)
    spans = min(found, key=cost)
    flipped, now = other(spans), roughness(spans, spans)
    gain = np.append(0, now - roughness(spans, flipped)) + np.append(
        now - roughness(flipped, spans), 0
    )
    return np.where(~regular & (gain > _ALONE), flipped, spans)


def _unreported(gaps: Integers, spans: Integers, values: Floats) -> Flags:
    """Zeros that stand for no report: weekends, holidays, and a total repeated between updates."""
    zero, days = values == 0, np.cumsum(gaps)
    counted = np.flatnonzero(~zero)
    zeros = np.zeros(len(values), dtype=np.bool_)
    if len(counted) < 2:
        return zeros
    before, after = counted[:-1], counted[1:]
    length, covered = days[after] - days[before], np.diff(np.cumsum(spans)[counted])
    # By chance, all of the next count would hardly fall in the last part of the stretch.
    surprise = np.minimum(values[after], 30 * values[before]) * np.log(length / spans[after])
    lumped = (after > before + 1) & (covered == length) & (surprise > _UNLIKELY)
    lumped &= length <= LONGEST_SPAN
    inside = np.searchsorted(counted, np.arange(counted[0], counted[-1]), side="right") - 1
    zeros[counted[0] : counted[-1]] = lumped[inside] & zero[counted[0] : counted[-1]]
    tail = slice(counted[-1] + 1, None)
    habit = np.isin(days[tail, None] - WEEK * np.arange(1, 4), days[zeros]).sum(axis=1) >= 2
    zeros[tail] = habit.all()
    return zeros


def _zeros_note(dates: Dates, summed: bool) -> tuple[str, ...]:
    if not len(dates):
        return ()
    what = "The total stands still" if summed else "The count is 0"
    when = f"{len(dates):,} dates, the last {dates[-1]}" if len(dates) > 1 else dates[0]
    return (
        f"{what} on {when}, between larger counts. That is taken as no report, with the next "
        "count covering those days.",
    )


def _spans_note(dates: Dates, spans: Integers, series: Series) -> tuple[str, ...]:
    longer = np.flatnonzero(_rounded(spans) > _rounded(spans).min())
    if not len(longer):
        return ()
    last, why = longer[-1], "" if series.kind == "cumulative" else ", judging by size"
    if len(longer) == 1:
        return (f"The count on {dates[last]} is taken to cover {spans[last]} days{why}.",)
    return (
        f"{len(longer):,} counts are taken to cover all the days since the one before{why}. The "
        f"last of them, on {dates[last]}, covers {spans[last]}.",
    )
