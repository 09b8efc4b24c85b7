"""The built-in model, from its bundled file."""

import tomllib
from dataclasses import replace
from functools import cache
from importlib.resources import files

from epiloop.model.custom import Custom
from epiloop.model.scenario import Scenario

RESPONSES = ("a", "b")  # of people, and of governments


@cache
def behavioural() -> Scenario[Custom]:
    """Without the reader of scenario files, whose import would slow every forecast."""
    file = tomllib.loads((files("epiloop.data") / "examples/behavioural.toml").read_text("utf-8"))
    keys = {key: file["model"][key] for key in ("flows", "signals", "load")}
    tables = {key: file[key] for key in ("initial", "priors", "drift", "fit")}
    return Scenario(Custom(**keys, parameters=file["parameters"]), **tables)


@cache
def without_response() -> Scenario[Custom]:
    """With no response to hold it down, a usual R0 above 1 would mean growth without end."""
    priors = {**behavioural().priors, **dict.fromkeys(RESPONSES, "0"), "usual": "1/susceptible"}
    del priors["sensitivity"], priors["full_b"]
    return replace(behavioural(), priors=priors)
