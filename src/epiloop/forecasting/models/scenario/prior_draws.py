"""What a scenario's priors imply before any count: the prior predictive distribution."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiloop.forecasting.models.scenario.summary import r0_of
from epiloop.inference.likelihood.filter import Filter
from epiloop.inference.likelihood.fixed_path import FixedPath
from epiloop.inference.measures import KnownMeasures
from epiloop.inference.observations import Target, matched_formula
from epiloop.inference.posterior import prior_normals
from epiloop.inference.problem import Problem, Values, taken
from epiloop.model.arrays import Floats
from epiloop.model.distributions import Estimate
from epiloop.model.errors import InputError
from epiloop.model.lazy import cached_property
from epiloop.model.scenario import Model, Scenario
from epiloop.model.series import Kind, Series
from epiloop.model.uncertainty import DATA_NAMES, NEGATIVE_BINOMIAL, STUDENT_T

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_MOST_DRAWS = 4000
_ANY_DATE = datetime.date(2000, 1, 1)  # nothing depends on it


@dataclass(frozen=True)
class PriorEstimate(Estimate):
    """The median and 90% interval of the prior that is written as `text`."""

    text: str


@dataclass(frozen=True, eq=False)
class PriorBand:
    """`quantiles` has, under each level, a value for each of `times`."""

    name: str
    formula: str
    kind: str
    times: Floats
    quantiles: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class PriorDraws:
    """The first of the `problem`'s targets stands for the load, and the rest are counted."""

    problem: Problem
    horizon: int
    seed: int

    @cached_property
    def drawn(self) -> int:
        return min(self.problem.options.draws, _MOST_DRAWS)

    @cached_property
    def values(self) -> Values:
        """The draws that are a model at all."""
        problem, count = self.problem, self.drawn
        values = problem.values(prior_normals(problem, count, self.seed), count)
        allowed = np.flatnonzero(problem.allowed(values, problem.start(values, count)))
        if not len(allowed):
            raise InputError(
                "priors: every draw from them makes a share or a rate negative or undefined. "
                "Narrow them."
            )
        return taken(values, allowed)

    @cached_property
    def parameters(self) -> dict[str, PriorEstimate]:
        """Every column's scatter has the same prior, so it is shown once, or without any never."""
        problem, columns = self.problem, len(self.problem.targets)
        hidden = {x for k in range(columns > 1, columns) for x in problem.scatter_names(k).values()}
        return {
            name: PriorEstimate(**vars(Estimate.of(self.values[name])), text=prior.text)
            for name, prior in problem.priors.items()
            if prior.family and name not in hidden
        }

    @cached_property
    def r0(self) -> Estimate | None:
        return r0_of(self.problem, self.values)

    @cached_property
    def loads(self) -> Floats:
        """(day, draw), of the draws that could be solved."""
        found = self._means(0)
        solved = found[:, np.isfinite(found).all(axis=0)]
        if not solved.size:
            raise InputError("priors: the model can be solved for no draw from them. Narrow them.")
        return solved

    @property
    def draws(self) -> int:
        return int(self.loads.shape[1])

    @cached_property
    def peak(self) -> Estimate:
        return Estimate.of(self.loads.max(axis=0))

    @cached_property
    def peak_time(self) -> Estimate:
        return Estimate.of(self.loads.argmax(axis=0) + 0.0)

    @cached_property
    def load(self) -> PriorBand:
        return _band(self.problem.targets[0], self.loads)

    @cached_property
    def columns(self) -> tuple[PriorBand, ...]:
        problem, found = self.problem, []
        for column, each in enumerate(problem.targets[1:], 1):
            means = self._means(column)
            solved = np.flatnonzero(np.isfinite(means).all(axis=0))
            own = problem.scatter_values(column, taken(self.values, solved))
            if problem.people == 1 and not problem.scenario.model.load_is_count:
                # Of shares, as in a fit, the unit is a thousandth of the highest.
                own["unit"] = np.clip(means[:, solved].max(axis=0) / 1000, 1e-300, 1)
            errors = problem.scatter.errors(len(solved), np.random.default_rng([self.seed, 3]))
            counts = problem.scatter.counts(own | {"mean": means[:, solved]}, errors)
            found.append(_band(each, counts))
        return tuple(found)

    @property
    def date(self) -> datetime.date | None:
        return self.problem.scenario.date

    @property
    def population(self) -> float | None:
        return self.problem.scenario.population

    @property
    def likelihood(self) -> str:
        return self.problem.likelihood

    def _means(self, column: int) -> Floats:
        """(day, draw), with NaN for a draw that cannot be solved."""
        target, times = self.problem.targets[column], np.arange(self.horizon + 1.0)
        if not self.problem.scenario.uncertainty.drift:
            since = None if target.since is None else np.maximum(times - 1, 0)
            daily = replace(target, times=times, since=since, counts=times, factor=1 + 0 * times)
            means = FixedPath(replace(self.problem, targets=[daily])).means(self.values)[0][0]
            return np.maximum(means, 0)
        present = Filter(replace(self.problem, targets=[target])).present(self.values)
        which = np.arange(len(next(iter(self.values.values()))))
        contact, rng = np.ones((self.horizon, 1)), np.random.default_rng([self.seed, 1])
        return present.futures(which, contact, rng).observed(np.zeros(self.horizon))


