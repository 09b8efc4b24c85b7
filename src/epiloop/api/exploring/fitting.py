"""The fits behind the page's answers. Each is kept, so a new limit does not mean a new fit."""

import logging
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from epiloop.api.answering import Answering
from epiloop.api.exploring.own_model import copied
from epiloop.api.exploring.questions import DataFile, Fitting, Limits, ScenarioText, Selection
from epiloop.api.exploring.saved import settings_of
from epiloop.api.exploring.series import under_its_name
from epiloop.api.places.fits import Fits
from epiloop.api.weekly_run import Prepared, prepare
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.model.errors import InputError
from epiloop.model.measures import checked_measures


@lru_cache(maxsize=8)
def prepared(
    file: DataFile,
    selection: Selection,
    fitting: Fitting,
    by: str | None = None,
    populations: tuple[tuple[str, float], ...] = (),
) -> Prepared:
    """The fit, and any capacity that the file holds."""
    logging.getLogger("epiloop").info("Fitting the model.")
    # Text from the page is dates and levels, and never the name of a file on this machine.
    measures = checked_measures(fitting.measures or (), "--measures")
    typed = ",".join(f"{x.date}={x.level}".removesuffix("=None") for x in measures)
    settings = settings_of(selection, replace(fitting, measures=typed or None), Limits(), by)
    with (
        under_its_name(file),
        TemporaryDirectory(prefix="epiloop-") as folder,
        copied(fitting.scenario, fitting.population, Path(folder, "scenario.toml")) as scenario,
    ):
        settings = replace(settings, scenario=scenario)
        if by and populations:
            table = Path(folder, "places.csv")
            pl.DataFrame(populations, [by, "population"], orient="row").write_csv(table)
            settings = replace(settings, places=str(table))
        found = prepare(settings, file.path, fitting.as_of)
    _relabel(found.fit, file, fitting.scenario)
    return found


def one_fit(file: DataFile, selection: Selection, fitting: Fitting) -> Answering:
    found = prepared(file, selection, fitting).fit
    if isinstance(found, Fits):
        raise InputError("--resource gives several answers, and this question is about one.")
    return found


def with_capacity(file: DataFile, selection: Selection, fitting: Fitting, limits: Limits) -> Limits:
    """`limits` with the capacity from the file, where a column of it was named."""
    capacity = prepared(file, selection, fitting).capacity
    return limits if capacity is None else replace(limits, capacity=capacity)


def _relabel(fit: Answering | Fits, file: DataFile, scenario: ScenarioText | None) -> None:
    """Let answers speak of the user's files, and not of their copies."""
    for fitted in fit._fitted.values() if isinstance(fit, Fits) else [fit._fitted]:
        # A posterior's own `place` would fit it now, and a ranking fits each place in its turn.
        place = fitted.given if isinstance(fitted, Posterior) else fitted.place
        for series in (place.series, *(each for each, _ in place.others)):
            vars(series)["source"] = series.source.replace(str(file.path), file.name)
        if scenario:
            vars(place.settings.scenario)["source"] = scenario.name
    for error in fit._left_out.values() if isinstance(fit, Fits) else ():
        error.args = (error.args[0].replace(str(file.path), file.name),)
