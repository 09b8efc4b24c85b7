"""Tables out, as CSV, TSV or Parquet."""

import io
import os
from pathlib import Path

import polars as pl

from epiloop.files.atomic import write_whole
from epiloop.files.endings import table_ending

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(frame: pl.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Write `frame` in the format that the name's ending asks for."""
    ending = table_ending(path)
    if ending == ".parquet":
        buffer = io.BytesIO()
        frame.write_parquet(buffer)
        return write_whole(path, buffer.getvalue())
    separator = "\t" if ending == ".tsv" else ","
    return write_whole(path, _kept_as_text(frame).write_csv(separator=separator))


def _kept_as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Put a quote mark before text that a spreadsheet would run as a formula."""
    text = pl.col(pl.String)
    risky = "^([" + "".join(_FORMULA_STARTS).replace("-", r"\-") + "])"
    quoted = frame.with_columns(text.str.replace(risky, "'${1}"))
    return quoted.rename(lambda name: f"'{name}" if name.startswith(_FORMULA_STARTS) else name)
