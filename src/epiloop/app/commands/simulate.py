"""`epiloop simulate`."""

from typing import Annotated

import typer

from epiloop.app.inputs import ScenarioFile
from epiloop.app.output import Json, Out, Report, Seed, deliver
from epiloop.app.output_checks import check_outputs


def simulate(
    file: ScenarioFile,
    days: Annotated[float, typer.Option(help="The last time.")] = 365,
    every: Annotated[float, typer.Option(help="The time between two rows.")] = 1,
    population: Annotated[
        float | None, typer.Option(metavar="PEOPLE", help="Make stochastic runs of so many people.")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="The stochastic runs, 1,000 by default.")
    ] = None,
    capacity: Annotated[
        float | None,
        typer.Option(
            metavar="NUMBER", help="Give the chance of passing this: people, or a share below 1."
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="exact or binomial. By default, exact to 10,000 people."),
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Give a scenario's states over time, by its equations or by chance."""
    check_outputs([file], report, out)
    from epiloop.api import scenarios, simulating

    result = simulating.simulate(
        scenarios.load(file, population=population),
        days=days,
        every=every,
        population=population,
        runs=runs,
        capacity=capacity,
        method=method,
        seed=seed,
    )
    deliver(result, as_json, report, out)
