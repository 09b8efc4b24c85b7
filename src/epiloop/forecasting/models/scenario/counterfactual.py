"""What a fitted epidemic would do, or would have done, under other restrictions."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from epiloop.forecasting.beds import Beds
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.inference.likelihood.base import Trajectories
from epiloop.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Counterfactual:
    """`path` is the central draw's course from a start on, with the measures of that day frozen.

    The later measures, as they were `taken`, lead to the `real` load. Any other restriction moves
    that by the factor by which it moves the model's. `beds` is set where the path's load is
    admissions.
    """

    path: Trajectories
    beds: Beds | None
    taken: Floats
    misfit: Floats  # the real load over the model's

    @classmethod
    def of(cls, posterior: Posterior, start: date, days: int) -> "Counterfactual":
        """Past the last count, what drifts stays where it was."""
        problem, history, place = posterior.problem, posterior.history, posterior.place
        middle = {x: np.median(row, keepdims=True) for x, row in posterior.drawn.normal.items()}
        values, first = problem.values(middle, 1), (start - problem.date).days
        levels = problem.measures.on(np.datetime64(start) + np.arange(-1, days), values)[:, 0]
        path = posterior.likelihood.replayed(values, first, np.full((days, 1), 1 - levels[0]))
        if start == place.as_of:  # as in a projection, governments take no further measure
            path = replace(path, frozen=first)  # type: ignore[type-var]
        fitted = history.load.median[history.dates >= np.datetime64(start)][: days + 1]
        beds = place.beds and Beds(place.beds.stay, float(fitted[0]))
        taken = 1 - (1 - levels[1:]) / max(1 - levels[0], 1e-9)
        plain = cls(path, beds, taken, np.ones(days + 1))
        misfit = (fitted + 1e-9) / (plain.real[: len(fitted)] + 1e-9)
        return replace(plain, misfit=np.pad(misfit, (0, days + 1 - len(fitted)), "edge"))

    @property
    def days(self) -> int:
        return len(self.taken)

    @property
    def real(self) -> Floats:
        return np.asarray(self.load(self.taken[:, None])[0])

    def load(self, restriction: Floats) -> Floats:
        """The load (run, day) under each run's restriction (day, run)."""
        runs = self.path.only(np.zeros(restriction.shape[1], np.int64))
        load = (
            self.beds.after(runs.observed(restriction)[1:]) if self.beds else runs.load(restriction)
        )
        return np.asarray(load.T * self.misfit[: len(restriction) + 1])
