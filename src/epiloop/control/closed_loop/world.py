"""A truth, and the little that a decision maker sees of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TypeAlias

import numpy as np

from epiloop.forecasting.place import Place
from epiloop.forecasting.settings import FitSettings
from epiloop.model.arrays import Floats
from epiloop.model.series import Series

# From today, the counts so far (run, day) and the restrictions decided (run, step), to the next.
Policy: TypeAlias = Callable[[int, Floats, Floats], Floats]

# The load is compared with capacity once a day, and an exact plan touches it.
_TOUCHING = 1 + 1e-5


@dataclass(frozen=True, eq=False)
class Setting:
    """All that a policy is told, in counts and whole days.

    `capacity` and `scheduled`, the restriction that is already decided, have an entry for each
    day from 0, which is the date `start`. The counts begin `earlier` days before it, and are
    `late`. They are of the kind of `column`, and are fitted with the settings that the planner is
    `told`. A decision takes effect after `lead` steps and lasts `stay`.

    `others` are real columns up to `start`, each with its formula. Unless the load was `counted`
    too, its values up to day 0 were fitted to them, and are no further data.
    """

    capacity: Floats
    scheduled: Floats
    start: date
    column: Series
    told: FitSettings
    earlier: int
    late: int
    step: int
    steps: int
    lead: int
    stay: int
    strongest: float
    levels: tuple[float, ...]
    others: tuple[tuple[Series, str | None], ...] = ()
    counted: bool = True

    @staticmethod
    def column_of(place: Place | None) -> Series:
        """An empty series of the load: beds, unless it is a count of events."""
        empty = Series(dates=np.empty(0, "datetime64[D]"), values=np.empty(0))
        if place and place.settings.scenario:
            empty = replace(empty, name=place.load_name)
        if place is None or place.counted_today is not None:
            return empty
        return replace(empty, kind="incidence", step_days=place.data.step)

    @property
    def days(self) -> int:
        return self.step * self.steps

    def allowed(self, restriction: Floats) -> Floats:
        """Each restriction, raised to the next level where there are levels."""
        if not self.levels:
            return restriction
        return np.array(self.levels)[np.searchsorted(self.levels[:-1], restriction - 1e-9)]


@dataclass(frozen=True)
class Outcome:
    """How a strategy fared. `cost`, `peak` and `days_over` are medians over the runs.

    Costs are days of full lockdown, and `cost_ratio` is over that of the planner who knows the
    truth (NaN where that is 0). Peaks are the highest ratio of the load to the capacity.
    `probability_over` is the share of runs that pass capacity. `costs` and `peaks` are by run.
    """

    probability_over: float
    cost: float
    cost_ratio: float
    peak: float
    days_over: float
    costs: tuple[float, ...]
    peaks: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Runs:
    """Restrictions (run, step) and the true load (run, day) that they led to, in counts."""

    restriction: Floats
    load: Floats
    setting: Setting

    @property
    def cost(self) -> Floats:
        return np.asarray(self.setting.step * self.restriction.sum(axis=1))

    @cached_property
    def _ratios(self) -> Floats:
        return self.load / self.setting.capacity[: self.load.shape[1]]

    @property
    def peak(self) -> Floats:
        """The highest ratio of the load to the capacity."""
        return np.asarray(self._ratios.max(axis=1))

    @property
    def days_over(self) -> Floats:
        return np.asarray((self._ratios > _TOUCHING).sum(axis=1))

    @property
    def daily(self) -> Floats:
        """The restriction (run, day) on each day of `load`."""
        daily = np.zeros_like(self.load)
        daily[:, : self.setting.days] = np.repeat(self.restriction, self.setting.step, axis=1)
        return daily

    def outcome(self, least_cost: float) -> Outcome:
        cost = float(np.median(self.cost))
        return Outcome(
            probability_over=float(np.mean(self.days_over > 0)),
            cost=cost,
            cost_ratio=cost / least_cost if least_cost else np.nan,
            peak=float(np.median(self.peak)),
            days_over=float(np.median(self.days_over)),
            costs=tuple(self.cost.tolist()),
            peaks=tuple(self.peak.tolist()),
        )


@dataclass(frozen=True, eq=False)
class World(ABC):
    """`past` holds the true counts before day 0.

    The load is followed for `aftermath` days after the last step, so that putting a wave off does
    not pass for preventing it.
    """

    setting: Setting
    past: Floats
    noise: float
    aftermath: int

    @abstractmethod
    def load(self, restriction: Floats, days: int) -> Floats:
        """The true load (run, day) on day 0 and `days` more, under restrictions (run, step)."""

    def onward(
        self, restriction: Floats, first: int, last: int, state: object
    ) -> tuple[Floats, object]:
        """The load on days `first` to `last`, and a state from which the next call may go on."""
        return self.load(restriction, last)[:, first:], None

    def under(self, restriction: Floats) -> Runs:
        """The truth under restrictions (run, step) that are fixed in advance."""
        days = self.setting.days + self.aftermath
        return Runs(restriction, self.load(restriction, days), self.setting)

    def errors(self, runs: int, rng: np.random.Generator) -> Floats:
        """Factors (run, day) from the load to its count: log-normal with mean 1."""
        spread = np.sqrt(np.log1p(self.noise**2))
        normal = rng.standard_normal((runs, len(self.past) + self.setting.days + 1))
        return np.asarray(np.exp(spread * normal - spread**2 / 2))

    def counts(self, load: Floats, errors: Floats) -> Floats:
        """The counts (run, day) of the past and of a `load` from day 0."""
        true = np.hstack([np.tile(self.past, (len(load), 1)), load])[:, : errors.shape[1]]
        return np.asarray(np.maximum(np.round(true * errors[:, : true.shape[1]]), 0))

    def follow(self, policy: Policy, errors: Floats) -> Runs:
        """The truth under a policy, once for each row of `errors`."""
        setting = self.setting
        state: object = None
        decided = np.zeros((len(errors), setting.lead))
        load = self.load(np.zeros((len(errors), 1)), 1)[:, :1]
        for today in range(0, setting.days, setting.step):
            if decided.shape[1] < setting.steps:
                known = max(0, setting.earlier + today + 1 - setting.late)
                wanted = policy(today, self.counts(load, errors[:, :known]), decided)
                decided = np.column_stack([decided, self._after_stay(wanted, decided)])
            later, state = self.onward(decided, today, today + setting.step, state)
            load = np.hstack([load, later[:, 1:]])
        return self.under(decided)

    def _after_stay(self, wanted: Floats, decided: Floats) -> Floats:
        """A level that has not yet lasted its least stay goes on."""
        if self.setting.stay <= 1 or not decided.size:
            return wanted
        recent = np.pad(decided, ((0, 0), (self.setting.stay, 0)))[:, -self.setting.stay :]
        return np.where((recent == recent[:, -1:]).all(axis=1), wanted, recent[:, -1])
