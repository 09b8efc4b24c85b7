"""Saved sweeps: a folder of chunks while one runs, and one Parquet file once it has ended."""

import io
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import polars as pl

from epiloop.files.atomic import write_whole
from epiloop.model.errors import InputError

FORMAT = 1
_KEY = "epiloop.sweep"
_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError)


@dataclass(frozen=True)
class Header:
    """What a sweep is. It stands in the metadata of every chunk and of the finished file.

    `identity` has a digest of each part that two sweeps must share to be the same.
    """

    identity: Mapping[str, str]
    answer: str
    scenarios: int
    chunk: int
    inputs: list[str]
    sensitivity: list[str]
    notes: list[str]

    @property
    def metadata(self) -> dict[str, str]:
        return {_KEY: json.dumps({"format": FORMAT} | asdict(self))}


def read_header(path: Path) -> Header | None:
    """None if the file is no sweep, or is damaged."""
    try:
        with path.open("rb") as file:
            saved = json.loads(pl.read_parquet_metadata(file)[_KEY])
        if saved["format"] <= FORMAT:
            return Header(**{field.name: saved[field.name] for field in fields(Header)})
    except (*_UNREADABLE, KeyError, TypeError):
        return None
    raise InputError(f"{path}: a newer epiloop saved this sweep. Upgrade epiloop.")


def is_parquet(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".parquet"


def scan(*paths: Path) -> pl.LazyFrame:
    whole = [path.resolve() for path in paths]
    return pl.scan_parquet(whole, glob=False, hive_partitioning=False, low_memory=True)


def require_same(path: Path, saved: Header, wanted: Header) -> None:
    differing = [part for part, x in wanted.identity.items() if saved.identity.get(part) != x]
    if differing:
        raise InputError(
            f"{path}: it holds a different sweep, with another {' and another '.join(differing)}. "
            "Repeat that sweep's command to resume it, name another file, or delete this one."
        )


@dataclass(frozen=True)
class Chunks:
    """The finished chunks of a sweep, beside the file that it is to become."""

    target: Path

    @property
    def folder(self) -> Path:
        return self.target.with_name(f"{self.target.name}.parts")

    def open(self, wanted: Header) -> Header:
        """The header to go on with. A sweep that has begun keeps its size of chunk."""
        with _writing(self.target):
            self.folder.mkdir(exist_ok=True)
        saved = next(filter(None, map(read_header, self._paths())), wanted)
        require_same(self.folder, saved, wanted)
        return saved

    def holds(self, first: int, inputs: pl.DataFrame, header: Header) -> bool:
        """Whether the chunk is there and whole. One that is damaged is solved again."""
        path = self._path(first)
        if not (saved := read_header(path)):
            return False
        require_same(path, saved, header)
        try:
            return scan(path).collect().select(map(pl.nth, range(inputs.width))).equals(inputs)
        except _UNREADABLE:
            return False

    def add(self, first: int, rows: pl.DataFrame, header: Header) -> None:
        buffer = io.BytesIO()
        rows.write_parquet(buffer, compression="lz4", metadata=header.metadata)
        write_whole(self._path(first), buffer.getvalue())

    def rows(self, header: Header) -> pl.LazyFrame:
        """Every chunk, in order. One whose rows all failed has no columns of figures."""
        runs: list[tuple[pl.Schema, list[Path]]] = []
        for path in map(self._path, range(0, header.scenarios, header.chunk)):
            schema = scan(path).collect_schema()
            if not runs or runs[-1][0] != schema:
                runs.append((schema, []))
            runs[-1][1].append(path)
        return pl.concat(
            [scan(*paths) for _, paths in runs], how="diagonal_relaxed", parallel=False
        )

    def join(self, rows: pl.LazyFrame, header: Header) -> None:
        draft = self.folder / "joined.tmp"
        with _writing(self.target):
            rows.sink_parquet(draft.resolve(), row_group_size=1 << 16, metadata=header.metadata)
            with draft.open("r+b") as file:
                os.fsync(file.fileno())  # the chunks are deleted next
            draft.replace(self.target)

    def remove(self) -> None:
        for path in (*self._paths(), *self.folder.glob(".epiloop-*.tmp")):
            path.unlink(missing_ok=True)
        self.remove_if_empty()

    def remove_if_empty(self) -> None:
        with suppress(OSError):
            self.folder.rmdir()

    def _path(self, first: int) -> Path:
        return self.folder / f"rows-{first:010}.parquet"

    def _paths(self) -> list[Path]:
        return sorted(self.folder.glob(f"rows-{'[0-9]' * 10}.parquet"))


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pl.exceptions.ComputeError) as error:
        raise InputError(
            f"{target}: cannot be written ({getattr(error, 'strerror', None) or error}). "
            "Name a file in a folder that exists, has room, and that you may write to."
        ) from None
