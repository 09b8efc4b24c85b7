"""Tables out, as CSV, TSV or Parquet."""

import io
import os
from pathlib import Path

import polars as pl

from epiloop.files.atomic import write_whole
from epiloop.model.errors import InputError

_SEPARATORS = {".csv": ",", ".tsv": "\t", "": ","}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(frame: pl.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Write `frame` in the format that the name's ending asks for."""
    ending = Path(path).suffix.lower()
    if ending == ".parquet":
        buffer = io.BytesIO()
        frame.write_parquet(buffer)
        return write_whole(path, buffer.getvalue())
    if ending not in _SEPARATORS:
        raise InputError(
            f"{path}: a table cannot be written as '{ending}'. "
            "End the name in .csv, .tsv or .parquet."
        )
    return write_whole(path, _kept_as_text(frame).write_csv(separator=_SEPARATORS[ending]))


def _kept_as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Put a quote mark before text that a spreadsheet would run as a formula."""
    text = pl.col(pl.String)
    risky = "^([" + "".join(_FORMULA_STARTS).replace("-", r"\-") + "])"
    quoted = frame.with_columns(text.str.replace(risky, "'${1}"))
    return quoted.rename(lambda name: f"'{name}" if name.startswith(_FORMULA_STARTS) else name)
