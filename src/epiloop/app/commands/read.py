"""`epiloop read`."""

from epiloop.app.flags import Flags
from epiloop.app.inputs import DataFile, read_matched
from epiloop.app.output import Json, Out, Report, deliver
from epiloop.app.output_checks import check_outputs


def read(
    file: DataFile, flags: Flags, as_json: Json = False, report: Report = None, out: Out = None
) -> None:
    """Show the series in a data file, as it is understood."""
    check_outputs([file], report, out)
    series, _ = read_matched(file, flags.settings(file), flags)
    deliver(series, as_json, report, out)
