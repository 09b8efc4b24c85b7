"""`kind = "sir"`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import Field

from epiloop.files.scenarios.tables import ModelTable
from epiloop.model.sir import SIR


class Table(ModelTable):
    kind: Literal["sir"]
    beta: float | str = Field(description="The transmission rate; a formula may use S and I.")
    gamma: float | str = Field(description="The recovery rate.")
    delay: float | str | None = Field(None, description="beta sees I that much earlier.")
    memory: float | str | None = Field(None, description="beta sees I smoothed over that time.")

    def build(self, parameters: Mapping[str, float], folder: Path) -> SIR:
        return SIR(self.beta, self.gamma, parameters, self.delay, self.memory)
