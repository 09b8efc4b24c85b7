"""A posterior's figures, each as a median with its 90% interval."""

from dataclasses import dataclass

import numpy as np

from epiloop.inference.posterior import Posterior
from epiloop.inference.scores import INTERVAL
from epiloop.model.arrays import Floats

REPORTED = ("a", "memory", "lag", "volatility", "noise")


@dataclass(frozen=True)
class Estimate:
    """A median, and the ends of its 90% interval."""

    estimate: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        low, median, high = np.quantile(draws, INTERVAL).tolist()
        return cls(median, low, high)


@dataclass(frozen=True)
class Estimates:
    """Today's figures, and the parameters. `response` is the cut that people make themselves."""

    load: Estimate
    rt: Estimate
    rt_without_response: Estimate
    response: Estimate
    probability_growing: float
    parameters: dict[str, Estimate]
    fixed: dict[str, float]
    people: float


def estimates(posterior: Posterior) -> Estimates:
    draws = posterior.draws
    return Estimates(
        load=Estimate.of(draws["load"]),
        rt=Estimate.of(draws["rt"]),
        rt_without_response=Estimate.of(draws["rt_without_response"]),
        response=Estimate.of(1 - draws["rt"] / draws["rt_without_response"]),
        probability_growing=float(np.mean(draws["rt"] > 1)),
        parameters={name: Estimate.of(draws[name]) for name in REPORTED},
        fixed={name: float(draws[name][0]) for name in ("gamma", "reversion")},
        people=posterior.scenario_people,
    )
