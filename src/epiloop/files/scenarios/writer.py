"""A `Scenario` to a scenario file."""

import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from epiloop.files.atomic import write_whole
from epiloop.files.scenarios.kinds import table_of
from epiloop.files.scenarios.tables import FORMAT
from epiloop.model.errors import InputError
from epiloop.model.limits import Control
from epiloop.model.scenario import Model, Scenario


def write_scenario(scenario: Scenario[Model], path: str | os.PathLike[str]) -> Path:
    return write_whole(path, scenario_text(scenario))


def scenario_text(scenario: Scenario[Model]) -> str:
    model, control, usual = scenario.model, scenario.control, Control()
    if scenario.shape or control.shape:
        raise InputError("A scenario file holds one scenario, not arrays. Save each one alone.")
    limits = {field.name: getattr(control, field.name) for field in fields(control) if field.init}
    document = {
        "format": FORMAT,
        "population": scenario.population,
        "model": {"kind": model.kind, **table_of(model.kind).keys_of(model)},
        "parameters": table_of(model.kind).parameters_of(model),
        "initial": {"date": scenario.date, **scenario.initial},
        "interventions": [asdict(each) for each in scenario.interventions],
        "changes": [asdict(each) for each in scenario.changes],
        "jumps": [asdict(each) for each in scenario.jumps],
        "control": {key: x for key, x in limits.items() if x is not getattr(usual, key)},
        **{table: getattr(scenario, table) for table in ("priors", "drift", "fit")},
    }
    return tomli_w.dumps(_as_toml(document))


def _as_toml(value: Any) -> Any:
    """Plain values, without the keys that hold nothing."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        items = {key: _as_toml(item) for key, item in value.items()}
        return {key: item for key, item in items.items() if item not in (None, {}, [])}
    return [_as_toml(item) for item in value] if isinstance(value, list | tuple) else value
