"""Epidemics in which people react to the epidemic: forecasts, exact answers and plans."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epiloop.api.analyzing import analyze
    from epiloop.api.backtesting import backtest
    from epiloop.api.fitting import fit
    from epiloop.api.planning import plan
    from epiloop.api.reading import read
    from epiloop.api.scenarios import load, save
    from epiloop.api.simulating import simulate
    from epiloop.model.custom import Custom
    from epiloop.model.errors import InputError, SolverError
    from epiloop.model.limits import Control
    from epiloop.model.scenario import Change, Intervention, Scenario
    from epiloop.model.sir import SIR

__all__ = [
    "SIR",
    "Change",
    "Control",
    "Custom",
    "InputError",
    "Intervention",
    "Scenario",
    "SolverError",
    "analyze",
    "backtest",
    "fit",
    "load",
    "plan",
    "read",
    "save",
    "simulate",
]

# Names load on first use, so that `import epiloop` and `--help` stay quick.
_HOMES = {
    "SIR": "model.sir",
    "Change": "model.scenario",
    "Control": "model.limits",
    "Custom": "model.custom",
    "InputError": "model.errors",
    "Intervention": "model.scenario",
    "Scenario": "model.scenario",
    "SolverError": "model.errors",
    "analyze": "api.analyzing",
    "backtest": "api.backtesting",
    "fit": "api.fitting",
    "load": "api.scenarios",
    "plan": "api.planning",
    "read": "api.reading",
    "save": "api.scenarios",
    "simulate": "api.simulating",
}


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'epiloop' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"epiloop.{_HOMES[name]}"), name)
        return value
