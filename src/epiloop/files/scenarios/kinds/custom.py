"""`kind = "custom"`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import Field

from epiloop.files.scenarios.tables import ModelTable
from epiloop.model.custom import Custom


class Table(ModelTable):
    kind: Literal["custom"]
    flows: list[str] = Field(description="Lines such as 'S -> I: b*S*I'.")
    load: str | None = Field(None, description="The formula that capacity bounds.")
    infected: list[str] | None = Field(None, description="The compartments that carry infection.")
    signals: dict[str, float | str] = Field({}, description="Other states, by their derivatives.")

    def build(self, parameters: Mapping[str, float], folder: Path) -> Custom:
        signals = {name: str(change) for name, change in self.signals.items()}
        return Custom(self.flows, signals, parameters, self.load, self.infected)
