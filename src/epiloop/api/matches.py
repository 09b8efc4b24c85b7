"""`--match` as it is typed: the columns to read, and the formula that each one counts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar, get_args

from epiloop.model.errors import InputError
from epiloop.model.series import Kind

Read = TypeVar("Read")


@dataclass(frozen=True)
class Match:
    """`kind` is None where it is left to `--kind`."""

    column: str
    kind: str | None
    formula: str


def given_matches(texts: Sequence[str], column: str | None) -> list[Match]:
    """No two have the same text for their formula, so that it can be a key."""
    if texts and column is not None:
        raise InputError("--column and --match both choose columns. Name each with --match.")
    found: list[Match] = []
    for text in texts:
        name, _, formula = (part.strip() for part in text.rpartition("="))
        if not name or not formula:
            raise InputError(f"--match {text!r} needs a column and a formula, as in beds=H.")
        while any(formula == each.formula for each in found):
            formula = f"({formula})"  # two columns may count the same thing
        before, _, kind = (part.strip() for part in name.rpartition(":"))
        has_kind = before and kind in get_args(Kind)
        found.append(Match(before, kind, formula) if has_kind else Match(name, None, formula))
    return found


def read_matches(matches: Sequence[Match], read: Callable[..., Read]) -> dict[str, Read]:
    """By formula, what `read` gives for each `column` and `kind`."""
    return {
        each.formula: read(column=each.column, **({"kind": each.kind} if each.kind else {}))
        for each in matches
    }
