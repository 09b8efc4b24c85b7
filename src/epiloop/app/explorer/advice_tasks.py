"""The page's questions that take a fit. Each is answered in a worker."""

from __future__ import annotations

from dataclasses import replace
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from epiloop.api.exploring.questions import Cut, DataFile, Fitting, Limits, PlaceFacts
from epiloop.app.explorer.data_tasks import FileTask
from epiloop.app.explorer.shell import data_command
from epiloop.app.explorer.task import Download, Title, downloaded
from epiloop.model.errors import InputError

if TYPE_CHECKING:
    from epiloop.api.follow_up import Comparable

Answer = TypeVar("Answer", bound="Comparable")
_PLACES = "places.csv"


class FitTask(FileTask):
    """`previous` is the key of an upload too: an earlier answer to compare with."""

    fitting: Fitting = Fitting()
    limits: Limits = Limits()
    download: Download | None = None
    title: Title = None
    previous: str | None = None

    worker = "plans"

    @property
    def uploads(self) -> list[str]:
        return [self.file, *filter(None, [self.previous])]

    def _command(self, file: DataFile, earlier: DataFile | None, limits: Limits, *more: str) -> str:
        more += ("--previous", earlier.name) if earlier else ()
        more += ("--title", self.title) if self.title else ()
        return data_command(file.name, self.selection, self.fitting, limits, *more)

    def _settings_file(self, file: DataFile, by: str | None, places: str | None) -> dict[str, str]:
        from epiloop.api.exploring.saved import settings_of

        settings = settings_of(self.selection, self.fitting, self.limits, by)
        text = replace(settings, data=file.name, places=places).to_text()
        return {"name": f"{_stem(file)}-settings.toml", "text": text}


class Advise(FitTask):
    """The forecast or the plan, or one of its downloads."""

    task: Literal["advise"]

    def answer(self, file: DataFile, earlier: DataFile | None = None) -> dict[str, Any]:
        from epiloop.api.exploring.advice import advice, advice_panel, fitted_load
        from epiloop.api.exploring.fitting import one_fit
        from epiloop.api.fitting import Fit
        from epiloop.api.scenarios import save

        fit = (file, self.selection, self.fitting)
        if self.download == "settings":
            return self._settings_file(file, None, None)
        if self.download == "scenario":
            if not isinstance(model := one_fit(*fit), Fit):
                raise InputError(
                    "Only the built-in model, for one disease, is saved as a scenario."
                )
            return downloaded(f"{_stem(file)}.toml", lambda path: save(model.scenario(), path))
        result = _compared(advice(*fit, self.limits), earlier)
        if self.download:
            what = "plan" if hasattr(result, "schedule") else "forecast"
            return self.result_file(result, f"{_stem(file)}-{what}", self.download, self.title)
        command = self._command(file, earlier, self.limits)
        panel = advice_panel(result, *fit, self.width)
        return {"panel": panel, "command": command, "load": fitted_load(result)}


class WhatIf(FitTask):
    """The load under a `cut` and a `pinned` one, or a download of the forecast under the first."""

    task: Literal["what_if"]
    cut: Cut | None = None
    pinned: Cut | None = None

    def answer(self, file: DataFile, earlier: DataFile | None = None) -> dict[str, Any]:
        from altair.utils.schemapi import debug_mode

        from epiloop.api.exploring.advice import advice
        from epiloop.api.exploring.fitting import one_fit
        from epiloop.api.exploring.what_if import cut_words, dated, in_force, what_if_panel

        fit = (file, self.selection, self.fitting)
        fitted = one_fit(*fit)._fitted
        cut = self.cut or Cut(in_force(fitted, 0))
        limits = replace(self.limits, restriction=dated(fitted, cut))
        if self.download:
            result = _compared(advice(*fit, limits), earlier)
            return self.result_file(result, f"{_stem(file)}-what-if", self.download, self.title)
        with debug_mode(False):  # checking charts against their schema is slower than drawing
            panel = what_if_panel(*fit, self.limits, self.cut, self.pinned, self.width)
        return {
            "panel": panel,
            "command": self._command(file, earlier, limits),
            "in_force": in_force(fitted, cut.wait),
            "pinned": self.pinned and cut_words(fitted, self.pinned),
        }


class Rank(FitTask):
    """The forecast of each value of the column `by`, or of each resource, or a download."""

    task: Literal["rank"]
    by: str | None = None
    places: tuple[PlaceFacts, ...] = ()

    def answer(self, file: DataFile, earlier: DataFile | None = None) -> dict[str, Any]:
        import polars as pl

        from epiloop.api.exploring.ranking import ranking, ranking_panel
        from epiloop.files.table_writer import write_table

        places = _PLACES if self.by and self.places else None
        if self.download == "settings":
            return self._settings_file(file, self.by, places)
        if self.download == "places" and self.by and self.places:
            table = pl.DataFrame([vars(x) for x in self.places], infer_schema_length=None)
            table = table.rename({"place": self.by})
            return downloaded(_PLACES, lambda path: write_table(table, path))
        ranked = ranking(file, self.selection, self.by, self.fitting, self.limits, self.places)
        result = _compared(ranked, earlier)
        if self.download:
            return self.result_file(result, f"{_stem(file)}-ranked", self.download, self.title)
        panel, cards = ranking_panel(result, self.width)
        more = [*(("--by", self.by) if self.by else ()), *(("--places", places) if places else ())]
        command = self._command(file, earlier, self.limits, *more)
        return {"panel": panel, "cards": cards, "command": command}


def _compared(result: Answer, earlier: DataFile | None) -> Answer:
    if earlier is None:
        return result
    try:
        return result.compared_with(earlier.path)
    except InputError as error:
        message = str(error).replace(str(earlier.path), earlier.name)
        message = message.replace("on data printed with --json", "was downloaded as")
        raise InputError(f"--previous: {message}") from None


def _stem(file: DataFile) -> str:
    return PureWindowsPath(file.name).stem[:80]
