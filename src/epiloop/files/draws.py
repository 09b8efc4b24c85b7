"""Draws from a posterior as NetCDF-4, in the layout that ArviZ reads."""

import io
import os
import re
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

import numpy as np

from epiloop.files.atomic import write_whole
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError

FORMAT = 1
DIMENSIONS = ("chain", "draw")
_FORBIDDEN = re.compile(r"[/\x00-\x1f\x7f]")  # a slash would open a group


def draws_ending(path: str | os.PathLike[str]) -> str:
    if (ending := Path(path).suffix.lower()) not in (".nc", ".csv", ".tsv", ".parquet", ""):
        raise InputError(
            f"{path}: draws cannot be written as {ending!r}. End the name in .nc for ArviZ, or in "
            ".csv, .tsv or .parquet."
        )
    return ending


def saved_names(draws: Mapping[str, Floats]) -> dict[str, Floats]:
    """A name that NetCDF forbids, or that is a dimension's, is spelt with underscores."""
    found: dict[str, Floats] = {}
    for name, rows in draws.items():
        saved = _FORBIDDEN.sub("_", name)
        while saved in (*DIMENSIONS, *found) or (saved != name and saved in draws):
            saved += "_"
        found[saved] = rows
    return found


def write_draws(
    path: str | os.PathLike[str],
    shape: tuple[int, int],
    draws: Mapping[str, Floats],
    attributes: Mapping[str, str | float],
) -> Path:
    """The group `posterior` has a variable (chain, draw) for each name, and the `attributes`."""
    import h5netcdf

    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        file.attrs["epiloop_format"] = FORMAT
        group = file.create_group("posterior")
        group.dimensions = dict(zip(DIMENSIONS, shape, strict=True))
        for name, size in zip(DIMENSIONS, shape, strict=True):
            group.create_variable(name, (name,), data=np.arange(size, dtype=np.int64))
        for name, rows in saved_names(draws).items():
            group.create_variable(name, DIMENSIONS, data=rows)
        library = {"inference_library": "epiloop", "inference_library_version": version("epiloop")}
        group.attrs.update({**library, **attributes})
    return write_whole(path, content.getvalue())
