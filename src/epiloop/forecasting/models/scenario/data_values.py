"""What a scenario's priors may use of the counts and the flags, by name."""

import numpy as np

from epiloop.forecasting.observations import Observations
from epiloop.forecasting.settings import FitSettings
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError
from epiloop.model.spans import WEEK
from epiloop.model.uncertainty import TIMINGS

_YEAR = 365  # days over which waves are compared, and in which immunity fades to 1/e; assumed
# A peak is over once the count has fallen to this share of it: for occupancy, and for events.
_TURNED = (0.9, 0.75)
_FAMILIARITY = 0.25  # even a wave a tenth as high tells much about the response
_FEW = 3  # people
_SLOWEST, _FASTEST = -0.03, 0.25  # growth a day
# With no population, the highest count stands for one person in this many, or more.
_BOUNDLESS = 1e6


def data_values(data: Observations, settings: FitSettings, people: float) -> dict[str, float]:
    fitted, earlier = data.fitted_level, data.level[: -len(data.fitted_level)][::-1]
    first_count, first_growth = _opening(data)
    found = {
        "people": people,
        "events": float(data.events),
        "one_count": data.unit,
        "first_count": first_count,
        "first_growth": first_growth,
        "highest_count": _highest(data),
        "last_count": float(fitted[-1]),
        "total_count": float(fitted.sum()),
        "earlier_count": float(earlier @ np.exp(-np.arange(len(earlier)) / _YEAR)),
        "first_wave": first_wave(data),
        "given_share": (settings.share or 0.0) if settings.population else 1.0,
        "share_unknown": float(bool(settings.population and not settings.share)),
    }
    for name in TIMINGS:
        days = getattr(settings.timings, name)
        found |= {f"{name}_median": days.median, f"{name}_sigma": days.spread}
    least = found["total_count"] / found["generation_time_median"] + found["last_count"]
    if settings.share and least > people * settings.share:
        raise InputError(
            f"--share {settings.share:g} with --population {people:g} means that more "
            f"people were infected since {data.dates[0]} than there are. Check both: "
            f"the share must be at least {1.05 * least / people:.2g}."
        )
    return found


def boundless_population(data: Observations) -> float:
    """A number so large that the susceptible never run out."""
    return float(_BOUNDLESS * 10 ** np.ceil(np.log10(_highest(data))))


def first_wave(data: Observations) -> float:
    """1 in a first wave, and 0 once a wave as high as the last year's highest has turned."""
    smooth = _weekly_means(data)
    lowest_after = np.minimum.accumulate(smooth[::-1])[::-1]
    turned = smooth[lowest_after <= _TURNED[data.events] * smooth - 2 * np.sqrt(data.unit * smooth)]
    return float(1 - (turned.max(initial=0) / (smooth.max() or 1)) ** _FAMILIARITY)


def monthly_rise(data: Observations) -> float:
    """The last week's count over that of a month before. A shorter series gives its pace."""
    level, floor = _last_year(data), _FEW * data.unit / (WEEK if data.events else 1)
    before = level[-6 * WEEK : -4 * WEEK] if len(level) > 4 * WEEK + 3 else level[:3]
    months = np.clip((len(level) - 4) / (4 * WEEK), 0.3, 1)
    return float((level[-WEEK:].mean() / (before.mean() + floor)) ** (1 / months))


def _last_year(data: Observations) -> Floats:
    level = data.level[-_YEAR:]
    return np.pad(level, (max(0, WEEK - len(level)), 0), "edge")


def _weekly_means(data: Observations) -> Floats:
    return np.convolve(_last_year(data), np.ones(WEEK) / WEEK, "valid")


def _highest(data: Observations) -> float:
    # A median of three, so that one mistyped count or backlog does not set the scale.
    level = _last_year(data)
    steady = np.median([level[:-2], level[1:-1], level[2:]], axis=0)
    return float(max(_weekly_means(data).max() if data.events else steady.max(), data.unit))


def _opening(data: Observations) -> tuple[float, float]:
    """The count a day just before the first fitted one, and its growth a day."""
    counts, floor = data.fitted_level, data.unit / 2 / data.covers
    week = min(WEEK * max(1, data.covers // 3), max(1, len(counts) // 2))
    first, second = (x.mean() + 4 * floor for x in (counts[:week], counts[: 2 * week][-week:]))
    growth = float(np.clip(np.log(second / first) / week, _SLOWEST, _FASTEST))
    opening = WEEK if data.events else 3
    return float((counts[:opening].mean() + floor) * np.exp(-growth * (opening + 1) / 2)), growth
