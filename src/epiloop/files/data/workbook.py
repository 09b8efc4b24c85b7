"""The sheets of a workbook that could hold the series."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import fastexcel
import polars as pl

from epiloop.files.data import limits
from epiloop.files.data.date_columns import has_dates
from epiloop.files.data.header import headed
from epiloop.files.data.names import matches, nearest
from epiloop.files.data.request import Request
from epiloop.files.data.table import Table
from epiloop.model.errors import InputError


def workbook_tables(origin: str, content: bytes, request: Request) -> list[Table]:
    book = _opened(origin, content)
    if request.sheet is not None:
        found = matches(request.sheet, book.sheet_names)
        if not found:
            hint = nearest(request.sheet, book.sheet_names)
            raise InputError(f"{origin}: there is no sheet {request.sheet!r} (--sheet). {hint}")
        return [headed(_read_sheet(origin, book, book.sheet_names[found[0]]), request)]
    tables, refusals = {}, []
    for name in book.sheet_names:
        try:
            tables[name] = headed(_read_sheet(origin, book, name), request)
        except InputError as refusal:  # a sheet of remarks, or of charts
            refusals.append(refusal)
    if not tables:
        raise refusals[0] if refusals else InputError(f"{origin}: the workbook has no sheets.")
    return _fitting(origin, tables, request)


def only_sheet(origin: str, content: bytes) -> Table:
    """Every row of a workbook that holds one table."""
    book = _opened(origin, content)
    sheets = (_read_sheet(origin, book, name) for name in book.sheet_names[:20])
    filled = [sheet for sheet in sheets if sheet.cells.height]
    if len(filled) != 1:
        raise InputError(
            f"{origin}: the workbook needs exactly one sheet that is not empty. "
            "Save the sheet that you need as a file of its own."
        )
    return filled[0]


def _opened(origin: str, content: bytes) -> fastexcel.ExcelReader:
    with _refusing_damage(origin):
        if content.startswith(b"PK"):
            _check_size(origin, content)
        return fastexcel.read_excel(content)


def _fitting(origin: str, tables: dict[str, Table], request: Request) -> list[Table]:
    fitting = list(tables)
    for column in request.columns if len(tables) > 1 else ():
        holding = [name for name in fitting if matches(column, tables[name].names)]
        if not holding:
            known = list(dict.fromkeys(head for name in fitting for head in tables[name].names))
            raise InputError(
                f"{origin}: no sheet has a column {column!r}. {nearest(column, known)}"
            )
        fitting = holding
    if len(fitting) > 1:
        fitting = [name for name in fitting if has_dates(tables[name])] or fitting
    return [tables[name] for name in fitting]


def _read_sheet(origin: str, book: fastexcel.ExcelReader, name: str) -> Table:
    with _refusing_damage(origin):
        cells = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
    limits.check_shape(origin, *cells.shape)
    lines = pl.int_range(1, cells.height + 1, eager=True)
    return Table(origin=f"{origin}, sheet {name!r}", cells=cells, lines=lines, sheet=name)


def _check_size(origin: str, content: bytes) -> None:
    """A small file can unpack to gigabytes, and one far cell makes a sheet's whole area dense."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        limits.check_bytes(f"{origin}, unpacked", sum(part.file_size for part in parts))
        for part in parts:
            if re.search(r"(?i)sheets/[^/]*\.xml$", part.filename):
                limits.check_shape(origin, *_extent(archive.read(part)))


def _extent(sheet: bytes) -> tuple[int, int]:
    """The last row and the last column that a sheet's XML names."""
    xml = pl.Series([sheet.decode(errors="replace")])
    tags = xml.str.extract_all(r"""<[^<>]*\sr\s*=\s*["'][^"']*""")[0]
    places = tags.str.extract(r"""["']([^"']*)$""")
    if not places.str.contains("^[A-Z]{0,3}[0-9]{1,7}$").all():
        raise ValueError("a cell's address is malformed")
    rows = places.str.extract("([0-9]+)").cast(pl.Int64).unique()
    columns = map(_column_number, places.str.extract("^([A-Z]*)").unique())
    return max(rows, default=0), max(columns, default=0)


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


@contextmanager
def _refusing_damage(origin: str) -> Iterator[None]:
    expected = (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error)
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A panic in the Rust reader arrives as a BaseException whose class cannot be imported.
        damage = (*expected, EOFError, OSError, RuntimeError, ValueError)
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{origin}: this is not a workbook that can be opened. It may be damaged, locked by "
            "a password, or a zip archive. Unpack it, or save it again as xlsx or CSV."
        ) from None
