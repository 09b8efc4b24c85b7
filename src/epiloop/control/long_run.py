"""What holding capacity until the epidemic ends would take, by the exact plan for a central fit."""

from dataclasses import dataclass
from typing import Literal

from epiloop.inference.posterior import CentralSIR
from epiloop.model.limits import Control
from epiloop.model.scenario import Scenario
from epiloop.model.sir import SIR


@dataclass(frozen=True)
class LongRun:
    """Filling the box: restriction lasts `duration` days and costs `cost` days of full lockdown."""

    status: Literal["planned", "not_needed"]
    duration: float
    cost: float


def long_run(central: CentralSIR, capacity: float) -> LongRun:
    """A load that is heading over `capacity` is counted from when it has been brought back."""
    from epiloop.control.box import fill_the_box

    cap = min(capacity / central.load_per_infectious, 1.0)
    parameters = {"b": central.transmission, "a": central.response}
    model = SIR("b/(1 + a*I)", central.gamma, parameters)
    start = {"S": central.S, "I": min(central.I, cap)}
    box = fill_the_box(Scenario(model, start, control=Control(capacity=cap)))
    if not box.cost > 0:
        return LongRun("not_needed", 0.0, 0.0)
    return LongRun("planned", float(box.end - box.start), float(box.cost))
