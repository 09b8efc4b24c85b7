"""Commands as Typer must see them: with the declared options, and with repeats settled."""

import functools
import inspect
import re
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

import typer
from typer.models import OptionInfo

from epiloop.app.number_flags import beds, number
from epiloop.model.errors import InputError
from epiloop.model.options import OPTIONS, SAVED, RunOptions
from epiloop.model.options.declaration import GROUPS, Option

if TYPE_CHECKING:
    from epiloop.api.settings import Settings

_TYPES = {"str": str, "float": float, "int": int}
_Parameter = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class Flags:
    """A command's parameter of this type stands for every option that is declared for it."""

    typed: dict[str, Any]

    @property
    def run(self) -> RunOptions:
        return RunOptions(**{name: x for name, x in self.typed.items() if name not in SAVED})

    @property
    def scenarios(self) -> Sequence[str]:
        named = self.typed.get("scenario", ())
        return [named] if isinstance(named, str) else named

    def settings(self, file: str | None, saved: str | None = None) -> "Settings":
        """What was typed, over the `saved` file. Scenarios to compare are left to `scenarios`."""
        from epiloop.api.settings import Settings

        changes = {name: x for name, x in self.typed.items() if name in SAVED}
        changes |= {"data": file} if file else {}
        changes |= {"scenario": None} if len(self.scenarios) > 1 else {}
        return (Settings() if saved is None else Settings.load(saved)).updated(**changes)

    def given(self, *kinds: str, but: str = "") -> list[str]:
        """The flags of these groups or names that were typed. The usual way to read is none."""
        return [
            about.flag
            for name, value in self.typed.items()
            if {name, (about := OPTIONS[name]).group} & {*kinds}
            if name != but and (about.group, value) != ("read", about.default)
        ]

    def refuse(self, reason: str, *kinds: str, but: str = "") -> None:
        for flag in self.given(*kinds, but=but):
            raise InputError(f"{flag} {reason}")


def for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """Typer keeps only the last of a repeated flag, so it is told that each one is a list."""
    shown: list[inspect.Parameter] = []
    declared: list[Option] = []
    single: dict[str, str] = {}
    holder = None
    for name, each in inspect.signature(command, eval_str=True).parameters.items():
        kind, info = (*get_args(each.annotation), None, None)[:2]
        if each.annotation is Flags:
            holder, declared = name, options_of(command.__name__)
            shown += map(_parameter, declared)
        elif isinstance(info, OptionInfo) and (item := _single_value(kind)):
            # In an annotation, an option's first argument is its flag.
            named = [x for x in (info.default, *(info.param_decls or ())) if isinstance(x, str)]
            single[name] = " or ".join(named) or f"--{name.replace('_', '-')}"
            default = None if each.default is None else [each.default]
            shown.append(_Parameter(name, default=default, annotation=_listed(item, info)))
        else:
            shown.append(each.replace(kind=each.KEYWORD_ONLY))

    @functools.wraps(command)
    def run(**flags: Any) -> None:
        flags |= {name: _only(flag, flags[name]) for name, flag in single.items()}
        typed = {x.name: _combined(x, found) for x in declared if (found := flags.pop(x.name))}
        command(**flags, **({holder: Flags(typed)} if holder else {}))

    vars(run)["__signature__"] = inspect.Signature(shown)
    run.__annotations__ = {each.name: each.annotation for each in shown}
    return run


def options_of(command: str) -> list[Option]:
    found = [own for each in OPTIONS.values() if (own := each.of(command))]
    return sorted(found, key=lambda each: list(GROUPS).index(each.group))


def _single_value(kind: Any) -> type | None:
    """The type of a flag's value, unless it is a switch or already a list."""
    item: type = kind if get_origin(kind) is list else (*get_args(kind), kind)[0]
    return None if item is bool or get_origin(item) is list else item


def _listed(item: Any, info: OptionInfo) -> Any:
    if item is float:
        info = copy(info)
        info.parser, info.metavar = info.parser or number, info.metavar or "NUMBER"
    return Annotated[list[item] | None, info]


def _parameter(about: Option) -> inspect.Parameter:
    help = about.help
    if about.item == "bool":
        switch = Annotated[bool, typer.Option(about.flag, help=help)]
        return _Parameter(about.name, default=False, annotation=switch)
    if about.repeats != "refuse":
        said, bracket, default = help.partition("  [")
        help = f"{said} Repeatable.{bracket}{default}"
    if about.default not in (None, (), {}):
        help += f"  [default: {about.default}]"
    info = typer.Option(about.flag, metavar=about.metavar, help=help, min=about.least)
    info.parser = beds if (about.name, about.item) == ("capacity", "float") else None
    return _Parameter(about.name, default=None, annotation=_listed(_TYPES[about.item], info))


def _combined(about: Option, values: Any) -> Any:
    if about.item == "bool":
        return True
    if about.type.startswith("Mapping"):
        return _pairs(about.flag, values)
    if about.repeats == "list":
        return tuple(values) if len(values) > 1 or about.type.startswith("Sequence") else values[0]
    if about.joins and re.fullmatch(about.joins, joined := ",".join(dict.fromkeys(values))):
        return joined
    return _only(about.flag, values, about.remedy)


def _only(flag: str, values: Sequence[Any] | None, remedy: str = "") -> Any:
    if len(different := list(dict.fromkeys(values or [None]))) > 1:
        first, second = (
            f"{x:g}" if isinstance(x, float) else f"{str(x)!r:.60}" for x in different[:2]
        )
        times = "twice" if len(values or ()) == 2 else "several times"
        raise InputError(
            f"{flag} is given {times}, as {first} and {second}, and these do not add up. "
            f"Keep one. {remedy}".strip()
        )
    return different[0]


def _pairs(flag: str, texts: Sequence[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(
                f"{flag} {text!r} needs a column and a value, as in {flag} region=North."
            )
        found.setdefault(key.strip(), []).append(value)
    return found
