"""The flags that choose a series in a data file, shared by every command that reads one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiloop.model.errors import InputError

if TYPE_CHECKING:
    from epiloop.api.reading import Reading

DataFile = Annotated[
    str, typer.Argument(metavar="FILE", help="A CSV, TSV, xlsx or Parquet file, or its URL.")
]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="The column of counts.")]
DateColumn = Annotated[
    str | None, typer.Option(metavar="NAME", help="The column of dates. By default it is found.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="Keep the rows with this value. Repeatable."),
]
Sum = Annotated[bool, typer.Option("--sum", help="Add up the rows of each date.")]
Sheet = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet of a workbook. By default, that with the column."),
]
KindOption = Annotated[
    str,
    typer.Option(
        "--kind",
        metavar="KIND",
        help="occupancy (people present), incidence (new events) or cumulative (a running total).",
    ),
]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="Leave later rows unseen, as in 2020-10-20.")
]
DateOrder = Annotated[
    str | None,
    typer.Option(metavar="ORDER", help="dmy, mdy or ymd, where dates like 01/02/20 leave it open."),
]


def read_series(
    file: str,
    column: str | None,
    date_column: str | None,
    where: list[str] | None,
    sum: bool,
    sheet: str | None,
    kind: str,
    as_of: str | None,
    date_order: str | None,
) -> Reading:
    """The series that the data flags choose."""
    from epiloop.api.reading import read

    keywords = read_keywords(date_column, where, sum, sheet, kind, as_of, date_order)
    return read(file, column, **keywords)


def read_keywords(
    date_column: str | None,
    where: list[str] | None,
    sum: bool,
    sheet: str | None,
    kind: str,
    as_of: str | None,
    date_order: str | None,
) -> dict[str, Any]:
    """The data flags as the keywords of `read` and `read_places`."""
    kept: dict[str, list[str]] = {}
    for pair in where or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(
                f"--where {pair!r} needs a column and a value, as in --where region=North."
            )
        kept.setdefault(key.strip(), []).append(value)
    return {
        "date_column": date_column,
        "where": kept,
        "sum": sum,
        "sheet": sheet,
        "kind": kind,
        "as_of": as_of,
        "date_order": date_order,
    }
