"""A scenario with priors that is dropped beside the data, in place of the built-in model."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from epiloop.api.exploring.drafts import parsed
from epiloop.api.exploring.questions import DataFile, ScenarioText
from epiloop.api.exploring.series import under_its_name
from epiloop.api.fit_settings import given_scenario, unused_arguments
from epiloop.files.scenarios.reader import decoded_scenario
from epiloop.model.scenario import Model, Scenario

_MOST_NAMED = 8


def described(given: ScenarioText) -> dict[str, Any]:
    """The settings that it leaves `unused`, and the `names` that a column may count."""
    scenario = _checked(given, None)
    description = scenario.model.description
    flows = [f"{x.source or ''} -> {x.target or ''}".strip() for x in description.flows]
    names = [*description.states[:_MOST_NAMED], *[*dict.fromkeys(flows)][:_MOST_NAMED]]
    unused = [*unused_arguments(scenario), *["population"] * bool(scenario.population)]
    return {"unused": unused, "names": names}


@contextmanager
def copied(given: ScenarioText | None, population: float | None, to: Path) -> Iterator[str | None]:
    """The path of a copy, made once the text is known to name no file. Errors use its own name."""
    if given is None:
        yield None
        return
    _checked(given, population)
    to.write_bytes(given.text.encode())
    with under_its_name(DataFile(to, given.name)):
        yield str(to)


def _checked(given: ScenarioText, population: float | None) -> Scenario[Model]:
    text = decoded_scenario(given.text.encode())
    return given_scenario(parsed(text, given.name, population))
