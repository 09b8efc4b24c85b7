"""Tables that refuse unknown keys, and the wording of what they refuse."""

from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from epiloop.model.errors import suggest

_WANTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "date_type": "a date",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
}


class StrictTable(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


def explain(failure: ValidationError, table: type[BaseModel], document: Any) -> tuple[str, str]:
    """The key at fault and the cause with its remedy. A misspelt key explains a missing one."""
    errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    paths = [_path_in(document, error["loc"]) for error in errors]
    deepest = max((path for path in paths if path[: len(paths[0])] == paths[0]), key=len)
    error = errors[0] if errors[0]["type"] == "missing" else errors[paths.index(deepest)]
    if error["type"] == "missing":
        return _dotted(error["loc"]), "this key is missing. Add it."
    if error["type"] == "extra_forbidden":
        choices = suggest(str(deepest[-1]), _keys_at(table, deepest[:-1]))
        return _dotted(deepest), f"there is no such key. {choices}"
    kinds = (each["type"] for each, path in zip(errors, paths, strict=True) if path == deepest)
    wanted = " or ".join(dict.fromkeys(_WANTED[kind] for kind in kinds if kind in _WANTED))
    remedy = f"Give {wanted}" if wanted else error["msg"].replace("Input", "It")
    return _dotted(deepest), f"{error['input']!r:.60} cannot stand here. {remedy}."


def _path_in(document: Any, location: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """The location without the names that Pydantic gives to the branches of a union."""
    path = []
    for step in location:
        in_list = isinstance(document, list) and isinstance(step, int) and step < len(document)
        if in_list or (isinstance(document, dict) and step in document):
            document = document[step]
            path.append(step)
    return tuple(path)


def _dotted(path: tuple[str | int, ...]) -> str:
    return "".join(f"[{x + 1}]" if isinstance(x, int) else f".{x}" for x in path).lstrip(".")


def _keys_at(table: type[BaseModel], path: tuple[str | int, ...]) -> list[str]:
    for step in path:
        if isinstance(step, str) and step in table.model_fields:
            held: Any = table.model_fields[step].annotation
            inner = (x for x in (held, *get_args(held)) if hasattr(x, "model_fields"))
            table = next(inner, table)
    return list(table.model_fields)
