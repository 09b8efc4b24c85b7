"""`epiloop read`."""

from epiloop.app import data_options as data
from epiloop.app.output import Json, Out, Report, deliver, protect_input


def read(
    file: data.DataFile,
    column: data.Column = None,
    date_column: data.DateColumn = None,
    where: data.Where = None,
    sum: data.Sum = False,
    sheet: data.Sheet = None,
    kind: data.KindOption = "occupancy",
    as_of: data.AsOf = None,
    date_order: data.DateOrder = None,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Show the series in a data file, as it is understood."""
    protect_input(file, report, out)
    series = data.read_series(file, column, date_column, where, sum, sheet, kind, as_of, date_order)
    deliver(series, as_json, report, out)
