"""The numbers of a scenario that a fit may move."""

import datetime
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from epiloop.model.arrays import Floats
from epiloop.model.custom import Custom
from epiloop.model.errors import InputError, suggest
from epiloop.model.scenario import Change, Model, Scenario

Bounds: TypeAlias = tuple[float | None, float | None] | None
Vary: TypeAlias = Sequence[str] | Mapping[str, Bounds]

MOST_UNKNOWNS = 40


@dataclass(frozen=True)
class Unknown:
    """A parameter, from `time` on if that is given, or else a state at time 0."""

    label: str
    name: str
    time: float | None
    is_state: bool
    guess: float
    low: float
    high: float

    @property
    def typical(self) -> float:
        """Its size: the guess, unless that is 0."""
        half = (self.high - self.low) / 2
        if self.is_state:
            return abs(self.guess) or min(half, 1e-4)
        return abs(self.guess) or (half if math.isfinite(half) else 1.0)

    def to_scale(self, value: ArrayLike) -> Floats:
        """The scale of the search: logarithmic, but linear near 0, so that 0 can be reached."""
        return np.asarray(np.arcsinh(np.asarray(value) / self._knee))

    def from_scale(self, place: ArrayLike) -> Floats:
        value = self._knee * np.sinh(np.clip(place, -300, 300))
        return np.asarray(np.clip(value, self.low, self.high))

    def interval(self, place: float, half_width: float) -> tuple[float, float]:
        """The values around a place on the scale. Near 0 a slope holds for the value itself."""
        ends = place + np.array([-half_width, half_width])
        if abs(place) < 2:
            ends = np.arcsinh(np.sinh(place) + np.cosh(place) * (ends - place))
        low, high = self.from_scale(ends).tolist()
        return (low, high) if np.ptp(ends) < 60 else (self.low, self.high)

    @property
    def _knee(self) -> float:
        return self.typical * (1.0 if self.low < 0 else 1e-4 if self.is_state else 1e-2)


def choose_unknowns(
    scenario: Scenario[Model], vary: Vary | None, observed: Collection[str]
) -> tuple[Unknown, ...]:
    """Without `vary`, every parameter that the model or the `observed` names use."""
    description = scenario.model.description
    if vary is None:
        lag = [name for delay in description.delays for name in delay.length.names]
        used = [x for x in description.parameters if description.uses(x) or x in {*observed, *lag}]
        vary = [name for name in used if name in _adjustable(scenario.model)]
    labels = [vary] if isinstance(vary, str) else list(vary)
    if not 0 < len(labels) <= MOST_UNKNOWNS:
        raise InputError(f"--vary: name 1 to {MOST_UNKNOWNS} parameters to fit.")
    bounds = vary if isinstance(vary, Mapping) else {}
    unknowns = tuple(_unknown(scenario, str(label), bounds.get(label)) for label in labels)
    places = [(each.name, each.time) for each in unknowns]
    for each, place in zip(unknowns, places, strict=True):
        if places.count(place) > 1:
            raise InputError(f"--vary {each.label}: it is named twice. Keep one.")
    return unknowns


def with_values(
    scenario: Scenario[Model], unknowns: Sequence[Unknown], values: Sequence[ArrayLike]
) -> Scenario[Model]:
    """`scenario` with a number, or an array of them, in the place of each unknown."""
    parameters, states = {}, {}
    changes: dict[float, dict[str, ArrayLike]] = {}
    for change in scenario.changes:
        changes.setdefault(change.time, {}).update(change.parameters)
    for unknown, value in zip(unknowns, values, strict=True):
        if unknown.is_state:
            states[unknown.name] = value
        elif unknown.time is not None:
            changes.setdefault(unknown.time, {})[unknown.name] = value
        else:
            parameters[unknown.name] = value
    return replace(
        scenario,
        model=with_parameters(scenario.model, parameters),
        initial=_initial(scenario, states),
        changes=[Change(time, new) for time, new in changes.items()],
    )


def with_parameters(model: Any, values: Mapping[str, ArrayLike]) -> Model:
    """`model` with new values, of which some may be its own fields, as `gamma` is."""
    keys = {x: y for x, y in values.items() if x not in model.parameters and hasattr(model, x)}
    parameters = {**model.parameters, **{x: y for x, y in values.items() if x not in keys}}
    changed: Model = replace(model, parameters=parameters, **keys)
    return changed


def _initial(scenario: Scenario[Model], states: Mapping[str, Any]) -> dict[str, ArrayLike]:
    """The largest compartment makes room for fitted shares; R does if that one is fitted."""
    if states and isinstance(model := scenario.model, Custom) and model.description.layout:
        return model.restarted(scenario.start, states)
    if not states:
        return dict(scenario.initial)
    initial, start = {**scenario.initial, **states}, scenario.start
    compartments = scenario.model.description.compartments
    shares = [name for name in states if name in compartments]
    largest = max(compartments, key=lambda name: float(start[name]))
    giver = "R" if largest in states else largest
    if shares and giver in initial and giver not in states:
        initial[giver] = start[giver] - sum(states[name] - start[name] for name in shares)
    return initial


def _adjustable(model: Any) -> list[str]:
    """The parameters that were given a value, which a network's layers need not be."""
    own = model.description.parameters
    return [name for name in own if name in model.parameters or hasattr(model, name)]


def _unknown(scenario: Scenario[Model], label: str, bounds: Bounds) -> Unknown:
    description, place = scenario.model.description, f"--vary {label}"
    name, dated, moment = (part.strip() for part in label.partition("@"))
    start = (
        {} if scenario.model.by_group else {**description.totals(scenario.start), **scenario.start}
    )
    known = [*description.parameters, *(() if dated else start)]
    if name not in known:
        what = "parameter" if dated else "parameter or state"
        hint = scenario.model.explain_list(name) or suggest(name, known)
        raise InputError(f"{place}: the scenario has no {what} {name!r} that is a number. {hint}")
    time = _time(scenario, moment, place) if dated else None
    in_force = [s for s in scenario.segments if s.start <= (time or 0)][-1].values
    guess = float(np.asarray({**in_force, **start}[name]))
    is_share = name in (*description.compartments, *description.named_compartments)
    low, high = _bounds(bounds, 0 if guess >= 0 else -math.inf, 1 if is_share else math.inf, place)
    if is_share and (low < 0 or high > 1):
        raise InputError(f"{place}: a share lies between 0 and 1. Give bounds in that range.")
    guess = min(max(guess, low), high)
    return Unknown(label.strip(), name, time, name in start, guess, low, high)


def _bounds(bounds: Bounds, low: float, high: float, place: str) -> tuple[float, float]:
    try:
        given = (None, None) if bounds is None or isinstance(bounds, str) else bounds
        low, high = (float(d if x is None else x) for x, d in zip(given, (low, high), strict=True))
    except (TypeError, ValueError):
        low = math.nan
    if isinstance(bounds, str) or not low < high:
        raise InputError(
            f"{place}: the bounds {bounds!r:.60} leave no room. "
            "Give a lower and then a higher number."
        )
    return low, high


def _time(scenario: Scenario[Model], moment: str, place: str) -> float:
    assert scenario.date is not None
    try:
        time = float((datetime.date.fromisoformat(moment) - scenario.date).days)
    except ValueError:
        try:
            time = float(moment)
        except ValueError:
            time = math.nan
    if not 0 < time < math.inf:
        raise InputError(
            f"{place}: {moment!r} is not a moment after time 0, which is {scenario.date}. "
            "After the @, give a later date as year-month-day, or a number of days."
        )
    return time
