"""The flags that put a scenario in place of the built-in model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiloop.app.data_options import SeriesFlags
from epiloop.app.flag_groups import FlagGroup
from epiloop.model.errors import InputError, suggest

if TYPE_CHECKING:
    from epiloop.api.posterior_fit import PosteriorFit
    from epiloop.api.scenario_fitting import ScenarioFit
    from epiloop.model.scenario import Model, Scenario
    from epiloop.model.series import Series


@dataclass(frozen=True)
class ScenarioFlags(FlagGroup):
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="Use this model in place of the built-in one. fit and backtest compare several.",
        ),
    ] = None
    match: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN[:KIND]=FORMULA",
            help="With --scenario: what a column counts, as in beds=H or "
            "'deaths:incidence=H -> D'. Repeatable. The first is the one that is forecast.",
        ),
    ] = None
    likelihood: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="With --scenario: poisson or negative-binomial; with priors also student-t, and "
            "without them least-squares.",
        ),
    ] = None

    def one(self) -> str | None:
        if len(self.scenario or ()) > 1:
            raise InputError(
                "--scenario is given twice, and this command takes one. To choose between them, "
                "give both to epiloop fit or epiloop backtest."
            )
        return self.scenario[0] if self.scenario else None

    def settings(self) -> dict[str, Any]:
        """As the fields of `Settings`."""
        return {"scenario": self.one(), "match": self.match or (), "likelihood": self.likelihood}

    def read(self, file: str, series: SeriesFlags) -> tuple[Series, dict[str, Any]]:
        """The first column, and the arguments `match`, `others` and `likelihood` of `fit`."""
        from epiloop.api.matches import given_matches, read_matches

        if not self.scenario:
            refuse_given("is for fitting a scenario. Add --scenario FILE.", **self.given)
        matches = given_matches(self.match or (), series.column)
        if not matches:
            return series.read(file), {"likelihood": self.likelihood}
        others = read_matches(matches, lambda **own: replace(series, **own).read(file))
        first = matches[0].formula
        return others.pop(first), {"match": first, "others": others, "likelihood": self.likelihood}


@dataclass(frozen=True)
class PointFitFlags(FlagGroup):
    """Those of a best fit, for a scenario without priors."""

    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[@DATE][=LOW:HIGH]",
            help="Without priors: a parameter or initial share to fit. Repeatable. "
            "By default, every parameter.",
        ),
    ] = None
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=FACTOR", help="With --match: multiply this column's misses."),
    ] = None
    scale: Annotated[
        str | None,
        typer.Option(
            "--scale", metavar="SCALE", help="Without priors: linear (the default), sqrt or log."
        ),
    ] = None
    starts: Annotated[
        int | None,
        typer.Option(metavar="NUMBER", help="Without priors: the starting points, 6 by default."),
    ] = None

    def fit(
        self, scenario: Scenario[Model], first: Series, matched: dict[str, Any], **given: Any
    ) -> ScenarioFit | PosteriorFit:
        """`first` and `matched` are as from `ScenarioFlags.read`."""
        from epiloop.api.scenario_fitting import fit_scenario

        typed = {"scale": self.scale, "starts": self.starts, "likelihood": matched["likelihood"]}
        given |= {name: x for name, x in typed.items() if x is not None}
        given["vary"] = _bounds(self.vary or []) or None
        if "match" not in matched:
            refuse_given("compares several columns. Name each with --match.", weight=self.weight)
            return fit_scenario(scenario, first, **given)
        data = {matched["match"]: first, **matched["others"]}
        formulas = {each.name: formula for formula, each in data.items()}
        return fit_scenario(scenario, data, weights=_weights(self.weight or [], formulas), **given)


def refuse_given(reason: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def _weights(texts: list[str], formulas: dict[str, str]) -> dict[str, float]:
    weights = {}
    for text in texts:
        name, factor = _pair(text, "--weight", "a column and a number, as in beds=100")
        if name not in formulas:
            raise InputError(f"--weight: no --match names {name!r}. {suggest(name, formulas)}")
        weights[formulas[name]] = _number(factor, f"--weight {text}")
    return weights


def _pair(text: str, flag: str, wanted: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not name or not value:
        raise InputError(f"{flag} {text!r} needs {wanted}.")
    return name, value


def _bounds(vary: list[str]) -> dict[str, tuple[float | None, float | None]]:
    bounds = {}
    for text in (item for each in vary for item in each.split(",")):
        name, equals, ends = (part.strip() for part in text.partition("="))
        if equals and ends.count(":") != 1:
            raise InputError(f"--vary {text!r} needs two bounds, as in --vary {name}=0:0.6.")
        if name in bounds:
            raise InputError(f"--vary {name}: it is named twice. Keep one.")
        low, high = (_number(x, f"--vary {text}") if x else None for x in ends.partition(":")[::2])
        bounds[name] = (low, high)
    return bounds


def _number(text: str, place: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{place}: {text!r} is not a number. Write it like 0.25.") from None
