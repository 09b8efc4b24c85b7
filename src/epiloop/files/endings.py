"""The endings that written files may have. Commands check them before any long work."""

import os
from pathlib import Path

from epiloop.model.errors import InputError

_TABLES = {".csv", ".tsv", ".parquet", ""}
_PICTURES = {".pdf", ".png", ".svg", ".jpg", ".jpeg"}
_OTHER_FILES = {".csv", ".tsv", ".parquet", ".xlsx", ".json", ".toml", ".docx"}


def table_ending(path: str | os.PathLike[str]) -> str:
    if (ending := Path(path).suffix.lower()) not in _TABLES:
        raise InputError(
            f"{path}: a table cannot be written as '{ending}'. "
            "End the name in .csv, .tsv or .parquet."
        )
    return ending


def report_ending(path: str | os.PathLike[str]) -> str:
    if (ending := Path(path).suffix.lower()) in _PICTURES | _OTHER_FILES:
        hint = " A browser prints it as a PDF, and in Python chart().save(path) draws a chart."
        raise InputError(
            f"{path}: a report is a web page, and cannot be written as {ending!r}. "
            f"End the name in .html.{hint * (ending in _PICTURES)}"
        )
    return ending
