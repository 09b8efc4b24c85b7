"""Numbers on the command line, and what to write in place of 10%, 83m or 5,000."""

from copy import copy
from typing import Annotated, Any, get_args

import typer
from typer.models import OptionInfo


def with_number_advice(annotation: Any) -> Any:
    """A flag's annotation, with our own message where a number is expected."""
    match get_args(annotation):
        case (kind, OptionInfo() as option) if kind in (float, float | None):
            option = copy(option)
            option.parser, option.metavar = _number, option.metavar or "NUMBER"
            return Annotated[kind, option]
    return annotation


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        advice = (
            "Write a percentage as a share of 1, as in 0.1 for 10%."
            if text.endswith("%")
            else "Write digits and a decimal point only, as in 4000000 or 2.5."
        )
        raise typer.BadParameter(f"{text!r} is not a plain number. {advice}") from None
