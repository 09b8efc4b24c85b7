"""A forecast of the reports, and of the chance that the load passes a capacity."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from epiloop.inference.posterior import Posterior
from epiloop.inference.prediction import report_quantiles
from epiloop.inference.scores import HORIZONS, INTERVAL, LEVELS
from epiloop.model.arrays import Dates, Flags, Floats
from epiloop.model.errors import InputError
from epiloop.model.values import single

MOST_DAYS = 365
_DRAWS = 10_000


@dataclass(frozen=True)
class Crossing:
    """Among the futures that pass capacity: the median first date, and its 90% interval."""

    early: date
    likely: date
    late: date

    @classmethod
    def of(cls, over: Flags, today: date) -> "Crossing | None":
        """From whether each future is over (draw, day). None if none ever is."""
        firsts = over.argmax(axis=1)[over.any(axis=1)]
        if not len(firsts):
            return None
        days = np.quantile(firsts, INTERVAL, method="nearest")
        return cls(*(np.datetime64(today) + days).tolist())


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook:
    """Quantiles are (date, level). `weekly` is `reports` at the hubs' four horizons.

    `beds` is set where admissions are turned into beds, and `chance_by` is the chance of having
    passed `capacity` by each date.
    """

    days: int
    dates: Dates
    reports: Floats
    weekly: Floats
    beds: Floats | None
    capacity: float | None = None
    over_today: bool = False
    probability_over: float | None = None
    chance_by: Floats | None = None
    first_over: Crossing | None = None


def weekly_quantiles(posterior: Posterior) -> Floats:
    """Quantiles (horizon, level) of the reports one to four weeks ahead."""
    futures = posterior.futures(_DRAWS, max(HORIZONS), posterior.seed)
    return report_quantiles(futures, posterior.data, np.array(HORIZONS), posterior.seed)


def outlook(posterior: Posterior, days: int, capacity: float | None) -> Outlook:
    if not single(days, "--horizon", 1, MOST_DAYS).is_integer():
        raise InputError(f"--horizon is {days}. Give whole days, from 1 to {MOST_DAYS}.")
    if capacity is not None:
        capacity = single(capacity, "--capacity", positive=True)
    step = posterior.series.step_days
    if days < step:
        raise InputError(
            f"--horizon {days} ends before the next count, due in {step} days. Give {step} or more."
        )
    days = int(days)
    ahead = np.arange(step, days + 1, step)
    today = np.datetime64(posterior.as_of)
    futures = posterior.futures(_DRAWS, days, posterior.seed)
    load = futures.load(np.zeros(days))
    found = Outlook(
        days=days,
        dates=today + ahead,
        reports=report_quantiles(futures, posterior.data, ahead, posterior.seed),
        weekly=weekly_quantiles(posterior),
        beds=np.quantile(load[:, ahead], LEVELS, axis=0).T if posterior.beds else None,
    )
    if capacity is None:
        return found
    over = load > capacity
    counted = posterior.counted_today
    if counted is not None:
        over[:, 0] = counted > capacity
    passed = np.logical_or.accumulate(over, axis=1)
    return replace(
        found,
        capacity=capacity,
        over_today=counted is not None and counted > capacity,
        probability_over=float(passed[:, -1].mean()),
        chance_by=passed[:, ahead].mean(axis=0),
        first_over=Crossing.of(over, posterior.as_of),
    )
