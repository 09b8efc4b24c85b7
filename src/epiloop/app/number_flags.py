"""Numbers on the command line, and what to write in place of 10%, 83m or 5,000."""

import re

import typer

from epiloop.model.errors import InputError


def refuse_grouped_digits(beds: str) -> None:
    """In many countries, 5.000 is five thousand."""
    if grouped := re.fullmatch(r"([1-9]\d?)\.(\d\d0)", beds):
        raise InputError(
            f"--capacity {beds} can be read in two ways. "
            f"Write {grouped[1]}{grouped[2]} or {float(beds):g}."
        )


def beds(text: str) -> float | str:
    """A capacity with dated changes stays text."""
    refuse_grouped_digits(text.partition(",")[0])
    return text if "=" in text else number(text)


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        advice = (
            "Write a percentage as a share of 1, as in 0.1 for 10%."
            if text.endswith("%")
            else "Write digits and a decimal point only, as in 4000000 or 2.5."
        )
        raise typer.BadParameter(f"{text!r} is not a plain number. {advice}") from None
