"""The flags of `fit --scenario`, and how their text becomes arguments."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiloop.app.output import deliver, tell
from epiloop.model.errors import InputError, suggest

if TYPE_CHECKING:
    from epiloop.api.scenario_fitting import ScenarioFit

_KINDS = ("occupancy", "incidence", "cumulative")

Scenario = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Fit this scenario's own parameters, by least squares."),
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME[@DATE][=LOW:HIGH]",
        help="With --scenario: a parameter or initial share to fit. Repeatable. "
        "By default, every parameter.",
    ),
]
Match = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN[:KIND]=FORMULA",
        help="With --scenario: what a column counts, as in beds=H or 'deaths:incidence=H -> D'. "
        "Repeatable.",
    ),
]
Weight = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=FACTOR", help="With --match: multiply this column's misses."),
]
Scale = Annotated[
    str | None,
    typer.Option(
        "--scale", metavar="SCALE", help="With --scenario: linear (the default), sqrt or log."
    ),
]
Starts = Annotated[
    int | None,
    typer.Option(metavar="NUMBER", help="With --scenario: the starting points, 6 by default."),
]


def refuse_given(reason: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name} {reason}")


def fit_scenario_file(
    path: Path,
    file: str,
    column: str | None,
    flags: dict[str, Any],
    match: list[str] | None,
    weight: list[str] | None,
    vary: list[str] | None,
    keywords: dict[str, Any],
) -> ScenarioFit:
    """`flags` are keywords of `read`, and `keywords` those of `fit_scenario`, or None."""
    from epiloop.api.reading import read
    from epiloop.api.scenario_fitting import fit_scenario
    from epiloop.api.scenarios import load

    scenario, bounds = load(path), _bounds(vary or []) or None
    given = {key: value for key, value in keywords.items() if value is not None}
    if not match:
        refuse_given("compares several columns. Name each with --match.", weight=weight)
        return fit_scenario(scenario, read(file, column, **flags), vary=bounds, **given)
    refuse_given("and --match both choose columns. Name each with --match.", column=column)
    data, formulas = {}, {}
    for text in match:
        name, formula = _pair(text, "--match", "a column and a formula, as in beds=H")
        before, _, own_kind = (part.strip() for part in name.rpartition(":"))
        has_kind = before and own_kind in _KINDS
        name, kind = (before, own_kind) if has_kind else (name, flags["kind"])
        while formula in data:
            formula = f"({formula})"  # two columns may count the same thing
        own_flags: dict[str, Any] = {**flags, "kind": kind}
        data[formula], formulas[name] = read(file, name, **own_flags), formula
    weights = {}
    for text in weight or ():
        name, factor = _pair(text, "--weight", "a column and a number, as in beds=100")
        if name not in formulas:
            raise InputError(f"--weight: no --match names {name!r}. {suggest(name, formulas)}")
        weights[formulas[name]] = _number(factor, f"--weight {text}")
    return fit_scenario(scenario, data, vary=bounds, weights=weights, **given)


def deliver_fit(result: ScenarioFit, as_json: bool, report: Path | None, out: Path | None) -> None:
    """An `out` that ends in .toml takes the fitted scenario, and any other the table."""
    from epiloop.api.scenarios import save

    saves = out is not None and out.suffix.lower() == ".toml"
    deliver(result, as_json, report, None if saves else out)
    if out and saves:
        tell(f"Scenario: {save(result.scenario(), out)}")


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
