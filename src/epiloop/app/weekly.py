"""What forecast and plan share: saved settings, last week's answer, and every place at once."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from epiloop.app.flags import Flags
from epiloop.app.output import tell
from epiloop.app.output_checks import check_outputs
from epiloop.files.settings import holds_settings
from epiloop.model.errors import InputError
from epiloop.model.options import RunOptions

if TYPE_CHECKING:
    from epiloop.api.follow_up import Comparable
    from epiloop.api.settings import Settings

Answer = TypeVar("Answer", bound="Comparable")


def checked_settings(
    file: str | None, flags: Flags, report: Path | None, out: Path | None
) -> "Settings":
    """The saved settings under the typed ones, once all that can be is checked before any work.

    `file` holds counts or settings.
    """
    from epiloop.api.settings import check_settings_target
    from epiloop.files.saved_answers import read_answers

    run = flags.run
    saved = run.settings
    if file is not None and holds_settings(file):
        if saved is not None:
            raise InputError(f"{file} holds settings, as --settings does. Give the data file.")
        saved, file = file, None
    if file is None and saved is None:
        raise InputError("Name a data file or a settings file, as in: epiloop plan beds.csv")
    asked = flags.settings(file, saved)
    if asked.data is None:
        raise InputError(f"{saved} names no data. Give the data file, and --settings {saved}.")
    if asked.by is None:
        reason = "is for several places. Name their column, as in --by region, or leave it out."
        flags.refuse(reason, "places", "scheduler")
    inputs = [saved, run.previous, run.hub, *asked.files.values()]
    check_outputs(inputs, report, out, Path(run.save_settings) if run.save_settings else None)
    if run.save_settings:
        check_settings_target(run.save_settings)
    if run.previous is not None:
        read_answers(run.previous)
    return asked


def compared(answer: Answer, run: RunOptions) -> Answer:
    return answer if run.previous is None else answer.compared_with(run.previous)


def saving(asked: "Settings", run: RunOptions) -> list[Callable[[], None]]:
    path = run.save_settings
    return [lambda: tell(f"Settings: {asked.save(path)}")] if path else []
