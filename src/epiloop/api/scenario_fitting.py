"""`fit_scenario`: a scenario's own parameters, fitted to columns of counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from epiloop.analysis.batch import Batch
from epiloop.analysis.reproduction import basic_reproduction
from epiloop.api.result import Result
from epiloop.api.scenarios import as_scenario, naming_the_file, refuse_another_population
from epiloop.inference.point.fit import Fitted, Match, fit_constants
from epiloop.inference.point.unknowns import Vary
from epiloop.model.distributions import Estimate
from epiloop.model.errors import InputError, suggest
from epiloop.model.scenario import Model, Scenario
from epiloop.model.series import Series
from epiloop.model.values import single, whole_number
from epiloop.views.scenario import fit as views

if TYPE_CHECKING:
    import polars as pl

    from epiloop.api.posterior_fit import PosteriorFit
    from epiloop.views.document import Chart, Section, Summary

MOST_STARTS = 200


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScenarioFit(Result):
    """The values that bring a scenario closest to the data.

    Attributes:
        date: The calendar date of time 0.
        parameters: By name: `estimate`, and `low` and `high` of the 90% interval (null if
            unbounded).
        r0: The basic reproduction number with those values, at time 0.
        unidentified: Groups of parameters that the data cannot tell apart, or say next to nothing
            about.
        columns: `name`, `formula`, `kind`, `weight`, `points`, root mean square `error`,
            `error_of_peak`, and `dispersion`: with the negative binomial, a count's variance is
            mean + dispersion * mean^2. It is null otherwise.
        sum_of_squares: The weighted misses, squared and added up. Least squares makes it least.
        likelihood: `least-squares`, `poisson` or `negative-binomial`.
        log_likelihood: Its greatest value, with every constant. Null for least squares.
        notes: What was assumed or left out, and warnings.
    """

    _KEYS = (
        *("date", "parameters", "r0", "unidentified", "columns", "sum_of_squares"),
        *("likelihood", "log_likelihood"),
    )

    date: date | None
    parameters: Mapping[str, Estimate]
    r0: float
    unidentified: tuple[tuple[str, ...], ...]
    columns: tuple[Match, ...]
    sum_of_squares: float
    likelihood: str
    log_likelihood: float | None
    notes: tuple[str, ...] = ()
    _fitted: Fitted = field(repr=False)

    def scenario(self) -> Scenario[Model]:
        """The scenario with the fitted values, for `save`, `simulate`, `analyze` and `plan`."""
        return self._fitted.scenario

    def to_frame(self) -> pl.DataFrame:
        """One row for each count: `column`, `date`, `observed` and `fitted`."""
        import polars as pl

        pairs = zip(self._fitted.targets, self._fitted.counts, strict=True)
        return pl.concat(
            pl.DataFrame(
                {"column": x.series.name, "date": x.dates, "observed": x.counts, "fitted": fitted}
            )
            for x, fitted in pairs
        )

    def chart(self) -> Chart:
        """Each column's counts and the fitted curve."""
        return views.fit_chart(self._fitted)

    def _summary(self) -> Summary:
        return views.fit_summary(self._fitted, self.r0)

    def _sections(self) -> Sequence[Section]:
        return views.fit_sections(self._fitted)


