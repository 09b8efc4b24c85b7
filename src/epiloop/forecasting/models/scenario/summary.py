"""A scenario's posterior in figures: its parameters, its fit, and how far to trust it."""

import datetime
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from epiloop.analysis.reproduction import basic_reproduction
from epiloop.forecasting.models.scenario.history import Band
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.inference import sampler
from epiloop.inference.likelihood.fixed_path import FixedPath
from epiloop.inference.observations import MOST_DAYS
from epiloop.inference.point.unknowns import with_parameters
from epiloop.inference.posterior import prior_normals
from epiloop.inference.problem import Problem, Values, taken
from epiloop.model.arrays import Floats
from epiloop.model.distributions import Estimate
from epiloop.model.lazy import cached_property
from epiloop.model.scenario import Intervention, Model, Scenario

_UNMOVED = 0.05  # nats from prior to posterior: a third of a deviation, or a fifth of the width
_EMPTIED = 0.1  # of the draws, in a quarter of the prior
_R0_DRAWS = 1000


@dataclass(frozen=True)
class Parameter(Estimate):
    """The posterior's median and 90% interval, beside the `prior`'s and its `text`."""

    prior: Estimate
    text: str
    r_hat: float
    ess: float


@dataclass(frozen=True)
class Diagnostics:
    """The worst `r_hat` and effective sample size of any parameter, over independent `runs`."""

    r_hat: float
    ess: float
    runs: int
    draws: int
    converged: bool


@dataclass(frozen=True)
class ColumnFit:
    """`coverage` is the share of the `points` that lie within the fit's 90% band for a count."""

    name: str
    formula: str
    kind: str
    points: int
    coverage: float


@dataclass(frozen=True, eq=False)
class PosteriorSummary:
    posterior: Posterior

    @cached_property
    def names(self) -> list[str]:
        """Those that have a distribution, but for the measures'."""
        problem = self.posterior.problem
        own = problem.priors.keys() - problem.measures.priors().keys()
        return [name for name, prior in problem.priors.items() if name in own and prior.family]

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """By name (run, draw)."""
        drawn = self.posterior.drawn
        return {x: drawn.values[x].reshape(drawn.sample.points.shape[1:]) for x in self.names}

    @cached_property
    def prior_draws(self) -> dict[str, Floats]:
        problem = self.posterior.problem
        count = problem.options.draws
        values = problem.values(
            prior_normals(problem, count, self.posterior.given.settings.seed), count
        )
        return {name: values[name] for name in self.names}

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        found, problem = {}, self.posterior.problem
        for name, draws in self.draws.items():
            ratio = float(sampler.variance_ratio(draws)) if np.ptp(draws) else 0.0
            found[name] = Parameter(
                **vars(Estimate.of(draws)),
                prior=Estimate.of(self.prior_draws[name]),
                text=problem.priors[name].text,
                r_hat=sampler.r_hat(ratio, draws.shape[1]),
                ess=sampler.effective_size(ratio, *draws.shape),
            )
        return found

    @cached_property
    def correlations(self) -> dict[tuple[str, str], float]:
        """Spearman's, for each pair of parameters that the data update."""
        ranks = {
            name: rows.ravel().argsort().argsort()
            for name, rows in self.draws.items()
            if name in self.posterior.problem.sampled and np.ptp(rows)
        }
        pairs = combinations(ranks, 2)
        return {(x, y): float(np.corrcoef(ranks[x], ranks[y])[0, 1]) for x, y in pairs}

    @cached_property
    def left_at_prior(self) -> tuple[str, ...]:
        """Those about which the data say next to nothing. Their prior is a standard normal."""
        normal, sampled = self.posterior.drawn.normal, self.posterior.problem.sampled
        return tuple(x for x in self.names if x in sampled and _is_standard_normal(normal[x]))

    @cached_property
    def diagnostics(self) -> Diagnostics:
        found = self.posterior.drawn.sample
        runs, draws = found.points.shape[1:]
        return Diagnostics(found.r_hat, found.ess, runs, runs * draws, found.converged)

    @property
    def log_evidence(self) -> float | None:
        """None with `half_life` or `assumed`, under which it is no probability."""
        options = self.posterior.problem.options
        return (
            None
            if options.half_life or options.assumed
            else self.posterior.drawn.sample.log_evidence
        )

    @property
    def log_evidence_error(self) -> float | None:
        return None if self.log_evidence is None else self.posterior.drawn.sample.log_evidence_error

    @cached_property
    def r0(self) -> Estimate | None:
        """At time 0. None where the model has no next generation."""
        past = self.posterior.past
        first = {name: rows[0] for name, rows in past.states.items() if name in past.values}
        return r0_of(self.posterior.problem, taken({**past.values, **first}, slice(_R0_DRAWS)))

    @cached_property
    def rt(self) -> Estimate | None:
        band = self.posterior.history.rt
        today = [float(each[-1]) for each in (band.median, band.low, band.high)]
        return Estimate(*today) if np.isfinite(today).all() else None

    @cached_property
    def drift(self) -> dict[str, Estimate]:
        """Today's value of each parameter that drifts."""
        states, problem = self.posterior.past.states, self.posterior.problem
        return {
            x: Estimate.of(states[x][-1]) for x in problem.description.parameters if x in states
        }

    @cached_property
    def means(self) -> list[Band]:
        """Those of each column's counts."""
        return [*map(Band.of, self.posterior.past.means)]

    @cached_property
    def counts(self) -> list[Band]:
        """The same with the counts' scatter."""
        problem, past, rng = self.posterior.problem, self.posterior.past, self.posterior.rng()
        found = []
        for column, mean in enumerate(past.means):
            own = problem.scatter_values(column, past.values) | {"mean": np.maximum(mean, 0)}
            found.append(
                Band.of(problem.scatter.counts(own, problem.scatter.errors(mean.shape[1], rng)))
            )
        return found

    @cached_property
    def columns(self) -> tuple[ColumnFit, ...]:
        return tuple(
            ColumnFit(
                each.series.name,
                each.text,
                each.series.kind,
                len(each.counts),
                float(np.mean((band.low <= each.counts) & (each.counts <= band.high))),
            )
            for each, band in zip(self.posterior.problem.targets, self.counts, strict=True)
        )

    @property
    def date(self) -> datetime.date:
        return self.posterior.problem.date

    @property
    def as_of(self) -> datetime.date:
        return self.posterior.given.as_of

    @property
    def likelihood(self) -> str:
        return self.posterior.problem.likelihood


