"""The largest data that is read."""

from epiloop.model.errors import InputError

MAX_BYTES = 250_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
DOWNLOAD_SECONDS = 60.0

_REMEDY = "Save only the rows and columns that you need."


def check_bytes(origin: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{origin}: larger than the limit of {MAX_BYTES / 1e6:g} MB. {_REMEDY}")


def check_shape(origin: str, rows: int, columns: int) -> None:
    sizes = (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    )
    for size, limit, unit in sizes:
        if size > limit:
            raise InputError(f"{origin}: {size:,} {unit} is past the limit of {limit:,}. {_REMEDY}")
