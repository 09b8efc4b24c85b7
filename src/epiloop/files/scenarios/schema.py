"""The JSON Schema of scenario files, made from the tables that read them."""

from typing import Any

from pydantic import BaseModel

from epiloop.files.scenarios.kinds import KINDS, table_of
from epiloop.files.scenarios.tables import ModelTable, ScenarioFile

_KEPT = {
    *("description", "type", "format", "const", "enum", "default", "minimum", "maximum"),
    *("anyOf", "items", "minItems", "maxItems", "properties", "required", "additionalProperties"),
}


def scenario_schema() -> dict[str, Any]:
    """In draft 7, which the TOML plug-ins of editors understand."""
    whole = _described(ScenarioFile[ModelTable])
    whole["properties"]["model"] = {
        "description": "The equations. Their other keys depend on the kind.",
        "type": "object",
        "properties": {"kind": {"description": "The kind of model.", "enum": list(KINDS)}},
        "required": ["kind"],
        "oneOf": [_described(table_of(kind)) for kind in KINDS],
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "epiloop scenario",
    } | whole


def _described(table: type[BaseModel]) -> dict[str, Any]:
    schema = table.model_json_schema()
    definitions = schema.get("$defs", {})

    def plain(part: dict[str, Any]) -> dict[str, Any]:
        """Without references, and without the null that TOML lacks."""
        part = definitions.get(part.get("$ref", "").rpartition("/")[2], {}) | part
        kept = {key: part[key] for key in sorted(_KEPT) if part.get(key) not in (None, [], {})}
        if "const" in kept:
            kept.pop("enum", None)  # older releases of Pydantic give both
        for key in ("items", "additionalProperties"):
            if isinstance(kept.get(key), dict):
                kept[key] = plain(kept[key])
        if "properties" in kept:
            kept["properties"] = {name: plain(x) for name, x in kept["properties"].items()}
        choices = [plain(x) for x in kept.pop("anyOf", ()) if x != {"type": "null"}]
        return (
            choices[0] | kept
            if len(choices) == 1
            else kept | ({"anyOf": choices} if choices else {})
        )

    return plain(schema)
