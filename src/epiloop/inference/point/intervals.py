"""How well the data pin each unknown down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiloop.inference.count_distribution import likeliest_dispersion, variance
from epiloop.inference.point.likelihood import CountProblem
from epiloop.inference.point.profiles import profile_intervals
from epiloop.inference.point.search import Problem
from epiloop.inference.point.unknowns import Unknown
from epiloop.model.arrays import Flags, Floats

_NO_EFFECT = 1e-6  # of the data's size: the rounding of a finite difference
_FLAT = 1e-5  # the singular value below which a direction changes nothing
_FAINT = 1e-3  # the slope of a smaller mean is mostly the solver's rounding
_ENTANGLED, _VAGUE = 0.95, 0.5


@dataclass(frozen=True, eq=False)
class Spread:
    """The 90% intervals, their reach on each unknown's scale, and the groups that move together."""

    intervals: Sequence[tuple[float, float]]
    half_widths: Floats
    unidentified: tuple[tuple[int, ...], ...]
    leverage: Floats


def spread(problem: Problem, point: Floats) -> Spread:
    from scipy.special import stdtrit

    jacobian, residuals = problem.jacobian(point), problem.residuals(point[None])[0]
    influence, leverage, flat, rank = _linearised(jacobian, problem.observed)
    # A fit is drawn towards the counts that weigh most, so their residuals are too small.
    errors = residuals / np.maximum(1 - leverage, 0.05)
    by_column = [problem.by_column(rows) for rows in (influence, errors, leverage)]
    carried = list(map(_carried, *by_column[1:]))
    columns = zip(*by_column, carried, strict=True)
    covariance = np.sum([_covariance(*column) for column in columns], axis=0)
    deviations = np.sqrt(np.maximum(np.diag(covariance), 0))
    with np.errstate(all="ignore"):
        # Few counts may carry a parameter: the degrees of freedom are Satterthwaite's.
        parts = np.square(influence * errors[:, None])
        freedom = np.nan_to_num(3 * parts.sum(axis=0) ** 2 / np.square(parts).sum(axis=0), nan=1)
    shares = np.array([rows.sum(axis=0) for rows in problem.by_column(parts)])
    memory = np.array(carried) @ shares / np.maximum(shares.sum(axis=0), 1e-300)
    freedom = np.minimum(freedom, len(errors) - rank) * (1 - memory) / (1 + memory)
    freedom = np.maximum(freedom, min(2, len(errors) - rank))
    half_widths = np.where(np.diag(flat), np.inf, stdtrit(freedom, 0.95) * deviations)
    intervals = list(map(Unknown.interval, problem.unknowns, point, half_widths))
    return Spread(intervals, half_widths, _unidentified(half_widths, influence, flat), leverage)


def count_spread(problem: CountProblem, point: Floats) -> Spread:
    """By profile likelihood, widened for a dispersion that few counts had to give."""
    from scipy.special import stdtrit

    slopes = problem.slopes(problem.means, point)
    means = np.maximum(problem.means(point[None])[0], _FAINT)

    def linearised(dispersions: Floats) -> tuple[Floats, Floats, Flags, int]:
        noise = np.sqrt(variance(means, dispersions))
        return _linearised(slopes / noise[:, None], means / noise)

    influence, leverage, flat, _ = linearised(problem.dispersion_by_count)
    if problem.estimated:
        columns = zip(problem.columns(point), problem.by_column(leverage), strict=True)
        fair = [likeliest_dispersion(*column, own) for column, own in columns]
        problem = replace(problem, dispersions=fair)
        influence, leverage, flat, _ = linearised(problem.dispersion_by_count)
    # Only the variance beyond Poisson's is estimated: the degrees of freedom are Satterthwaite's.
    beyond = 1 - means / variance(means, problem.dispersion_by_count)
    parts, doubt = np.square(influence), np.full(len(point), 1e-9)
    variances = parts.sum(axis=0)
    for own, extra, used in zip(*map(problem.by_column, (parts, beyond, leverage)), strict=True):
        share = extra @ own / np.maximum(variances, 1e-300)
        informative = extra @ extra / max(extra.max() ** 2, 1e-300)
        doubt += share**2 / max(informative - used.sum(), 2)
    quantiles, covariance = stdtrit(1 / doubt, 0.95), influence.T @ influence
    intervals = profile_intervals(problem, point, covariance, quantiles, np.diag(flat))
    ends = np.array(list(map(Unknown.to_scale, problem.unknowns, intervals)))
    reach = np.abs(ends - point[:, None]).max(axis=1)
    return Spread(intervals, reach, _unidentified(reach, influence, flat), leverage)


def _linearised(jacobian: Floats, values: Floats) -> tuple[Floats, Floats, Flags, int]:
    """Each count's influence and leverage, the unknowns that share a flat valley, and the rank."""
    lengths = np.linalg.norm(jacobian, axis=0)
    idle = lengths <= _NO_EFFECT * np.linalg.norm(values)
    lengths[idle] = np.inf
    left, singular, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
    seen = singular > _FLAT
    flat = np.abs(right[~seen].T @ right[~seen]) > 1e-4
    influence = (left[:, seen] / singular[seen]) @ right[seen] / lengths
    leverage = np.square(left[:, seen]).sum(axis=1)
    return influence, leverage, flat, int(seen.sum())


def _unidentified(
    half_widths: Floats, influence: Floats, flat: Flags
) -> tuple[tuple[int, ...], ...]:
    with np.errstate(all="ignore"):
        shape = influence.T @ influence
        correlation = shape / np.sqrt(np.outer(np.diag(shape), np.diag(shape)))
    vague = (half_widths > _VAGUE) & ~np.diag(flat)
    entangled = (np.abs(correlation) > _ENTANGLED) & np.outer(vague, vague)
    np.fill_diagonal(entangled, False)
    return _groups(flat | entangled)


def _carried(errors: Floats, leverage: Floats) -> float:
    """The correlation of each error with the one before, with what the fit absorbed put back."""
    if not errors.any():
        return 0.0
    unit = errors / np.linalg.norm(errors)
    found, counts = unit[1:] @ unit[:-1], min(len(unit), 3 / np.sum(unit**4))
    return float(np.clip(found + (leverage.sum() * (1 + found) + 2 * found) / counts, 0, 0.97))


def _covariance(influence: Floats, errors: Floats, leverage: Floats, carried: float) -> Floats:
    """The sandwich estimate for errors of unequal size, each correlated with the one before."""
    # The fit also follows a run of like errors, and hides more of each than its own leverage says.
    shown = np.maximum(1 - leverage * 2 * carried / (1 - carried), 0.4)
    scores = influence * (np.abs(errors) / np.sqrt(shown))[:, None]
    echoes = np.zeros_like(scores)
    for row in range(1, len(scores)):
        echoes[row] = carried * (echoes[row - 1] + scores[row - 1])
    earlier = scores.T @ echoes
    return np.asarray(scores.T @ scores + earlier + earlier.T)


def _groups(linked: Flags) -> tuple[tuple[int, ...], ...]:
    reach = np.linalg.matrix_power((linked | np.diag(linked.any(axis=1))) * 1.0, len(linked))
    return tuple(dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach if row.any()))
