"""A scenario fitted to counts, with what a reader should be warned of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import starmap, zip_longest

import numpy as np

from epiloop.inference.observations import Target, first_day, target
from epiloop.inference.point import count_checks
from epiloop.inference.point.intervals import Spread, count_spread, spread
from epiloop.inference.point.likelihood import LEAST_SQUARES, LIKELIHOODS, maximise
from epiloop.inference.point.search import SCALES, Minimum, Problem, search
from epiloop.inference.point.unknowns import Vary, choose_unknowns
from epiloop.model.arrays import Floats
from epiloop.model.distributions import Estimate
from epiloop.model.errors import InputError, suggest
from epiloop.model.scenario import Model, Scenario
from epiloop.model.series import Series

_POOR = 0.15  # of a column's peak
_WIDE = 10  # an interval this many times a value's size says next to nothing


@dataclass(frozen=True)
class Match:
    """How one column is met. `error` is the root mean square miss, in the column's units.

    With the negative binomial, a count's variance is mean + `dispersion` * mean^2.
    """

    name: str
    formula: str
    kind: str
    weight: float
    points: int
    error: float
    error_of_peak: float
    dispersion: float | None = None


@dataclass(frozen=True, eq=False)
class Fitted:
    """`missed` holds the columns that the model does not fit."""

    scenario: Scenario[Model]
    parameters: dict[str, Estimate]
    unidentified: tuple[tuple[str, ...], ...]
    sum_of_squares: float
    targets: Sequence[Target]
    counts: Sequence[Floats]
    columns: tuple[Match, ...]
    missed: tuple[Match, ...]
    likelihood: str
    log_likelihood: float | None
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Solution:
    """What either method finds. Only a likelihood has the last three."""

    problem: Problem
    minima: Sequence[Minimum]
    spread: Spread
    sum_of_squares: float
    log_likelihood: float | None = None
    dispersions: Sequence[float] = ()
    scatter: Sequence[count_checks.Scatter] = ()


def fit_constants(
    scenario: Scenario[Model],
    columns: Sequence[tuple[Series, str | None, float]],
    vary: Vary | None,
    population: float | None,
    scale: str,
    starts: int,
    seed: int,
    likelihood: str,
) -> Fitted:
    """Each of `columns` is a series, the formula that it counts, and its weight."""
    notes = []
    if scenario.date is None:
        scenario = replace(scenario, date=first_day(column[0] for column in columns))
        notes.append(
            f"The scenario has no date, so time 0 is taken as {scenario.date}, where the data "
            "begin. To start on another day, set date under [initial]."
        )
    assert scenario.date is not None
    targets = [target(scenario.model, scenario.date, *column) for column in columns]
    if scenario.model.load_is_count and population:
        load = scenario.model.description.load
        targets = [
            replace(x, formula=load / population) if x.formula is load else x for x in targets
        ]
    names = {name for each in targets for name in each.formula.names}
    problem = Problem(
        scenario, choose_unknowns(scenario, vary, names), targets, population or 1.0, scale
    )
    _check(problem, population, likelihood)
    solved = _solve(problem, likelihood, starts, seed)
    best, found = solved.minima[0].point, solved.spread
    counts = problem.by_column(problem.counts(best[None])[0])
    parameters, labels = {}, [unknown.label for unknown in problem.unknowns]
    groups = tuple(tuple(labels[index] for index in group) for group in found.unidentified)
    for unknown, place, (low, high) in zip(problem.unknowns, best, found.intervals, strict=True):
        value = float(unknown.from_scale(place))
        parameters[unknown.label] = Estimate(value, low, high)
        width = min(_WIDE * max(unknown.typical, abs(value)), unknown.high - unknown.low)
        if high - low >= width and not any(unknown.label in group for group in groups):
            groups += ((unknown.label,),)
    matches = tuple(starmap(_match, zip_longest(targets, counts, solved.dispersions)))
    missed = tuple(x for x, own in zip_longest(matches, solved.scatter) if _is_missed(x, own))
    notes += _data_notes(targets, matches, missed)
    for each, own in zip(targets, solved.scatter, strict=False):
        notes += count_checks.scatter_notes(each, own)
    notes += _parameter_notes(solved.problem, solved.minima, found, groups)
    return Fitted(
        scenario=problem.at(best),
        parameters=parameters,
        unidentified=groups,
        sum_of_squares=solved.sum_of_squares,
        targets=targets,
        counts=counts,
        columns=matches,
        missed=missed,
        likelihood=likelihood,
        log_likelihood=solved.log_likelihood,
        notes=tuple(notes),
    )


def _solve(problem: Problem, likelihood: str, starts: int, seed: int) -> _Solution:
    if likelihood == LEAST_SQUARES:
        minima = search(problem, starts, seed)
        return _Solution(
            problem, minima, spread(problem, minima[0].point), minima[0].sum_of_squares
        )
    counted, minima = maximise(problem, likelihood, starts, seed)
    best = minima[0].point
    count_checks.require_possible(counted, best)
    found = count_spread(counted, best)
    return _Solution(
        counted,
        minima,
        found,
        float(np.square(problem.residuals(best[None])).sum()),
        counted.log_likelihood(best),
        counted.dispersions if counted.estimated else (),
        count_checks.scatter(counted, best, found.leverage),
    )


def _check(problem: Problem, population: float | None, likelihood: str) -> None:
    if likelihood not in LIKELIHOODS:
        raise InputError(
            f"--likelihood cannot be {likelihood!r}. {suggest(likelihood, LIKELIHOODS)}"
        )
    if problem.scale not in SCALES:
        raise InputError(f"--scale cannot be {problem.scale!r}. {suggest(problem.scale, SCALES)}")
    if likelihood != LEAST_SQUARES:
        count_checks.require_counts(problem, likelihood, population)
    for each in problem.targets:
        if each.counts.max() > problem.population and not population:
            raise InputError(
                f"column {each.series.name!r} reaches {each.counts.max():,.10g}, but the model's "
                "states are shares. Add --population, the number of people."
            )
        if each.counts.max() > problem.population > 1:
            raise InputError(
                f"column {each.series.name!r} reaches {each.counts.max():,.10g}, which is more "
                f"than the population of {population:,.10g}. Correct --population."
            )
    if (points := len(problem.observed)) <= len(problem.unknowns):
        raise InputError(
            f"There are {points} counts for {len(problem.unknowns)} parameters. "
            "A fit needs more counts than parameters: name fewer with --vary."
        )
    last = max(each.times[-1] for each in problem.targets)
    for unknown in problem.unknowns:
        if (unknown.time or 0) >= last > 0:
            raise InputError(
                f"--vary {unknown.label}: the data end on day {last:g}, so they say nothing "
                "about it. Give an earlier date."
            )


def _match(each: Target, fitted: Floats, dispersion: float | None) -> Match:
    error = float(np.sqrt(np.mean(np.square(fitted - each.counts))))
    series, peak = each.series, float(np.abs(each.counts).max())
    described = series.name, each.text, series.kind, each.weight
    return Match(*described, len(fitted), error, error / peak, dispersion)


def _is_missed(match: Match, scatter: count_checks.Scatter | None) -> bool:
    # Small or dispersed counts lie far from the right curve too, and a likelihood expects that.
    by_chance = scatter is not None and not (scatter.overdispersed or scatter.correlated)
    return match.error_of_peak > _POOR and not by_chance


def _data_notes(
    targets: Sequence[Target], matches: Sequence[Match], missed: Sequence[Match]
) -> Iterator[str]:
    for each, match in zip(targets, matches, strict=True):
        yield from each.series.notes
        if each.left_out:
            yield f"Counts of {match.name} from before time 0 are left out: {each.left_out:,}."
        if match in missed:
            yield (
                f"The model does not fit {match.name}: it misses by {match.error_of_peak:.0%} of "
                "the peak. Do not rely on the estimates or their intervals."
            )


def _parameter_notes(
    problem: Problem, minima: Sequence[Minimum], found: Spread, groups: Sequence[Sequence[str]]
) -> Iterator[str]:
    for *others, last in groups:
        if others:
            yield (
                f"The data cannot tell {', '.join(others)} and {last} apart: a change in one is "
                "made up for by the rest. Hold one fixed, or match a further column."
            )
        else:
            yield f"The data say next to nothing about {last}. Hold it fixed, or add data."
    best = minima[0]
    for unknown, place, ends in zip(problem.unknowns, best.point, problem.limits.T, strict=True):
        for end, bound in zip(ends, (unknown.low, unknown.high), strict=True):
            if abs(place - end) < min(1e-3, 1e-3 * np.ptp(ends)):
                yield f"{unknown.label} ends at its bound, {bound:g}. The data may ask for more."
    as_good = problem.as_good_as(best)
    for other in minima[1:]:
        far = np.abs(other.point - best.point) > np.maximum(2 * found.half_widths, 0.05)
        if other.sum_of_squares <= as_good and far.any():
            pairs = zip(problem.unknowns, other.point, strict=True)
            values = ", ".join(f"{each.label} = {each.from_scale(x):.4g}" for each, x in pairs)
            yield f"Other values fit about as well, outside the intervals: {values}."
            break
