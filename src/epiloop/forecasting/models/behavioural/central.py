"""The built-in posterior's state today, and its central model as a scenario and as an SIR model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epiloop.forecasting.models.behavioural.scenario import behavioural
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.inference.likelihood.base import Present
from epiloop.model.arrays import Floats
from epiloop.model.custom import Custom
from epiloop.model.measures import begun_by
from epiloop.model.scenario import Change, Scenario

_REPEATS = 4


@dataclass(frozen=True)
class CentralSIR:
    """Today's central fit as S' = -transmission S I/(1 + response I), in shares of people.

    I is everyone now infected, counted yet or not. `load_per_infectious` is the steady load if
    all were, so a capacity divided by it is a bound on I. The memory is left out.
    """

    gamma: float
    transmission: float
    response: float
    S: float
    I: float
    load_per_infectious: float


def todays_draws(posterior: Posterior, present: Present) -> dict[str, Floats]:
    """Equally likely parameters and states. `in_force` is the real cut of the known measures."""
    rng, measures = posterior.rng(), posterior.measures
    each = [{**present.values, **present.states(rng)} for _ in range(_REPEATS)]
    draws = {name: np.concatenate([one[name] for one in each]) for name in each[0]}
    draws["in_force"] = measures.on(posterior.given.data.dates[-1:], draws)[0] + 0 * draws["S"]
    draws["response"] = 1 + draws["a"] * draws["M"] + draws["b"] * draws["G"]
    return draws


def central_scenario(posterior: Posterior) -> Scenario[Custom]:
    """The central model from today's state, in which governments react no further."""
    people, beds, usual = posterior.problem.people, posterior.place.beds, behavioural().model
    central = _medians(todays_draws(posterior, posterior.projected))
    values = {name: central[name] for name in usual.parameters} | {"reaction": 0.0}
    initial = {name: central[name] for name in usual.description.states if name != "R"}
    flows, signals, known = list(usual.flows), dict(usual.signals), posterior.measures
    if beds:
        signals["B"], values["stay"], initial["B"] = "H - B/stay", beds.stay, beds.today / people
    levels = [0.0, *(central[name] for name in known.names)]
    (begun,) = begun_by(known.measures, posterior.place.data.dates[-1:])
    if known.measures:
        flows[0] = flows[0].replace("(1 - u)", "(1 - u)*(1 - measures)")
        values["measures"] = levels[begun]
    changes = [
        Change((measure.date - posterior.place.as_of).days, {"measures": level})
        for measure, level in zip(known.measures[begun:], levels[begun + 1 :], strict=True)
    ]
    model = replace(
        usual, flows=flows, signals=signals, parameters=values, load="B" if beds else "H"
    )
    return Scenario(model, initial, date=posterior.place.as_of, changes=changes)


def sir_draws(posterior: Posterior) -> tuple[CentralSIR, dict[str, Floats]] | None:
    """The central SIR model, and draws of its `transmission`, `response`, `S` and `I`.

    None without a population and a share, which turn counts into shares of people.
    """
    place = posterior.place
    if not place.settings.share or place.settings.scenario:
        return None
    draws = todays_draws(posterior, posterior.projected)
    central, left = _medians(draws), 1 - posterior.standing(1)[0]
    gamma, contact = 1 / central["generation_time"], (1 - draws["in_force"]) / (left or 1)

    def as_sir(own: dict[str, Any]) -> dict[str, Any]:
        restricted = 1 + own["b"] * own["G"]
        return {
            "transmission": gamma * own["R0"] / restricted,
            "response": own["a"] * own["share"] / restricted,
            "S": own["S"],
            "I": own["E"] + own["I"],
        }

    per_share = posterior.problem.people * (place.beds.stay if place.beds else place.data.covers)
    middle = as_sir(central | {"R0": central["R0"] * float(np.median(contact))})
    sir = CentralSIR(gamma=gamma, load_per_infectious=central["share"] * per_share, **middle)
    return sir, as_sir(draws | {"R0": draws["R0"] * contact})


def _medians(draws: dict[str, Floats]) -> dict[str, float]:
    """Made to agree with one another on today's counts and Rt."""
    central = {name: float(np.median(row)) for name, row in draws.items()}
    for name in ("E", "I"):
        central[name] = float(np.median(draws[name] * draws["share"])) / central["share"]
    central["S"] = min(central["S"], 1 - central["E"] - central["I"])
    central["infectious"] = central["generation_time"] - central["latent"]
    rt = float(np.median(draws["R0"] * draws["S"] / draws["response"]))
    response = 1 + central["a"] * central["M"] + central["b"] * central["G"]
    return central | {"R0": rt * response / central["S"]}
