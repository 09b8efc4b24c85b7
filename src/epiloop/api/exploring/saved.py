"""Saved settings, from the page's question and back to the state of its fields."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import date
from pathlib import PureWindowsPath
from typing import Any

from epiloop.api.capacity_columns import CapacityColumn, given_resources
from epiloop.api.exploring.questions import Fitting, Limits, Selection
from epiloop.api.matches import given_matches
from epiloop.api.settings import Settings
from epiloop.api.shared_beds import given_parts
from epiloop.model.errors import InputError
from epiloop.model.measures import checked_measures
from epiloop.model.typed_limits import parse_capacity, parse_levels

_NOT_SAVED = ("as_of", "restriction", "capacity_changes")
_PICKING = [each.name for each in fields(Selection)]


def settings_of(selection: Selection, fitting: Fitting, limits: Limits, by: str | None) -> Settings:
    values: dict[str, Any] = vars(selection) | vars(fitting) | vars(limits)
    values |= {"where": dict(selection.where), "by": by} | limits.as_typed()
    values["scenario"] = fitting.scenario and fitting.scenario.name
    values |= {
        name: None for name in ("step", "lead_time") if values[name] == getattr(Limits, name)
    }
    return Settings(**{name: x for name, x in values.items() if name not in _NOT_SAVED})


def page_state(saved: Settings) -> dict[str, Any]:
    """The page's `choices`, `settings` and `scenario`, and `notes` on what it has no place for."""
    values = saved.to_dict()
    for name in ("by", "stay"):
        if isinstance(values.get(name), tuple):
            raise InputError(
                f"These settings have several values of --{name}, and the page takes one. "
                "Run them from the command line."
            )
    notes = [
        f"The page reads no file by its name, so it leaves out {path!r:.80}."
        for name, path in saved.files.items()
        if name not in ("data", "scenario")
    ]
    if saved.by is not None and (saved.capacity or saved.resource):
        notes.append("In a ranking, the page takes one column, and each place's own capacity.")
    filters: dict[str, str | bool] = {key: _only(key, x) for key, x in saved.where.items()}
    if isinstance(saved.by, str):
        filters[saved.by] = False
    if saved.measures:
        taken = () if "measures" in saved.files else checked_measures(saved.measures, "--measures")
        values["measures"] = [(x.date, x.level) for x in taken]
    levels = parse_levels(saved.levels) or {}
    named = levels if isinstance(levels, dict) else {f"{100 * x:g}%": x for x in levels}
    values |= {"levels": list(named.items())} | _capacity(saved)
    if saved.part:
        first, *others = given_parts(saved.part)
        values |= {"disease": first.disease, "stay": first.stay or saved.stay}
        values["part"] = [
            (f"{x.key}={x.name}" if x.key else x.name, x.disease, x.stay or saved.stay)
            for x in others
        ]
        if first.key:
            filters[first.key] = first.name
        else:
            values["column"] = first.name
    if saved.resource:
        rows = [(name, *_limit(x)) for name, x in given_resources(saved.resource).items()]
        values |= dict(zip(("column", "capacity", "capacity_column"), rows[0], strict=True))
        values["resource"] = rows[1:]
    kind, model = saved.kind, None
    if saved.scenario:
        # The page asks for the file of this name, and gives no answer without it.
        model = {"name": PureWindowsPath(saved.scenario).name}
    elif saved.match or saved.likelihood:
        notes.append("They name no scenario, so their matches and likelihood wait for one.")
    if matches := given_matches(saved.match, saved.column):
        first_match, *further = matches
        values["column"], kind = first_match.column, first_match.kind or kind
        values["match"] = first_match.formula
        values["further_matches"] = [(x.column, x.kind or saved.kind, x.formula) for x in further]
    choices = {
        "selection": {x: values[x] for x in _PICKING if x in values and x != "where"},
        "filters": list(filters.items()),
        "kinds": [(values.get("column", ""), kind)],
    }
    return {"choices": choices, "settings": values, "scenario": model, "notes": notes}


def _only(key: str, given: str | Iterable[str]) -> str:
    values = [given] if isinstance(given, str) else list(given)
    if len(values) != 1:
        raise InputError(
            f"These settings keep {len(values)} values of {key!r:.60}, and the page takes one or "
            "all. Run them from the command line."
        )
    return values[0]


def _capacity(saved: Settings) -> dict[str, Any]:
    if saved.free_column:
        return {"capacity_column": f"+{saved.free_column}"}
    given = parse_capacity(saved.capacity) if isinstance(saved.capacity, str) else saved.capacity
    if not isinstance(given, list):
        return {"capacity": given}
    (start, first), *changes = given
    if start != 0 or not all(isinstance(when, str | date) for when, _ in changes):
        raise InputError("The page takes today's capacity and then changes by date. Save it so.")
    return {"capacity": first, "capacity_changes": changes}


def _limit(limit: float | CapacityColumn | None) -> tuple[float | None, str | None]:
    if isinstance(limit, CapacityColumn):
        return None, "+" * limit.free + limit.name
    return limit, None
