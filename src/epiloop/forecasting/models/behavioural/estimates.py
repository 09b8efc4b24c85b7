"""A posterior's figures, each as a median with its 90% interval."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from epiloop.forecasting.models.behavioural.central import todays_draws
from epiloop.forecasting.models.behavioural.scenario import RESPONSES
from epiloop.forecasting.models.scenario.history import Band
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.model.distributions import Estimate

REPORTED = ("a", "memory", "lag", "volatility", "noise")


@dataclass(frozen=True)
class FittedMeasure:
    """The cut in transmission from `date` on: its `level` as estimated, and any size `given`."""

    date: date
    level: Estimate
    given: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates:
    """Today's figures, and the parameters. `response` is the cut that people make themselves."""

    as_of: date
    rt_provisional_from: date
    load: Estimate
    rt: Estimate
    rt_without_response: Estimate
    response: Estimate
    probability_growing: float
    parameters: dict[str, Estimate]
    timings: dict[str, Estimate]
    measures: tuple[FittedMeasure, ...]
    fixed: dict[str, float]
    people: float


def rt_without_response(posterior: Posterior) -> Band:
    return posterior.history.rt_with(dict.fromkeys(RESPONSES, 0.0))


def estimates(posterior: Posterior) -> Estimates:
    draws, known = todays_draws(posterior, posterior.present), posterior.measures
    place, people = posterior.place, posterior.problem.people
    timings = {name: draws[name] for name in ("generation_time", "delay")}
    if place.counted_today is not None:
        timings["stay"] = np.array([place.beds.stay]) if place.beds else draws["lag"]
    load = people * place.data.covers * draws["H"]
    if place.beds:
        load = np.array([place.beds.today])
    elif place.data.events:  # a report is of the days before it
        load /= np.exp(np.median(posterior.growth) * place.data.covers / 2)
    unresponsive = (1 - draws["in_force"]) * draws["R0"] * draws["S"]
    rt = unresponsive / draws["response"]
    draws |= {"a": (draws["a"] + draws["b"]) / people, "gamma": 1 / draws["generation_time"]}
    return Estimates(
        as_of=place.as_of,
        rt_provisional_from=posterior.provisional_from,
        load=Estimate.of(load),
        rt=Estimate.of(rt),
        rt_without_response=Estimate.of(unresponsive),
        response=Estimate.of(1 - 1 / draws["response"]),
        probability_growing=float(np.mean(rt > 1)),
        parameters={name: Estimate.of(draws[name]) for name in REPORTED},
        timings={name: Estimate.of(days) for name, days in timings.items()},
        measures=tuple(
            FittedMeasure(measure.date, Estimate.of(draws[name]), measure.level)
            for measure, name in zip(known.measures, known.names, strict=True)
        ),
        fixed={name: float(np.median(draws[name])) for name in ("gamma", "reversion", "usual")},
        people=people,
    )
