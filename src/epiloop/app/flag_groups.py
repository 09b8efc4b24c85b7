"""Flags that several commands share, declared once as the fields of a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from epiloop.app.number_flags import with_number_advice


@dataclass(frozen=True)
class FlagGroup:
    """A command's parameter of such a type stands for all of its fields."""

    @property
    def given(self) -> dict[str, Any]:
        """The flags that differ from their defaults."""
        values = {field.name: (getattr(self, field.name), field.default) for field in fields(self)}
        return {name: value for name, (value, default) in values.items() if value != default}


def with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it: with one parameter for each flag."""
    groups: dict[str, type[FlagGroup]] = {}
    spread: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        kind = parameter.annotation
        if isinstance(kind, type) and issubclass(kind, FlagGroup):
            groups[name] = kind
            spread += inspect.signature(kind, eval_str=True).parameters.values()
        else:
            spread.append(parameter)

    @functools.wraps(command)
    def run(**flags: Any) -> None:
        for name, group in groups.items():
            flags[name] = group(**{field.name: flags.pop(field.name) for field in fields(group)})
        command(**flags)

    named = [
        parameter.replace(
            kind=parameter.KEYWORD_ONLY, annotation=with_number_advice(parameter.annotation)
        )
        for parameter in spread
    ]
    vars(run)["__signature__"] = inspect.Signature(named)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in named}
    return run