def prior_problem(
    scenario: Scenario[Model], columns: Sequence[tuple[Series, str]], likelihood: str | None
) -> Problem:
    """A problem without counts, which ends at time 0. `columns` are empty, with their formulas."""
    model, uncertainty = scenario.model, scenario.uncertainty
    own = {*model.description.parameters, *uncertainty.priors, *uncertainty.options.start}
    if used := [name for name in DATA_NAMES if name in uncertainty.names - own]:
        raise InputError(
            f"priors: they use {', '.join(used[:3])}{' and more' * (len(used) > 3)}, which only "
            "data can give, so they cannot be checked without. Put numbers in place of those "
            "names, or fit some data: the report then shows each prior."
        )
    people = scenario.population or 1.0
    likelihood = likelihood or uncertainty.options.likelihood
    likelihood = likelihood or (NEGATIVE_BINOMIAL if people > 1 else STUDENT_T)
    if columns and likelihood != STUDENT_T and people == 1 and not model.load_is_count:
        raise InputError(
            f"The {likelihood} likelihood needs counts, but the model's states are shares. "
            "Add --population, the number of people."
        )
    load = empty_series(model.load_state or "load", "occupancy")
    targets = [_target(model, *each, people) for each in [(load, None), *columns]]
    origin = np.datetime64(scenario.date or _ANY_DATE)
    return Problem(scenario, targets, likelihood, people, origin, 0, {}, KnownMeasures())


def empty_series(name: str, kind: Kind) -> Series:
    return Series(dates=np.array([], "datetime64[D]"), values=np.array([]), name=name, kind=kind)


def _target(model: Model, series: Series, text: str | None, people: float) -> Target:
    text, formula, is_rate = matched_formula(model, series, text, f"--match {series.name!r}")
    is_count = model.load_is_count and formula == model.description.load
    none = series.values
    return Target(
        series=series,
        text=text,
        formula=formula / people if is_count else formula,
        is_rate=is_rate,
        weight=1,
        dates=series.dates,
        counts=none,
        times=none,
        since=None if series.kind == "occupancy" else none,
        left_out=0,
        factor=none,
        factor_variance=none,
    )


def _band(target: Target, draws: Floats) -> PriorBand:
    first = int(target.since is not None)  # events are those of the day that ends then
    rows = np.quantile(draws[first:], LEVELS, axis=1)
    quantiles = {f"{level:g}": row for level, row in zip(LEVELS, rows, strict=True)}
    times = np.arange(first, len(draws), dtype=np.float64)
    return PriorBand(target.series.name, target.text, target.series.kind, times, quantiles)
