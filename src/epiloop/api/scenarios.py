"""Loading and saving scenarios, and making one from the arguments of a call."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from epiloop.model.errors import InputError
from epiloop.model.scenario import Intervention, Model, Scenario, require_model
from epiloop.model.values import refuse_where, single

Initial: TypeAlias = Mapping[str, ArrayLike] | None


def load(path: str | os.PathLike[str], *, population: float | None = None) -> Scenario[Model]:
    """Read a scenario file.

    Args:
        path: The TOML file.
        population: The number of people, for a file that counts in people but names none.

    Returns:
        The `Scenario`, for `analyze`, `simulate`, `plan` and `sweep`.

    Example:
        >>> scenario = epiloop.Scenario(epiloop.SIR(0.3, 0.1), {"S": 0.99, "I": 0.01})
        >>> epiloop.load(epiloop.save(scenario, "flu.toml")).model.kind
        'sir'
    """
    from epiloop.files.scenarios.reader import read_scenario

    return read_scenario(path, population)


def save(scenario: Scenario[Model], path: str | os.PathLike[str]) -> Path:
    """Write a scenario file that `load` and the commands read.

    Args:
        scenario: One scenario, without arrays.
        path: The TOML file.

    Returns:
        The path of the file.

    Example:
        >>> scenario = epiloop.Scenario(epiloop.SIR(0.3, 0.1), {"S": 0.99, "I": 0.01})
        >>> epiloop.save(scenario, "flu.toml").name
        'flu.toml'
    """
    from epiloop.files.scenarios.writer import write_scenario

    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario: this {type(scenario).__name__} is not a scenario. "
            "Write epiloop.save(epiloop.Scenario(model, initial), path)."
        )
    return write_scenario(scenario, path)


def schema() -> dict[str, Any]:
    """The JSON Schema of scenario files, with which an editor completes and checks their keys."""
    from epiloop.files.scenarios.schema import scenario_schema

    return scenario_schema()


def as_scenario(
    model: Model | Scenario[Model],
    initial: Mapping[str, ArrayLike] | None,
    interventions: Sequence[Intervention] | None = None,
    population: float | None = None,
    **control: Any,
) -> Scenario[Model]:
    """The scenario of a call. Arguments that are not None take the place of a scenario's own."""
    if not isinstance(model, Scenario):
        require_model(model)
        if initial is None:
            raise InputError('initial: a model needs its start, such as {"S": 0.99, "I": 0.01}.')
        model, initial = Scenario(model, initial, population=population), None
    given: dict[str, Any] = {"initial": initial, "interventions": interventions}
    if model.population is None:
        given["population"] = population
    else:
        refuse_another_population(model, population)
    if limits := {key: value for key, value in control.items() if value is not None}:
        given["control"] = replace(model.control, **limits)
    changed = {key: value for key, value in given.items() if value is not None}
    scenario = replace(model, **changed) if changed else model
    with naming_the_file(scenario):
        _refuse_a_count_as_capacity(scenario)
    return scenario


def refuse_another_population(scenario: Scenario[Model], population: float | None) -> None:
    own = scenario.population
    if own and population is not None and single(population, "population") != own:
        raise InputError(
            f"population: the scenario has its own, {own:,.0f}. "
            "Change it there, or leave this one out."
        )


def _refuse_a_count_as_capacity(scenario: Scenario[Model]) -> None:
    """A number of beds would pass for a capacity that is never reached."""
    capacity, model = scenario.control.capacity, scenario.model
    if capacity is None or not model.is_plain:
        return
    if model.load_state in model.description.named_compartments:
        cause = "is more than everyone. Give a share or, if it is in people, add --population"
        refuse_where(np.asarray(capacity) > 1, np.asarray(capacity), "capacity", cause)


@contextmanager
def naming_the_file(scenario: Scenario[Model]) -> Iterator[None]:
    """Lead messages about bad input with the file that the scenario came from."""
    try:
        yield
    except InputError as error:
        if not scenario.source:
            raise
        raise InputError(f"{scenario.source}{_line(scenario, error)}: {error}") from None


def _line(scenario: Scenario[Model], error: InputError) -> str:
    """Some faults of priors and drift show only beside the data."""
    from epiloop.files.scenarios.reader import decoded_scenario, line_of

    with suppress(OSError, ValueError):
        if str(error).startswith(("priors", "drift", "fit.")) and Path(scenario.source).is_file():
            return line_of(str(error), decoded_scenario(Path(scenario.source).read_bytes()))
    return ""
