"""The keys of `[control]`."""

from pydantic import Field

from epiloop.files.scenarios.strict import StrictTable


class ControlTable(StrictTable):
    capacity: float | None = Field(None, description="The highest load allowed, as a share.")
