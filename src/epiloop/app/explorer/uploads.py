"""Copies of the latest data files, in a private folder and under names of our own."""

import secrets
from collections.abc import AsyncIterator
from pathlib import Path

from epiloop.api.exploring.questions import DataFile
from epiloop.model.errors import InputError
from epiloop.views.terminal import printable

LARGEST = 100_000_000
MOST_KEPT, _MOST_BYTES = 32, 4 * LARGEST
_LONGEST_NAME = 250


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._dropped: dict[str, DataFile] = {}
        self._opened: dict[str, DataFile] = {}

    async def receive(self, name: str, pieces: AsyncIterator[bytes]) -> str:
        """Keep a dropped file, forget those longest unused, and return the key of the new one."""
        file = self._new(name[-_LONGEST_NAME:])
        try:
            with file.path.open("wb") as copy:
                async for piece in pieces:
                    copy.write(piece)
        except BaseException:
            file.path.unlink(missing_ok=True)
            raise
        self._dropped[file.path.name] = file
        while len(self._dropped) > MOST_KEPT or self._bytes() > _MOST_BYTES:
            self._dropped.pop(next(iter(self._dropped))).path.unlink()
        return file.path.name

    def keep(self, name: str, content: bytes) -> str:
        """Keep the file that the command named, for as long as the server runs."""
        file = self._new(name)
        file.path.write_bytes(content)
        self._opened[file.path.name] = file
        return file.path.name

    def find(self, key: str) -> DataFile:
        if key in self._dropped:
            self._dropped[key] = self._dropped.pop(key)
        if file := self._dropped.get(key) or self._opened.get(key):
            return file
        raise InputError("The explorer no longer holds this file. Drop it here again.")

    def _bytes(self) -> int:
        return sum(file.path.stat().st_size for file in self._dropped.values())

    def _new(self, name: str) -> DataFile:
        return DataFile(self._folder / secrets.token_hex(16), printable(name) or "data")