def fit_scenario(
    model: Model | Scenario[Model],
    data: Series | Mapping[str, Series],
    *,
    initial: Mapping[str, ArrayLike] | None = None,
    vary: Vary | None = None,
    population: float | None = None,
    weights: Mapping[str, float] | None = None,
    scale: str = "linear",
    starts: int = 6,
    seed: int = 0,
    likelihood: str = "least-squares",
) -> ScenarioFit | PosteriorFit:
    """Fit a scenario's parameters by least squares or a likelihood. Counts are matched by date.

    Least squares minimises the sum of (weight (g(model) - g(count)))^2, where g is the `scale`.
    A scenario with priors or drift gets its posterior instead, as from `fit`.

    Args:
        model: A scenario, or a model. Its values are the first guess.
        data: Series from `read`, each under the formula that it counts: `{"H": beds,
            "H -> D": deaths}`. For incidence the formula is a rate, and for a cumulative column
            a running total; a flow serves for both. A lone series is matched to the load if it
            is occupancy, and otherwise to new infections.
        initial: The shares at time 0, by name.
        vary: The names to fit, or their bounds by name: `{"beta": (0, 0.6), "gamma": None}`. A
            state stands for its initial share, and `"a@2020-06-01"` or `"a@90"` for the value
            of `a` from then on. The default is every parameter.
        population: The number of people. Without it, the data are shares.
        weights: What each column's misses are multiplied by, under the keys of `data`.
        scale: Compare the counts themselves (`"linear"`), their `"sqrt"` or their `"log"`.
        starts: The number of starting points, the scenario's own among them.
        seed: The seed that places the other starting points.
        likelihood: `"least-squares"`, `"poisson"`, or `"negative-binomial"`, which also estimates
            each column's dispersion. The last two need whole counts and a `population`, and take
            no `weights` or `scale`.

    Returns:
        A `ScenarioFit`, with the estimates and their intervals. Its `scenario()` has the fitted
        values.

    Example:
        >>> start = {"S": 0.99, "I": 0.01}
        >>> truth = epiloop.Scenario(epiloop.SIR(0.3, 0.1), start, date="2020-03-01")
        >>> epiloop.simulate(truth, days=60).to_frame().write_csv("run.csv")
        >>> series = epiloop.read("run.csv", column="I", date_column="date")
        >>> guess = epiloop.SIR(0.2, 0.1)
        >>> fitted = epiloop.fit_scenario(guess, series, initial=start, vary=["beta"], starts=1)
        >>> round(float(epiloop.analyze(fitted.scenario()).r0), 2)
        3.0
    """
    scenario = as_scenario(model, initial)
    if scenario.shape:
        raise InputError("A fit starts from one scenario, not arrays. Give single numbers.")
    columns = _columns(data, weights or {})
    if scenario.uncertainty:
        from epiloop.api.fitting import fit

        given = {"vary": vary, "weight": weights, "scale": scale != "linear", "starts": starts != 6}
        for name in (name for name, value in given.items() if value):
            raise InputError(f"--{name} is for a scenario without priors. Leave it out.")
        (series, match, _), *rest = columns
        return fit(
            series,
            scenario=scenario,
            match=match,
            others={str(text): each for each, text, _ in rest},
            likelihood=None if likelihood == "least-squares" else likelihood,
            population=population,
            seed=seed,
        )
    people = None if population is None else single(population, "population", positive=True)
    refuse_another_population(scenario, people)
    people = people or scenario.population
    count = whole_number(starts, "starts", 1, MOST_STARTS)
    with naming_the_file(scenario):
        fitted = fit_constants(
            scenario,
            columns,
            vary,
            people,
            str(scale),
            count,
            whole_number(seed, "seed", 0, 2.0**64),
            str(likelihood),
        )
    r0 = basic_reproduction(fitted.scenario.model, Batch.of(fitted.scenario))
    return ScenarioFit(
        date=fitted.scenario.date,
        parameters=fitted.parameters,
        r0=float(np.ravel(r0)[0]),
        unidentified=fitted.unidentified,
        columns=fitted.columns,
        sum_of_squares=fitted.sum_of_squares,
        likelihood=fitted.likelihood,
        log_likelihood=fitted.log_likelihood,
        notes=tuple(dict.fromkeys(fitted.notes)),
        _fitted=fitted,
    )


def _columns(
    data: Series | Mapping[str, Series], weights: Mapping[str, float]
) -> list[tuple[Series, str | None, float]]:
    given = list(data.items()) if isinstance(data, Mapping) else [(None, data)]
    if not given or not all(isinstance(x, Series) and len(x.dates) for _, x in given):
        raise InputError(
            "data: give a series from epiloop.read, or several by formula, as in {'I': series}."
        )
    formulas = [str(formula) for formula, _ in given if formula is not None]
    for key in weights:
        if key not in formulas:
            raise InputError(f"weights: {key!r} is not a key of data. {suggest(key, formulas)}")
    return [
        (series, text, single(weights.get(str(text), 1), f"weight of {series.name}", positive=True))
        for text, series in given
    ]
