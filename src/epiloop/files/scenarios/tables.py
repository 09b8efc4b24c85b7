"""The keys of a scenario file that all kinds of model share."""

import datetime
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from epiloop.files.scenarios.control_table import ControlTable
from epiloop.files.scenarios.strict import StrictTable
from epiloop.model.scenario import Model

FORMAT = 1
Moment = float | datetime.date


class ModelTable(StrictTable):
    """`[model]`. Each kind has a subclass."""

    takes_lists: ClassVar[bool] = False  # as parameters, with a value for each group

    @abstractmethod
    def build(self, parameters: Mapping[str, Any], folder: Path) -> Model:
        """The model. Paths in the table are relative to `folder`."""

    @classmethod
    def keys_of(cls, model: Any) -> dict[str, Any]:
        """The keys that `build` would turn back into `model`."""
        given = {field.name for field in fields(model) if field.init}
        return {key: getattr(model, key) for key in cls.model_fields if key in given}

    @classmethod
    def parameters_of(cls, model: Any) -> dict[str, Any]:
        return dict(model.parameters)


class InitialTable(BaseModel):
    model_config = ConfigDict(extra="allow", strict=True)
    __pydantic_extra__: dict[str, float | list[float]]

    date: datetime.date | str | None = Field(None, description="The calendar date of time 0.")


class InterventionTable(StrictTable):
    start: Moment = Field(description="When it begins: a time, or a date.")
    end: Moment = Field(description="When it is lifted: a time, or a date.")
    restriction: float = Field(description="The share of transmission that it removes.")


class ChangeTable(StrictTable):
    time: Moment | None = Field(None, description="When the new values take over: a time or date.")
    file: str | None = Field(None, description="In place of a time: a table with a row by date.")
    parameters: dict[str, float | list[float] | str] = Field(
        description="The new values by name or, with a file, the columns that hold them."
    )


class JumpTable(StrictTable):
    time: Moment = Field(description="When it happens: a time, or a date.")
    move: str = Field(description="Who moves at once, as in 'S -> V: 0.3*S'.")


class DriftTable(StrictTable):
    sd: float | str = Field(description="The daily step of the logarithm, or a prior for it.")
    towards: float | str | None = Field(None, description="The level that it is drawn back to.")
    rate: float | str | None = Field(None, description="The share of the way back, each day.")


class FitTable(StrictTable):
    likelihood: str | None = Field(None, description="poisson, negative-binomial or student-t.")
    match: str | None = Field(None, description="What a column counts, unless --match says.")
    draws: int | None = Field(None, description="The draws from the posterior; 4,000 by default.")
    reporting: bool | None = Field(None, description="Allow for weekdays, bounds and slips.")
    half_life: float | None = Field(None, description="The days in which a count's weight halves.")
    assumed: list[str] | None = Field(None, description="Priors that the data do not update.")
    reaction: str | None = Field(None, description="A parameter that is 0 in a projection.")
    window: int | None = Field(None, description="Fit only this many days, from [fit.start].")
    start: dict[str, str] | None = Field(None, description="The states when the window begins.")


AnyTable = TypeVar("AnyTable", bound=ModelTable)


class ScenarioFile(StrictTable, Generic[AnyTable]):
    format: Literal[1] = Field(1, description="The version of this file format.")
    population: float | None = Field(
        None, description="The number of people. States and capacities may then be in people."
    )
    model: AnyTable
    parameters: dict[str, float | list[float]] = Field(
        {}, description="The numbers that formulas name. A list has one for each group."
    )
    initial: InitialTable = Field(description="The states at time 0, as shares or in people.")
    interventions: list[InterventionTable] = Field([], description="Restrictions already decided.")
    changes: list[ChangeTable] = Field([], description="Parameters that change over time.")
    jumps: list[JumpTable] = Field([], description="Campaigns and seedings.")
    control: ControlTable = Field(default_factory=ControlTable.model_construct)
    priors: dict[str, str] = Field({}, description='What a fit may vary, as in b = "normal(2, 1)".')
    drift: dict[str, float | str | DriftTable] = Field(
        {}, description="Parameters whose logarithm is a random walk, each with its daily step."
    )
    fit: FitTable = Field(
        default_factory=FitTable.model_construct, description="How a posterior is found."
    )
