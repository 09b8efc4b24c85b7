"""`prior_predictive`: what a scenario's priors imply, without data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from epiloop.api.fit_settings import GivenScenario, fit_settings
from epiloop.api.matches import given_matches
from epiloop.api.result import Result
from epiloop.api.scenarios import naming_the_file
from epiloop.forecasting.models.scenario.prior_draws import PriorDraws, empty_series, prior_problem
from epiloop.model.errors import InputError
from epiloop.model.lazy import cached_property
from epiloop.model.series import Kind, Series
from epiloop.model.values import whole_number
from epiloop.views.posterior import prior_check as views

if TYPE_CHECKING:
    import polars as pl

    from epiloop.views.document import Chart, Section, Summary

_MOST_DAYS = 1000


@dataclass(frozen=True, eq=False)
class PriorPredictive(PriorDraws, Result):
    """What the priors imply. An `estimate` is a median, between its 5% and 95% quantiles.

    Attributes:
        date: The calendar date of time 0, if the scenario has one.
        horizon: The days that were simulated.
        draws: The draws that the figures rest on.
        population: With one, the load and the counts are in people, and otherwise in shares.
        parameters: By name: `estimate`, `low`, `high` and the prior's `text`.
        r0: The basic reproduction number at time 0. Null where the model has none.
        peak: The highest load of any whole day.
        peak_time: That day.
        load: Its `name`, `formula`, `kind` and `times`, and under each level of `quantiles`, from
            0.05 to 0.95, a value for each time.
        columns: The same for each `match`, with the scatter of counts. Events are those of a day.
        likelihood: That scatter.
        notes: What was assumed or left out.
    """

    _KEYS = (
        *("date", "horizon", "draws", "population", "parameters", "r0", "peak", "peak_time"),
        *("load", "columns", "likelihood"),
    )

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return tuple(views.prior_check_notes(self))

    def to_frame(self) -> pl.DataFrame:
        """Each `column`, the first being `load`, by `time` and `quantile`, with its `value`."""
        import polars as pl

        return pl.concat(
            pl.DataFrame(
                {"column": name, "time": band.times, "quantile": float(level), "value": row}
            )
            for name, band in [("load", self.load), *((x.name, x) for x in self.columns)]
            for level, row in band.quantiles.items()
        )

    def chart(self) -> Chart:
        """The bands of the load and of each column."""
        return views.prior_chart(self)

    def _summary(self) -> Summary:
        return views.prior_summary(self)

    def _sections(self) -> Sequence[Section]:
        return views.prior_sections(self)


def prior_predictive(
    scenario: GivenScenario,
    *,
    match: str | Sequence[str] = (),
    horizon: int = 365,
    likelihood: str | None = None,
    population: float | None = None,
    seed: int = 0,
) -> PriorPredictive:
    """The epidemics and counts that a scenario's priors allow, before any data.

    Args:
        scenario: A `Scenario` with priors or drift, or its file.
        match: What would be counted: one or more formulas, each alone or as `--match` takes it,
            such as `"H"` or `"cases:incidence=seen*(S -> I)"`. A flow counts new events.
        horizon: The days to simulate from time 0, up to 1,000.
        likelihood: The scatter of those counts, as in `fit`.
        population: The number of people, for a scenario that names none.
        seed: The seed of the random draws.

    Returns:
        A `PriorPredictive`: quantiles of the parameters, R0 and the peak, and bands over time.

    Raises:
        InputError: The priors use names that stand for the data, such as `highest_count`.

    Example:
        >>> sir, start = epiloop.SIR(0.3, 0.1), {"S": 0.99, "I": 0.01}
        >>> scenario = epiloop.Scenario(sir, start, priors={"beta": "uniform(0.2, 0.4)"})
        >>> round(epiloop.prior_predictive(scenario, horizon=100).r0.estimate)
        3
    """
    days = whole_number(horizon, "--horizon", 1, _MOST_DAYS)
    if scenario is None:
        raise InputError("scenario: give an epiloop.Scenario with priors, or its file's path.")
    settings = fit_settings(
        None, None, scenario, None, likelihood, population=population, seed=seed
    )
    own = settings.scenario
    assert own is not None
    columns = _columns(match or own.uncertainty.options.match or ())
    with naming_the_file(own):
        found = PriorPredictive(prior_problem(own, columns, likelihood), days, settings.seed)
        _ = found.load, found.columns
    return found


def _columns(match: str | Sequence[str]) -> list[tuple[Series, str]]:
    texts = [match] if isinstance(match, str) else match
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise InputError("match: give a formula or a list of them, as in ['H', 'cases=S -> I'].")
    found = []
    for each in given_matches([x if "=" in x else f"{x}={x}" for x in texts], None):
        is_flow = "->" in each.formula or "\N{RIGHTWARDS ARROW}" in each.formula
        kind = each.kind or ("incidence" if is_flow else "occupancy")
        found.append((empty_series(each.column, cast(Kind, kind)), each.formula))
    return found
