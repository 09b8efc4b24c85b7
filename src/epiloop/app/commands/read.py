"""`epiloop read`."""

from epiloop.app.data_options import DataFile, SeriesFlags
from epiloop.app.output import Json, Out, Report, deliver, protect_input


def read(
    file: DataFile,
    series: SeriesFlags,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Show the series in a data file, as it is understood."""
    protect_input(file, report, out)
    deliver(series.read(file), as_json, report, out)
