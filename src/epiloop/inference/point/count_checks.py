"""What a likelihood of counts refuses, and whether the misses bear its assumptions out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from epiloop.inference.count_distribution import LEAST_MEAN, variance
from epiloop.inference.observations import Target, require_whole_counts
from epiloop.inference.point.likelihood import CountProblem
from epiloop.inference.point.search import Problem
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError

# Either of these alone takes a 90% interval down to about 85%.
_WIDE_SCATTER, _STRONG_CORRELATION = 1.3, 0.15
_BY_CHANCE = 0.005
_FEW_COUNTS = 20
_OTHERWISE = "leave --likelihood out, for least squares"


def require_counts(problem: Problem, likelihood: str, population: float | None) -> None:
    asked = f"the {likelihood} likelihood"
    if problem.scale != "linear":
        raise InputError(
            f"--scale is for least squares: {asked} weighs each count by its own variance. "
            "Leave --scale out."
        )
    for each in problem.targets:
        place = f"column {each.series.name!r}"
        if each.weight != 1:
            raise InputError(
                f"{place} has a weight, but {asked} weighs each count by its own variance. "
                "Leave the weight out."
            )
        require_whole_counts(each, likelihood, _OTHERWISE)
    if population is None:
        raise InputError(
            f"The model's states are shares, but {asked} needs numbers of people. "
            "Add --population, the number of people."
        )


def require_possible(problem: CountProblem, point: Floats) -> None:
    for each, (counts, means) in zip(problem.targets, problem.columns(point), strict=True):
        if (impossible := (means <= LEAST_MEAN) & (counts > 0)).any():
            at = int(np.argmax(impossible))
            raise InputError(
                f"column {each.series.name!r}, {each.dates[at]}: the count is {counts[at]:,.0f}, "
                f"but at the best fit {each.text} gives none, so the likelihood is 0. Fit its "
                "initial share with --vary, give an earlier date under [initial], drop that "
                f"count, or {_OTHERWISE}."
            )


@dataclass(frozen=True)
class Scatter:
    """A column's misses: their variance over the likelihood's, and their lag-one correlation."""

    ratio: float
    correlation: float
    overdispersed: bool
    correlated: bool
    dispersion_is_rough: bool = False


def scatter(problem: CountProblem, point: Floats, leverage: Floats) -> list[Scatter]:
    columns = problem.columns(point), problem.dispersions, problem.by_column(leverage)
    return [
        scatter_of(counts - means, variance(means, dispersion), float(own.sum()), problem.estimated)
        for (counts, means), dispersion, own in zip(*columns, strict=True)
    ]


def scatter_notes(each: Target, found: Scatter) -> Iterator[str]:
    name = each.series.name
    if found.overdispersed:
        yield (
            f"The counts of {name} are overdispersed: their variance around the fit is "
            f"{found.ratio:,.1f} times a Poisson count's, so the intervals are too narrow. "
            "Use the negative-binomial likelihood."
        )
    if found.dispersion_is_rough:
        yield (
            f"{name} has only {len(each.counts)} counts from which to learn its dispersion, so the "
            "intervals may be too narrow. With 11 synthetic counts, 90% intervals held the truth "
            "about 82% of the time."
        )
    if found.correlated:
        remedy = "The model may lack something, such as a change on some date."
        if each.series.kind == "occupancy":
            remedy = "Occupancy counts the same people again: fit new events if you have them."
        yield (
            f"The misses of {name} are correlated from one count to the next "
            f"({found.correlation:.2f}), but the likelihood takes them as independent, so the "
            f"intervals are too narrow. {remedy} The intervals of least squares allow for "
            "correlation."
        )


def scatter_of(misses: Floats, variances: Floats, fitted: float, estimated: bool) -> Scatter:
    """`fitted` is the column's share of the unknowns."""
    from scipy.special import chdtrc, ndtr

    # Where hardly any are expected, one chance count would outweigh all the others.
    errors, expected = misses / np.sqrt(np.maximum(variances, 1)), np.minimum(variances, 1)
    total, points = float(errors @ errors), float(expected.sum())
    if (spare := points - fitted) < 1 or not total:
        return Scatter(np.nan, np.nan, False, False)
    ratio, correlation = total / spare, float(errors[1:] @ errors[:-1]) / total
    wide = not estimated and ratio > _WIDE_SCATTER and chdtrc(spare, total) < _BY_CHANCE
    # A fit leaves independent errors with a correlation of about -fitted/points.
    unlikely = ndtr(-(correlation + fitted / points) * np.sqrt(points)) < _BY_CHANCE
    streaks = unlikely and correlation > _STRONG_CORRELATION
    return Scatter(
        ratio, correlation, bool(wide), bool(streaks), estimated and len(misses) < _FEW_COUNTS
    )
