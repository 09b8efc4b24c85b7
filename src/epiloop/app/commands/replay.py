"""`epiloop replay`."""

from datetime import timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from epiloop.app.flags import Flags
from epiloop.app.inputs import is_scenario, read_matched, refuse_with_a_scenario, require_beds
from epiloop.app.output import Json, Out, Report, deliver
from epiloop.app.output_checks import check_outputs
from epiloop.model.dates import typed_date

if TYPE_CHECKING:
    from epiloop.api.fitting import Fit
    from epiloop.api.posterior_fit import PosteriorFit
    from epiloop.model.scenario import Model, Scenario

_File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A data file (CSV, TSV, xlsx, Parquet or a URL), or a .toml scenario."
    ),
]


def replay(
    file: _File, flags: Flags, as_json: Json = False, report: Report = None, out: Out = None
) -> None:
    """Fit and plan again every week, against a simulated epidemic or a real wave.

    The truth is a scenario, the model fitted to a data file, or with --from the file's own wave.
    The planner sees only the counts so far, and is compared with four other ways of deciding.
    With --scenario it fits that model, and so does the truth of a data file.
    """
    run, asked = flags.run, flags.settings(file)
    check_outputs(asked.files.values(), report, out)
    given = asked._arguments("limits", "risk", "seed")
    given["horizon"] = flags.typed.get("horizon")
    given |= run._arguments("origins", "replay", "scheduler")
    truth: Scenario[Model] | Fit | PosteriorFit
    if is_scenario(file):
        refuse_with_a_scenario(file, flags.given("read", "fit", but="population"))
        flags.refuse("names a data file's columns. Here the load is counted.", "match")
        from epiloop.api.scenarios import load

        given |= asked._arguments("scenario", "fit")
        truth = load(file, population=asked.population)
    else:
        require_beds(file, flags)
        from epiloop.api.fitting import fit
        from epiloop.control.closed_loop.real_wave import AFTERMATH_DAYS

        counts, matched = read_matched(file, asked, flags)
        if run.end:  # what came long after says nothing of this wave, and need not fit
            counts = counts.until(typed_date(run.end, "--to") + timedelta(AFTERMATH_DAYS))
        truth = fit(counts, **asked._arguments("fit", "seed", "scenario") | matched)
    from epiloop.api import replaying

    deliver(replaying.replay(truth, **given), as_json, report, out)