def _is_standard_normal(draws: Floats) -> bool:
    """By its moments, and by its quartiles, since two modes can have the same moments."""
    divergence = (np.mean(draws**2) - 1) / 2 - np.log(draws.std())
    shares = np.histogram(draws, [-np.inf, -0.6745, 0, 0.6745, np.inf])[0] / len(draws)
    return bool(divergence < _UNMOVED and shares.min() > _EMPTIED)


def r0_of(problem: Problem, values: Values) -> Estimate | None:
    batch = FixedPath(problem).batch(values)
    r0 = np.asarray(basic_reproduction(problem.scenario.model, batch))
    return Estimate.of(r0[np.isfinite(r0)]) if np.isfinite(r0).any() else None


def median_scenario(posterior: Posterior) -> Scenario[Model]:
    """The scenario at time 0 with the posterior's medians, and nothing left uncertain."""
    problem, scenario = posterior.problem, posterior.scenario
    middle = {name: np.median(row, keepdims=True) for name, row in posterior.drawn.normal.items()}
    values = problem.values(middle, 1)
    start = {name: float(row[0]) for name, row in problem.start(values, 1).items()}
    if problem.options.window:
        first = {x: np.median(rows[0], keepdims=True) for x, rows in posterior.past.states.items()}
        values |= first
        start = _with_room(problem, {x: float(first.get(x, [0])[0]) for x in start})
    drawn = {*problem.priors, *scenario.uncertainty.drift} & problem.description.parameters.keys()
    return replace(
        scenario,
        model=with_parameters(scenario.model, {name: float(values[name][0]) for name in drawn}),
        initial=start,
        date=problem.date,
        interventions=[*scenario.interventions, *_as_interventions(problem, values)],
        priors={},
        drift={},
        fit={},
    )


def _with_room(problem: Problem, start: dict[str, float]) -> dict[str, float]:
    """Medians need not add up. The largest share gives up an excess, and R takes what is left."""
    for name in problem.description.compartments:
        joined = sorted({name, *problem.description.joined.get(name, ())})
        left = 1 - sum(start[each] for each in joined)
        rest = [each for each in joined if each.startswith("R")]
        taker = rest[0] if rest and left > 0 else max(joined, key=start.__getitem__)
        start[taker] += left if rest or left < 0 else 0
    return start


def _as_interventions(problem: Problem, values: Values) -> list[Intervention]:
    """The known measures at their fitted sizes. The last one lasts."""
    known = problem.measures
    starts = [max(0, (each.date - problem.date).days) for each in known.measures]
    periods = zip(known.names, starts, [*starts[1:], MOST_DAYS], strict=False)
    return [
        Intervention(start, end, float(values[name][0]))
        for name, start, end in periods
        if start < end and values[name][0]
    ]
