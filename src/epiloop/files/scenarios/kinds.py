"""The keys of `[model]` for each kind."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import Field

from epiloop.files.scenarios.tables import ModelTable
from epiloop.model.custom import Custom
from epiloop.model.sir import SIR


class SIRTable(ModelTable):
    kind: Literal["sir"]
    beta: float | str = Field(description="The transmission rate; a formula may use S and I.")
    gamma: float | str = Field(description="The recovery rate.")
    delay: float | str | None = Field(None, description="beta sees I that much earlier.")
    memory: float | str | None = Field(None, description="beta sees I smoothed over that time.")

    def build(self, parameters: Mapping[str, float], folder: Path) -> SIR:
        return SIR(self.beta, self.gamma, parameters, self.delay, self.memory)


class CustomTable(ModelTable):
    kind: Literal["custom"]
    flows: list[str] = Field(description="Lines such as 'S -> I: b*S*I'.")
    load: str | None = Field(None, description="The formula that capacity bounds.")
    infected: list[str] | None = Field(None, description="The compartments that carry infection.")
    signals: dict[str, float | str] = Field({}, description="Other states, by their derivatives.")

    def build(self, parameters: Mapping[str, float], folder: Path) -> Custom:
        signals = {name: str(change) for name, change in self.signals.items()}
        return Custom(self.flows, signals, parameters, self.load, self.infected)


KINDS: Mapping[str, type[ModelTable]] = {"sir": SIRTable, "custom": CustomTable}
