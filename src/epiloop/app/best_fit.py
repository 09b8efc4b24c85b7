"""The best fit of a scenario without priors, from its flags."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from epiloop.model.errors import InputError, suggest
from epiloop.model.options import RunOptions

if TYPE_CHECKING:
    from epiloop.api.posterior_fit import PosteriorFit
    from epiloop.api.scenario_fitting import ScenarioFit
    from epiloop.model.scenario import Model, Scenario
    from epiloop.model.series import Series


def best_fit(
    scenario: Scenario[Model], first: Series, matched: dict[str, Any], run: RunOptions, **given: Any
) -> ScenarioFit | PosteriorFit:
    """`first` and `matched` are as from `read_matched`."""
    from epiloop.api.scenario_fitting import fit_scenario

    given |= run._arguments("best fit") | {"vary": _bounds(run.vary) or None}
    given |= {"likelihood": matched["likelihood"]} if matched["likelihood"] is not None else {}
    weights = given.pop("weight", ())
    if "match" not in matched:
        if weights:
            raise InputError("--weight compares several columns. Name each with --match.")
        return fit_scenario(scenario, first, **given)
    data = {matched["match"]: first, **matched.get("others", {})}
    formulas = {each.name: formula for formula, each in data.items()}
    return fit_scenario(scenario, data, weights=_weights(weights, formulas), **given)


def _weights(texts: Sequence[str], formulas: dict[str, str]) -> dict[str, float]:
    weights = {}
    for text in texts:
        name, factor = _pair(text, "--weight", "a column and a number, as in beds=100")
        if name not in formulas:
            raise InputError(f"--weight: no --match names {name!r}. {suggest(name, formulas)}")
        if formulas[name] in weights:
            raise InputError(f"--weight {name}: it is named twice. Keep one.")
        weights[formulas[name]] = _number(factor, f"--weight {text}")
    return weights


def _pair(text: str, flag: str, wanted: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not name or not value:
        raise InputError(f"{flag} {text!r} needs {wanted}.")
    return name, value


def _bounds(vary: Sequence[str]) -> dict[str, tuple[float | None, float | None]]:
    bounds = {}
    for text in (item for each in vary for item in each.split(",")):
        name, equals, ends = (part.strip() for part in text.partition("="))
        if equals and ends.count(":") != 1:
            raise InputError(f"--vary {text!r} needs two bounds, as in --vary {name}=0:0.6.")
        if name in bounds:
            raise InputError(f"--vary {name}: it is named twice. Keep one.")
        low, high = (_number(x, f"--vary {text}") if x else None for x in ends.partition(":")[::2])
        bounds[name] = (low, high)
    return bounds


def _number(text: str, place: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{place}: {text!r} is not a number. Write it like 0.25.") from None
