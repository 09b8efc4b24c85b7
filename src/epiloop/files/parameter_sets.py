"""A table of parameter sets, from a file or a frame."""

import io
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epiloop.files.data import limits
from epiloop.files.data.decoding import decode
from epiloop.model.errors import InputError

_LAYOUT = "Give a CSV, TSV or Parquet table with a column for each parameter and a row for each set"


def read_parameter_sets(source: Any, numbers: Collection[str]) -> dict[str, NDArray[Any]]:
    """Columns of numbers, with NaN for gaps. Text is kept, unless its name is among `numbers`."""
    is_file = isinstance(source, str | os.PathLike)
    origin = os.fspath(source) if is_file else "table"
    try:
        frame = _from_file(origin) if is_file else _from_columns(source)
    except OSError as error:
        cause = error.strerror or "it is damaged"
        raise InputError(f"{origin}: cannot be read ({cause}). Check the name.") from None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, TypeError) as error:
        cause = str(error).split("\n")[0][:120]
        raise InputError(f"{origin}: this is not a table ({cause}). {_LAYOUT}.") from None
    if frame.is_empty():
        raise InputError(f"{origin}: the table has no rows. {_LAYOUT}.")
    names = [name.strip() for name in frame.columns]
    for name in (x for x in names if names.count(x) > 1 or x.endswith("_duplicated_0")):
        name = name.removesuffix("_duplicated_0")
        raise InputError(f"{origin}: two columns are called {name!r:.60}. Keep one of them.")
    return {
        name: _column(origin, column, name in numbers)
        for name, column in zip(names, frame.get_columns(), strict=True)
    }


def _from_file(name: str) -> pl.DataFrame:
    with Path(name).open("rb") as file:
        content = file.read(limits.MAX_BYTES + 1)
    limits.check_bytes(name, len(content))
    if content.startswith(b"PAR1"):
        return pl.read_parquet(io.BytesIO(content))
    text = decode(name, content, ())[0].strip("\r\n")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    frame = pl.read_csv(text.encode(), separator=separator, infer_schema=False)
    if separator == ";":  # such files have decimal commas
        frame = frame.select(pl.all().str.replace(r"^(\s*[-+]?\d+),(\d\S*\s*)$", "${1}.${2}"))
    return frame


def _from_columns(source: Any) -> pl.DataFrame:
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return source.lazy().collect()
    if not hasattr(source, "items"):
        raise TypeError(f"it is a {type(source).__name__}")
    columns = ((str(name), np.atleast_1d(column)) for name, column in source.items())
    return pl.DataFrame(
        [pl.Series(name, x if x.dtype.kind in "iuf" else x.tolist()) for name, x in columns]
    )


def _column(origin: str, column: pl.Series, is_number: bool) -> NDArray[Any]:
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).to_numpy()
    if column.dtype.is_nested() or column.dtype == pl.Object:
        raise InputError(f"{origin}: column {column.name!r:.60} holds lists. {_LAYOUT}.")
    texts = column.cast(pl.String).str.strip_chars().fill_null("")
    values = texts.cast(pl.Float64, strict=False)
    unread = values.is_null() & ~texts.is_in(["", "NA"])
    if not unread.any():
        return values.to_numpy()
    if not is_number and values.is_null().all():
        return texts.to_numpy()
    row = unread.arg_true()[0]
    raise InputError(
        f"{origin}: {texts[row]!r:.60} in column {column.name!r:.60}, set {row + 1}, is not a "
        "number. Write it as 0.05 or 5e-2."
    )
