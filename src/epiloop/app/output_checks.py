"""What can be known of a command's outputs before any work."""

import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import combinations, product
from pathlib import Path

from epiloop.files.atomic import require_writable
from epiloop.files.endings import report_ending, table_ending
from epiloop.model.errors import InputError


def check_outputs(
    inputs: Iterable[str | Path | None],
    report: Path | None = None,
    table: Path | None = None,
    *others: Path | None,
) -> None:
    """Refuse a file that cannot be written, or that would replace an input or another output."""
    targets = [each for each in (report, table, *others) if each]
    for source, target in product(filter(None, inputs), targets):
        _protect_input(source, target)
    if report:
        report_ending(report)
    if table:
        table_ending(table)
    for target in targets:
        require_writable(target)
    for one, other in combinations(targets, 2):
        # A device or a pipe loses nothing by being written twice.
        replaced = one.is_file() or not one.exists()
        if replaced and (one.resolve() == other.resolve() or _same_file(one, other)):
            raise InputError(f"{other}: one output would replace another. Name two files.")


def _protect_input(source: str | Path, target: Path) -> None:
    if _same_file(source, target):
        raise InputError(f"{target}: this is the input, and would be lost. Name another file.")
    # A table names no files, and the reader of scenarios is slow to import.
    may_name = not str(source).lower().endswith((".csv", ".tsv", ".xlsx", ".parquet"))
    if may_name and os.path.isfile(target):  # noqa: PTH113  (Path raises on a long name)
        from epiloop.files.scenarios.named_files import named_files

        if any(_same_file(x, target) for path in _meanings(source) for x in named_files(path)):
            raise InputError(
                f"{target}: {source} reads this file, and it would be lost. Name another file."
            )


def _meanings(name: str | Path) -> set[Path]:
    """A leading ~ is a home folder, or just the start of a name."""
    return {Path(name), Path(os.path.expanduser(name))}  # noqa: PTH111  (Path raises on "~name")


def _same_file(source: str | Path, target: Path) -> bool:
    for one, other in product(_meanings(source), _meanings(target)):
        with suppress(OSError, ValueError):
            if one.samefile(other):
                return True
    return False
