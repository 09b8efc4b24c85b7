"""What holding capacity until the epidemic ends would take, by the exact plan for an SIR model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from epiloop.forecasting.base import Fitted
from epiloop.forecasting.catalogue import mechanism
from epiloop.forecasting.models.behavioural.central import CentralSIR, sir_draws
from epiloop.model.arrays import Floats
from epiloop.model.errors import SolverError
from epiloop.model.limits import Control
from epiloop.model.scenario import Scenario
from epiloop.model.sir import SIR

_DRAWS = 1000


@dataclass(frozen=True)
class LongRun:
    """Filling the box, in days. `status`, `duration` and `cost` are those of the central fit.

    `probability_needed` is the share of the fit's draws that need any restriction, and the
    figures `if_needed` are the medians among those.
    """

    status: Literal["planned", "not_needed"]
    duration: float
    cost: float
    probability_needed: float
    duration_if_needed: float | None
    cost_if_needed: float | None


def long_run_of(fitted: Fitted, capacity: float) -> LongRun | None:
    """None without a population and a share."""
    found = sir_draws(mechanism(fitted))
    return None if found is None else long_run(*found, capacity)


def long_run(central: CentralSIR, draws: Mapping[str, Floats], capacity: float) -> LongRun:
    """A load that is heading over `capacity` is counted from when it has been brought back."""
    from epiloop.control.box import fill_the_box

    def central_first(value: float, drawn: Floats) -> Floats:
        return np.append(value, drawn[:: max(1, len(drawn) // _DRAWS)])

    cap = min(capacity / central.load_per_infectious, 1.0)
    parameters: dict[str, ArrayLike] = {
        "b": central_first(central.transmission, draws["transmission"]),
        "a": central_first(central.response, draws["response"]),
    }
    infectious = np.minimum(central_first(central.I, draws["I"]), cap)
    start = {"S": np.minimum(central_first(central.S, draws["S"]), 1 - infectious), "I": infectious}
    model = SIR("b/(1 + a*I)", central.gamma, parameters)
    box = fill_the_box(Scenario(model, start, control=Control(capacity=cap)))
    costs = np.asarray(box.cost)
    if np.isnan(costs[0]):
        raise SolverError("The long-run plan could not be found. Plan without --share.")
    durations = np.where(costs > 0, np.asarray(box.end) - np.asarray(box.start), 0)
    needed = 1 + np.flatnonzero(costs[1:] > 0)
    return LongRun(
        "planned" if costs[0] > 0 else "not_needed",
        float(durations[0]),
        float(costs[0]),
        len(needed) / (len(costs) - 1),
        *(float(np.median(days[needed])) if len(needed) else None for days in (durations, costs)),
    )
