"""A plan for a fitted series, with its figures put on the calendar."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from epiloop.control.uncertain.long_run import LongRun, long_run
from epiloop.control.uncertain.plan import WAIT_DAYS, ChancePlan, Course, plan_for_chance
from epiloop.control.uncertain.rules import Rules
from epiloop.inference.filtering.futures import Futures
from epiloop.inference.filtering.observations import label
from epiloop.inference.forecast import Crossing
from epiloop.inference.posterior import Posterior
from epiloop.inference.scores import INTERVAL
from epiloop.model.arrays import Floats, Integers
from epiloop.model.errors import InputError

_QUIET_DAYS = 21


@dataclass(frozen=True)
class Step:
    """`restriction` holds from `start` up to, but not on, `end`. `level` is its name, if any."""

    start: date
    end: date
    restriction: float
    level: str | None


@dataclass(frozen=True)
class Peak:
    """The highest load up to the horizon: its median, within a 90% interval."""

    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Outlook:
    """What a schedule leads to by the horizon. `first_over` is None if no future passes."""

    probability_over: float
    peak: Peak
    first_over: Crossing | None


@dataclass(frozen=True)
class Waiting:
    """Deciding `days` later. Where that is not `feasible`, the strongest schedule is assumed."""

    days: int
    feasible: bool
    extra_cost: float | None
    probability_over: float
    peak: Peak


@dataclass(frozen=True, eq=False)
class DatedPlan:
    posterior: Posterior
    found: ChancePlan
    capacity: Floats
    risk: float
    level_names: Mapping[float, str]
    long_run: LongRun | None

    @property
    def rules(self) -> Rules:
        return self.found.chosen.rules

    @property
    def already_over(self) -> bool:
        return bool((self.found.chosen.load[:, 0] > self.capacity[0]).all())

    def on(self, day: float) -> date:
        return self.posterior.as_of + timedelta(days=int(day))

    @cached_property
    def schedule(self) -> tuple[Step, ...]:
        if self.found.status == "not_needed":
            return ()
        edges = np.union1d([0], self.rules.edges)
        daily = self.rules.daily(self.found.chosen.schedule)
        return tuple(
            Step(self.on(start), self.on(end), restriction, self.level_names.get(restriction))
            for start, end, restriction in zip(
                edges[:-1], edges[1:], daily[edges[:-1]].tolist(), strict=True
            )
        )

    @cached_property
    def with_plan(self) -> Outlook:
        return self.outlook(self.found.chosen)

    @cached_property
    def without_action(self) -> Outlook:
        return self.outlook(self.found.without_action)

    @property
    def last_date_to_act(self) -> date | None:
        days = self.found.days_to_decide
        return None if days is None else self.on(days)

    @cached_property
    def waiting(self) -> Waiting | None:
        later = self.found.after_waiting
        if later is None:
            return None
        feasible = (self.found.days_to_decide or 0) >= WAIT_DAYS
        extra = round(later.cost - self.found.chosen.cost, 10) if feasible else None
        return Waiting(WAIT_DAYS, feasible, extra, later.chance, self.outlook(later).peak)

    def outlook(self, course: Course) -> Outlook:
        peak = Peak(*np.quantile(course.load.max(axis=1), INTERVAL).tolist())
        over = course.load > self.capacity[: self.rules.horizon + 1]
        return Outlook(course.chance, peak, Crossing.of(over, self.posterior.as_of))


@dataclass(frozen=True, eq=False)
class FittedDraws:
    """Futures that start from today's count: whether the beds are full now is not in doubt."""

    futures: Futures
    counted_today: float | None

    def __len__(self) -> int:
        return self.futures.count

    def load(self, restriction: Floats) -> Floats:
        load = self.futures.load(restriction)
        if self.counted_today is not None:
            load[:, 0] = self.counted_today
        return load

    def only(self, which: Integers) -> "FittedDraws":
        return FittedDraws(self.futures.take(which), self.counted_today)


def dated_plan(
    posterior: Posterior,
    capacity: Floats,
    rules: Rules,
    risk: float,
    level_names: Mapping[float, str],
    seed: int,
) -> DatedPlan:
    """`capacity` covers today and each of `rules.days`."""

    def sample(draws: int, days: int, seed: int) -> FittedDraws:
        return FittedDraws(posterior.futures(draws, days, seed), posterior.counted_today)

    found = plan_for_chance(sample, capacity, rules, risk, seed)
    if found.status != "not_needed":
        _refuse_without_a_wave(posterior)
    central = posterior.central_sir()
    beyond = None if central is None else long_run(central, posterior.draws, float(capacity[-1]))
    return DatedPlan(posterior, found, capacity, risk, level_names, beyond)


def _refuse_without_a_wave(posterior: Posterior) -> None:
    """After weeks of zeros, a call for restriction would come from the prior and not the data."""
    series = posterior.series
    last = series.dates[series.values > 0][-1].item()
    if (posterior.as_of - last).days >= _QUIET_DAYS:
        raise InputError(
            f"{label(series)} has been zero since {last + timedelta(days=1)}, so the data show no "
            "wave to plan for, and cannot say when one will come. Plan again once counts return, "
            "or use a series for a larger area."
        )
