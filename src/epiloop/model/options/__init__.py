"""Every option of the commands that read data. To add one, add a field to either class."""

from dataclasses import asdict
from typing import Any

from epiloop.model.options.one_run import RunOptions
from epiloop.model.options.saved import SavedOptions

__all__ = ["BY_FLAG", "OPTIONS", "SAVED", "RunOptions", "SavedOptions", "as_data"]

SAVED = SavedOptions._options()
OPTIONS = SAVED | RunOptions._options()
BY_FLAG = {each.flag: each for each in OPTIONS.values()}


def as_data() -> dict[str, dict[str, Any]]:
    """The declarations in plain values, from which the page makes its fields."""
    return {
        name: asdict(each) | {"saved": name in SAVED, "repeats": each.repeats, "item": each.item}
        for name, each in OPTIONS.items()
    }
