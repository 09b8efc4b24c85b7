"""A posterior's past: the load and Rt on each day."""

from dataclasses import dataclass

import numpy as np

from epiloop.analysis.reproduction import reproduction
from epiloop.forecasting.beds import beds_filled, beds_so_far
from epiloop.forecasting.place import Place
from epiloop.inference.likelihood.base import Past
from epiloop.inference.problem import Problem, Values
from epiloop.model.arrays import Dates, Floats
from epiloop.model.distributions import INTERVAL
from epiloop.model.expression import evaluate
from epiloop.model.lazy import cached_property

_RT_ENTRIES = 500_000  # of next-generation matrices, over all days and draws


@dataclass(frozen=True, eq=False)
class Band:
    """A median for each day, within its 90% interval."""

    low: Floats
    median: Floats
    high: Floats

    @classmethod
    def of(cls, draws: Floats) -> "Band":
        return cls(*np.quantile(draws, INTERVAL, axis=-1))


@dataclass(frozen=True, eq=False)
class History:
    """Each fitted day up to today, as all the data now see it.

    `load` is as in the paths. `known` (day, draw) has all that the model's formulas use.
    """

    problem: Problem
    dates: Dates
    load: Band
    known: Values

    @cached_property
    def rt(self) -> Band:
        """By the date of infection, under that day's measures."""
        return self.rt_with({})

    def rt_with(self, changes: dict[str, float]) -> Band:
        model = self.problem.scenario.model
        size = len(self.dates) * len(model.description.compartments) ** 2
        few = slice(max(16, 4 * _RT_ENTRIES // size))
        known = {name: rows[..., few] for name, rows in self.known.items()}
        return Band.of(reproduction(model, {**known, **changes}))


def history_of(problem: Problem, past: Past, place: Place, is_load: bool) -> History:
    data = place.data
    days = min(problem.today + 1, len(data.dates)) if is_load else problem.today + 1
    every = {**problem.on_days(np.arange(problem.today + 1), past.values), **past.states}
    known = {name: rows[-days:] if rows.ndim == 2 else rows for name, rows in every.items()}
    draws = len(next(iter(past.values.values())))
    load = problem.people * evaluate(problem.load, every) + np.zeros((problem.today + 1, draws))
    if is_load and data.events:  # the load is a rate, and a count is of the days before its date
        span = 1 if place.beds else data.covers
        load = np.pad(load, ((span, 0), (0, 0)), "edge")
        totals = np.cumsum(load, axis=0) - load / 2
        load = totals[span:] - totals[:-span]
    load = load[-days:]
    if is_load and place.beds:
        load = beds_filled(load, place.beds.stay, beds_so_far(data, place.beds.stay)[-days - 1])
    return History(
        problem, problem.dates(problem.today + 1 - days, problem.today + 1), Band.of(load), known
    )
