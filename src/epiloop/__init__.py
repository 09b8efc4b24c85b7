"""Epidemics in which people react to the epidemic: forecasts, exact answers and plans."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epiloop.api.analyzing import analyze
    from epiloop.api.backtesting import backtest
    from epiloop.api.examples import examples
    from epiloop.api.exporting import export
    from epiloop.api.fitting import fit
    from epiloop.api.planning import plan
    from epiloop.api.reading import read, read_places
    from epiloop.api.replaying import replay
    from epiloop.api.scenario_fitting import fit_scenario
    from epiloop.api.scenarios import load, save, schema
    from epiloop.api.simulating import simulate
    from epiloop.api.sweeping import load_sweep, sweep
    from epiloop.files.contacts.reader import read_commuting, read_contacts
    from epiloop.model.custom import Custom
    from epiloop.model.errors import InputError, SolverError
    from epiloop.model.game import SISGame
    from epiloop.model.limits import Control
    from epiloop.model.network.groups import Network
    from epiloop.model.scenario import Change, Intervention, Scenario
    from epiloop.model.sir import SIR

    __version__: str

__all__ = [
    "SIR",
    "Change",
    "Control",
    "Custom",
    "InputError",
    "Intervention",
    "Network",
    "SISGame",
    "Scenario",
    "SolverError",
    "analyze",
    "backtest",
    "examples",
    "export",
    "fit",
    "fit_scenario",
    "load",
    "load_sweep",
    "plan",
    "read",
    "read_commuting",
    "read_contacts",
    "read_places",
    "replay",
    "save",
    "schema",
    "simulate",
    "sweep",
]

# Names load on first use, so that `import epiloop` and `--help` stay quick.
_HOMES = {
    "Change": "model.scenario",
    "Control": "model.limits",
    "Custom": "model.custom",
    "InputError": "model.errors",
    "Intervention": "model.scenario",
    "Network": "model.network.groups",
    "SIR": "model.sir",
    "SISGame": "model.game",
    "Scenario": "model.scenario",
    "SolverError": "model.errors",
    "analyze": "api.analyzing",
    "backtest": "api.backtesting",
    "examples": "api.examples",
    "export": "api.exporting",
    "fit": "api.fitting",
    "fit_scenario": "api.scenario_fitting",
    "load": "api.scenarios",
    "load_sweep": "api.sweeping",
    "plan": "api.planning",
    "read": "api.reading",
    "read_commuting": "files.contacts.reader",
    "read_contacts": "files.contacts.reader",
    "read_places": "api.reading",
    "replay": "api.replaying",
    "save": "api.scenarios",
    "schema": "api.scenarios",
    "simulate": "api.simulating",
    "sweep": "api.sweeping",
}


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("epiloop")
        if name not in _HOMES:
            raise AttributeError(f"module 'epiloop' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"epiloop.{_HOMES[name]}"), name)
        return value
