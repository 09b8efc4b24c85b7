"""`kind = "sis-game"`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import Field

from epiloop.files.scenarios.tables import ModelTable
from epiloop.model.errors import InputError
from epiloop.model.game import SISGame

_FORMULAS, _SURVEYED = ("beta", "advantage"), ("prevalence", "protected", "efficacy")
_EITHER = "Give beta and advantage; or, to calibrate them, prevalence, protected and efficacy."


class Table(ModelTable):
    kind: Literal["sis-game"]
    beta: float | str | None = Field(None, description="The transmission rate: a formula in P.")
    advantage: float | str | None = Field(None, description="The gain by protection: one in I.")
    reactivity: float | str = Field(1, description="How fast people copy the better choice.")
    gamma: float | str = Field(1, description="The recovery rate.")
    prevalence: float | None = Field(None, description="To calibrate: the share infected.")
    protected: float | None = Field(None, description="To calibrate: the share who protect.")
    efficacy: float | None = Field(None, description="To calibrate: the share of risk removed.")

    def build(self, parameters: Mapping[str, float], folder: Path) -> SISGame:
        given = self.model_dump(include={*_FORMULAS, *_SURVEYED}, exclude_none=True)
        wanted = _FORMULAS if given.keys().isdisjoint(_SURVEYED) else _SURVEYED
        for key in sorted(given.keys() - set(wanted)):
            raise InputError(f"model.{key}: a calibration sets this. {_EITHER}")
        for key in (key for key in wanted if key not in given):
            raise InputError(f"model.{key}: this key is missing. {_EITHER}")
        given |= {"reactivity": self.reactivity, "gamma": self.gamma, "parameters": parameters}
        return SISGame(**given) if wanted == _FORMULAS else SISGame.calibrate(**given).model
