"""A real wave as the truth: its own path of transmission, without the measures that were taken.

From the last count on, that is the central draw of a posterior.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from epiloop.control.chance_constrained.rules import Rules
from epiloop.control.closed_loop.own_scenario import with_own_scenario
from epiloop.control.closed_loop.world import Setting, World
from epiloop.forecasting.models.scenario.counterfactual import Counterfactual
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.model.arrays import Floats

AFTERMATH_DAYS = 28
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class RealWave(World):
    """`misfit` is each real count over the fitted curve, from day 0, and NaN where there is none.

    A wave `ahead` begins on the last count. Its later counts are simulated, like all those of a
    load that no column counts. After the last step the strongest restriction holds, so that a plan
    cannot end in a steep rise.
    """

    truth: Counterfactual
    misfit: Floats
    ahead: bool

    def errors(self, runs: int, rng: np.random.Generator) -> Floats:
        errors = super().errors(runs, rng)
        if self.ahead:  # the real counts have their own
            errors[:, : len(self.past) + 1] = 1
        return errors

    def counts(self, load: Floats, errors: Floats) -> Floats:
        return super().counts(load * self.misfit[: load.shape[1]], errors)

    def load(self, restriction: Floats, days: int) -> Floats:
        daily = np.full((self.truth.days, len(restriction)), self.setting.strongest)
        decided = np.repeat(restriction.T, self.setting.step, axis=0)
        daily[: len(decided)] = decided
        return self.truth.load(daily[:days])


def real_wave(
    posterior: Posterior, start: date, rules: Rules, capacity: Floats, noise: float, late: int
) -> RealWave:
    """`rules.horizon` is the days in which decisions are made, in whole steps."""
    place, steps = posterior.place, rules.horizon // rules.step
    truth = Counterfactual.of(posterior, start, rules.horizon + AFTERMATH_DAYS)
    dates, seen = place.seen()
    if not (place.data.events or place.fitted_load):
        dates, seen = place.series.dates, place.series.values
    earlier = int((np.datetime64(start) - dates[0]).astype(np.int64))
    counts = np.full(earlier + max(truth.days + 1, (place.as_of - start).days + 1), np.nan)
    counts[(dates - dates[0]).astype(np.int64)] = np.where(seen >= 0, seen, np.nan)
    setting = Setting(
        capacity=capacity,
        scheduled=np.zeros(len(capacity)),
        start=start,
        column=Setting.column_of(place),
        told=replace(place.settings, measures=()),
        earlier=earlier,
        late=late,
        step=rules.step,
        steps=steps,
        lead=min(-(-rules.lead_time // rules.step), steps),
        stay=max(1, -(-rules.min_stay // rules.step)),
        strongest=rules.strongest,
        levels=rules.levels,
    )
    misfit = counts[earlier:][: truth.days + 1] / truth.real
    if ahead := start == place.as_of:
        every = place.data.step if posterior.is_load and not place.beds else 1
        misfit[every::every] = 1
    if place.settings.scenario:
        setting = with_own_scenario(setting, posterior)
    return RealWave(setting, counts[:earlier], noise, AFTERMATH_DAYS, truth, misfit, ahead)


def informed_steps(world: RealWave) -> Floats:
    """The cheapest steps of any strength that hold capacity, or the lowest peak within reach."""
    from scipy.optimize import minimize

    setting, days = world.setting, world.truth.days
    top = np.where(np.arange(setting.steps) < setting.lead, 0, setting.strongest)

    def excess(steps: Floats) -> Floats:
        return np.log(world.load(steps, days) / setting.capacity[: days + 1] + 1e-12)

    least = excess(top[None])[0].max()
    allowed = least + 0.02 if least > -1e-3 else -1e-4

    def slopes(steps: Floats) -> Floats:
        moved = excess(steps - np.vstack([np.zeros(len(top)), _NUDGE * np.eye(len(top))]))
        return np.asarray((moved[1:] - moved[0]).T / _NUDGE)

    room = {"type": "ineq", "fun": lambda steps: allowed - excess(steps[None])[0], "jac": slopes}
    bounds = [(0, most) for most in top]
    found = minimize(np.sum, top, jac=np.ones_like, method="SLSQP", bounds=bounds, constraints=room)
    steps = np.clip(found.x, 0, top)
    return steps if excess(steps[None]).max() <= allowed + 1e-4 else top
