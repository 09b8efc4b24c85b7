"""Files are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from epiloop.model.errors import InputError


def refuse_read_only(path: Path) -> None:
    """A rename would replace such a file, since only its folder's rights count for that."""
    with suppress(OSError):
        if path.is_file() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            raise InputError(f"{path}: this file is read-only. Name another, or make it writable.")


def require_writable(path: Path) -> None:
    """Refuse now what `write_whole` would refuse later. It leaves nothing behind."""
    refuse_read_only(path)
    with _naming(path):
        with suppress(FileNotFoundError):
            path.stat()  # a name that is too long, or a loop of links
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        if path.is_file() or not path.exists():
            draft = _draft(path.resolve())
            draft.touch()
            draft.unlink()


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    given = Path(path)
    refuse_read_only(given)
    data = content.encode() if isinstance(content, str) else content
    with _naming(given):
        if given.exists() and not given.is_file():
            given.write_bytes(data)  # a pipe or a device must not be replaced
        else:
            _replace(given.resolve(), data)
    return given


@contextmanager
def _naming(given: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{given}: cannot be written ({error.strerror}). "
            "Name a file in a folder that exists and that you may write to."
        ) from None


def _draft(target: Path) -> Path:
    return target.with_name(f".epiloop-{secrets.token_hex(6)}.tmp")


def _replace(target: Path, data: bytes) -> None:
    draft = _draft(target)
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
