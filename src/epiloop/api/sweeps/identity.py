"""Digests that tell one sweep from another. They depend on values, not on files or spelling."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_NO_MEANING = {"source", "notes"}


def digest(value: Any) -> str:
    whole = hashlib.sha256()
    for piece in _pieces(value):
        whole.update(hashlib.sha256(piece).digest())
    return whole.hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    if is_dataclass(value):
        # Fields at their default are left out, so that a later release may add some.
        given = ((x, getattr(value, x.name)) for x in fields(value) if x.init)
        value = {
            field.name: item
            for field, item in given
            if field.name not in _NO_MEANING
            and not (type(item) is type(field.default) and item == field.default)
        }
    elif hasattr(value, "tocoo"):
        entries = value.tocsr().sorted_indices().tocoo()
        value = [entries.shape, entries.row, entries.col, entries.data]
    elif isinstance(value, np.ndarray) and value.dtype.kind not in "iuf":
        value = value.tolist()
    if isinstance(value, Mapping):
        value = [(str(key), value[key]) for key in sorted(value, key=str)]
    if isinstance(value, list | tuple):
        yield b"["
        for item in value:
            yield from _pieces(item)
        yield b"]"
    elif isinstance(value, int | float | np.number | np.ndarray):
        yield repr(np.shape(value)).encode() + np.asarray(value, "<f8").tobytes()
    else:
        yield f"text {value}".encode()
