"""`submission`: forecasts as the table that a hub takes."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from epiloop.files.data.names import quoted
from epiloop.files.hubverse import matching, rows
from epiloop.files.hubverse.checks import check
from epiloop.files.hubverse.targets import Task, next_round, tasks_for
from epiloop.files.hubverse.tasks import Hub, OutputType, Value, read_hub
from epiloop.forecasting.observations import observe
from epiloop.forecasting.periods import Periods
from epiloop.forecasting.projection import MOST_DAYS, Prediction
from epiloop.model.errors import InputError
from epiloop.model.series import Series
from epiloop.views.phrases import counted, listed

if TYPE_CHECKING:
    from epiloop.api.forecasting import Forecast

_log = logging.getLogger("epiloop")
_REASONS_SHOWN = 10
NO_WHAT_IF = (
    "A hub takes forecasts of what will happen, and --restriction asks what if. Leave it out. "
    "Cuts that were already made go in --measures."
)


@dataclass(frozen=True, eq=False)
class Submission:
    """`summary` says what `table` holds, and `notes` what was assumed or left out."""

    table: pl.DataFrame
    reference_date: date
    summary: str
    notes: tuple[str, ...]


def submission(
    forecasts: Sequence[Forecast], hub: str | os.PathLike[str], target: str | None = None
) -> pl.DataFrame:
    """The forecasts in a hub's columns, horizons and locations, checked against its tasks.

    The round is the first whose deadline follows the newest count. A place that the hub cannot
    take is left out, with a warning in the log.

    Args:
        forecasts: One for each place.
        hub: The path or URL of the hub's tasks.json, or the folder of the hub.
        target: The hub's name for what is forecast. Not needed where only one will do.

    Returns:
        The quantiles, and sample paths where the hub takes them.

    Raises:
        InputError: The hub would reject the table, or its target is not what was forecast.
    """
    prepared = prepare(forecasts, hub, target)
    for note in prepared.notes:
        _log.warning("%s", note)
    return prepared.table


def prepare(
    forecasts: Sequence[Forecast], hub: str | os.PathLike[str], target: str | None
) -> Submission:
    if not (isinstance(forecasts, Sequence) and forecasts) or not all(
        isinstance(each, Prediction) for each in forecasts
    ):
        raise InputError("forecasts: give a list of one or more results of epiloop.forecast.")
    if any(each.restriction for each in forecasts):
        raise InputError(NO_WHAT_IF)
    rules = read_hub(hub)
    tasks, sieve = tasks_for(rules, target), _Sieve(rules, list(forecasts))
    # A place that is not the hub's must not choose the round.
    for each in list(sieve.kept):
        with sieve.trying(each):
            matching.require_same_quantity(
                each.fitted.place, _task_of(each.fitted.place.series, tasks)[0]
            )
    newest = max(each.as_of for each in sieve.kept)
    reference, tasks = next_round(rules, tasks, newest)
    entries: dict[Task, list[tuple[Forecast, dict[str, Value]]]] = {}
    for each in list(sieve.kept):
        with sieve.trying(each):
            task, labels = _task_of(each.fitted.place.series, tasks)
            matching.require_same_calendar(each.fitted.place, task, reference, newest)
            entries.setdefault(task, []).append((each, labels))
    notes, tables = sieve.notes() + _assumptions(entries, newest), list[pl.DataFrame]()
    for task, places in entries.items():
        outputs, why = _outputs(task, [labels for _, labels in places])
        # Every place has the same horizons, since hubs require that of samples.
        horizons = rows.horizons_after(task, reference, newest, MOST_DAYS)
        if not horizons:
            raise rules.refusal(
                f"no horizon of {task.name!r} ends in the year after the last count, of {newest}. "
                "Check --target and --as-of."
            )
        dated, ends = matching.round_labels(task, reference), np.array(horizons) * task.unit_days
        parts = []
        for each, labels in places:
            length = task.unit_days if matching.is_summed(each.fitted.place, task) else 1
            periods = Periods(each, (reference - each.as_of).days + ends, length)
            parts.append(rows.place_rows(periods, labels | dated, horizons, task, outputs))
        table = rows.task_table(parts, task, 1 + sum(each.height for each in tables))
        tables.append(rows.with_text_ids(table) if rules.text_ids else table)
        with _also_telling(sieve.notes()):
            check(rows.with_text_ids(table), rules, task)
        notes += why
    table = pl.concat(tables, how="diagonal_relaxed")
    summary = (
        f"{tasks[0].name!r} for the round of {reference}: {counted(len(sieve.kept), 'place')}, "
        f"horizons {table['horizon'].min()!s} to {table['horizon'].max()!s}, "
        f"{listed(table['output_type'].unique(maintain_order=True).to_list())} rows"
    )
    return Submission(table, reference, summary, tuple(dict.fromkeys(notes)))


def coming_round(places: Iterable[Series], hub: Hub, target: str | None) -> date | None:
    """The round that forecasts of these counts will be for. None if the hub has no such place."""
    tasks, last = tasks_for(hub, target), []
    for series in places:
        with suppress(InputError):  # `prepare` says why a place is left out
            _task_of(series, tasks)
            last.append(observe(series).dates[-1].item())
    return next_round(hub, tasks, max(last))[0] if last else None


@dataclass
class _Sieve:
    """A place that the hub cannot take is left out. The last one left is refused instead."""

    hub: Hub
    kept: list[Forecast]
    reasons: list[str] = field(default_factory=list)

    @contextmanager
    def trying(self, forecast: Forecast) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.kept.remove(forecast)
            self.reasons.append(error.args[0])
            if not self.kept:
                raise self.hub.refusal(error.args[0]) from None

    def notes(self) -> list[str]:
        more = len(self.reasons) - _REASONS_SHOWN
        notes = [f"Left out of the hub's table: {x}" for x in self.reasons[:_REASONS_SHOWN]]
        return notes + [f"Places left out besides: {more}."] * (more > 0)


@contextmanager
def _also_telling(notes: Sequence[str]) -> Iterator[None]:
    """A required place may be missing because it was left out."""
    try:
        yield
    except InputError as error:
        raise InputError(" ".join([error.args[0], *notes])) from None


def _task_of(series: Series, tasks: Sequence[Task]) -> tuple[Task, dict[str, Value]]:
    """The first task that has the series' place. The last one's refusal stands for all."""
    for task in tasks[:-1]:
        try:
            return task, matching.task_labels(series, task)
        except InputError:
            continue
    return tasks[-1], matching.task_labels(series, tasks[-1])


def _outputs(
    task: Task, places: Sequence[dict[str, Value]]
) -> tuple[dict[str, OutputType], list[str]]:
    """Each place's paths are drawn alone, which will not do for samples of all places together."""
    outputs = task.outputs
    sample = outputs.get("sample")
    compound = sample.output_type_id_params.compound_taskid_set if sample else None
    if sample is None or compound is None:
        return outputs, []
    joint = [x for x in places[0] if x not in compound and len({y[x] for y in places}) > 1]
    if not joint:
        return outputs, []
    why = f"The hub's samples span every {listed(joint)}, and ours are drawn for each alone"
    if sample.needed or len(outputs) == 1:
        return outputs, [f"{why}: a sample says nothing of how places move together."]
    del outputs["sample"]
    return outputs, [f"{why}, so none are written."]


def _assumptions(
    entries: dict[Task, list[tuple[Forecast, dict[str, Value]]]], newest: date
) -> list[str]:
    notes, late = [], []
    for task, places in entries.items():
        for each, _ in places:
            place = each.fitted.place
            late += [place.series.place] * (each.as_of < newest)
            if matching.is_summed(place, task):
                notes.append("Daily counts are added up to the hub's weeks, days so far included.")
            elif place.data.step < task.unit_days:
                notes.append("Each of the hub's weeks is given the count on its last day.")
        for other in task.round.model_tasks:
            for about in other.target_metadata:
                keys = (about.target_keys or {}).items()
                needed = any(value in Task(task.round, other, about).needed(x) for x, value in keys)
                if needed and about.target_id != task.name:
                    notes.append(f"The hub also requires {about.target_id!r}. Add its rows.")
    if late:
        notes.append(
            f"The counts of {quoted(late)} end before {newest}, so their forecasts reach further "
            "ahead, to the same dates as the others."
        )
    return notes
