"""The series in a file that is known by a label, not by where its copy lies."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any

from epiloop.api.exploring.panel import Panel, parts_of
from epiloop.api.exploring.questions import DataFile, Selection
from epiloop.api.reading import Reading, read
from epiloop.model.errors import InputError


@contextmanager
def under_its_name(file: DataFile) -> Iterator[None]:
    """Let messages about the copy speak of the user's file."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace(str(file.path), file.name)) from None


@lru_cache(maxsize=8)
def series_of(file: DataFile, selection: Selection, as_of: date | None) -> Reading:
    keywords: dict[str, Any] = vars(selection) | {"where": dict(selection.where)}
    with under_its_name(file):
        series = read(file.path, as_of=as_of, **keywords)
    return replace(series, source=series.source.replace(str(file.path), file.name))


def series_panel(series: Reading, width: int) -> Panel:
    return Panel(series._summary(), parts_of(series._sections(), width), series.notes)
