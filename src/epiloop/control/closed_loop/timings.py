"""A scenario's timings, as someone who plans on its counts would look them up."""

from dataclasses import replace

import numpy as np

from epiloop.analysis.curves import curves
from epiloop.analysis.reproduction import generations
from epiloop.control.numerical.schedule import Schedule
from epiloop.control.numerical.task import PlanningProblem
from epiloop.forecasting.settings import LONGEST_DAYS, SHORTEST_DAYS, FitSettings
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError
from epiloop.model.expression import evaluate
from epiloop.model.uncertainty import TIMINGS

_DAYS, _GENERATION_DAYS = 240, 60
_STAGES = 5  # of the fitted model's delay


def told_of(task: PlanningProblem, people: float) -> FitSettings:
    """From the load that one day's infections bring, and the infections that they cause in turn."""
    allowed = np.eye(_GENERATION_DAYS, _DAYS)
    days = np.vstack([np.zeros(_DAYS), allowed, np.minimum(allowed[0] + allowed[1:], 1)])
    batch = task.under(Schedule(np.arange(_DAYS + 1.0), 1 - days), 0)
    found = curves(task.model, batch, np.arange(_DAYS + 1.0), 1e-9)
    added = found.load[1:] - found.load[0]
    alone, paired = added[:_GENERATION_DAYS].sum(axis=1), added[_GENERATION_DAYS:].sum(axis=1)
    if not alone[0] > 0:
        raise InputError(
            "infected: new infections never add to the load, or a restriction does not stop them, "
            "so there is nothing to plan on. Check the initial shares, the load and (1 - u)."
        )
    generation, _ = _moments(np.append(0, paired - alone[0] - alone[1:]))
    mean, variance = _moments(added[0])
    # The mean is the delay plus the stay, and the variance delay^2/stages + stay^2.
    widest = 1 + 1 / _STAGES
    root = np.sqrt(max(0, mean**2 - widest * (mean**2 - variance)))
    delay = np.clip((mean - root) / widest, SHORTEST_DAYS, LONGEST_DAYS)
    generation = np.clip(generation - 0.5, SHORTEST_DAYS, LONGEST_DAYS)
    told = FitSettings(
        stay=float(np.clip(mean - 0.5 - delay, 1, 365)),
        generation_time=float(generation),
        delay=float(delay),
    )
    share = 1.0
    if task.model.free_form:
        sources = {flow.source for flow in generations(task.model).infections if flow.source}
        left = evaluate(task.description.people_in(sorted(sources)), found.states)
        infected = left[0, 1] - left[1, 1] if sources else 0
        share = alone[0] / infected / generation if infected > 0 else np.inf
    return replace(told, population=people, share=float(share)) if share <= 100 else told


def told_with(planner: FitSettings, task: PlanningProblem, people: float) -> FitSettings:
    """The settings of a planner's own scenario, with what its priors ask for of the truth's."""
    used = planner.scenario.uncertainty.names if planner.scenario else frozenset()
    wanted = [name for name in TIMINGS if f"{name}_median" in used]
    wanted += ["share"] * ("given_share" in used)
    told = told_of(task, people) if wanted else planner
    known = {name: getattr(told, name) for name in wanted}
    return replace(planner, population=planner.population or people, **known)


def _moments(by_day: Floats) -> tuple[float, float]:
    weights, days = np.maximum(by_day, 0) + 1e-300, np.arange(len(by_day))
    mean = float(np.average(days, weights=weights))
    return mean, float(np.average((days - mean) ** 2, weights=weights))
