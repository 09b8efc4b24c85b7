"""Scenarios side by side: what their evidence and their backtests can tell apart."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from epiloop.forecasting.scoring import HORIZONS
from epiloop.inference.problem import Problem
from epiloop.model.spans import WEEK
from epiloop.model.uncertainty import STUDENT_T

CLEAR_LOG_RATIO = 3.0  # 20 to 1. Another reasonable prior can move the evidence by nearly as much
CLEAR_WIS_RATIO = 1.1  # a few origins of one wave cannot show less
_STANDARD_ERRORS = 3.0
_ORIGINS = 6


@dataclass(frozen=True)
class ScenarioScore:
    """One scenario's row. A figure that it does not have is None.

    `difference` is its log evidence less the highest, and is None where the two cannot be compared.
    `failed` counts the origins that it could not fit, and `unconverged` those scored although the
    runs disagreed.
    """

    name: str
    log_evidence: float | None = None
    log_evidence_error: float | None = None
    difference: float | None = None
    r_hat: float | None = None
    converged: bool = False
    relative_wis: float | None = None
    coverage_90: float | None = None
    failed: int = 0
    unconverged: int = 0


def evenly_spaced(origins: Sequence[date], last_count: date) -> list[date]:
    """A few, at least a week apart, and where possible with all four weeks to score."""
    complete = [day for day in origins if (last_count - day).days >= max(HORIZONS)]
    if complete and (complete[-1] - complete[0]).days >= (_ORIGINS - 1) * WEEK:
        origins = complete
    count = min(_ORIGINS, len(origins), 1 + (origins[-1] - origins[0]).days // WEEK)
    return [origins[round(at)] for at in np.linspace(0, len(origins) - 1, count)]


def incomparable(problems: Mapping[str, Problem]) -> str | None:
    """Why their evidences are not probabilities of the same thing."""
    (name, first), *rest = problems.items()
    for other, problem in rest:
        for ours, theirs in zip(first.targets, problem.targets, strict=True):
            if not (
                np.array_equal(ours.dates, theirs.dates)
                and np.array_equal(ours.counts, theirs.counts)
            ):
                return (
                    f"{name} and {other} are fitted to different counts of {ours.series.name} "
                    f"({len(ours.counts)} from {ours.dates[0]}, and {len(theirs.counts)} from "
                    f"{theirs.dates[0]}). Give them the same date under [initial], and the same "
                    "window and reporting under [fit]."
                )
        # Poisson and negative binomial both give the probability of a count, and t gives a density.
        if (first.likelihood == STUDENT_T) != (problem.likelihood == STUDENT_T):
            return (
                f"{name} has the {first.likelihood} likelihood, and {other} the "
                f"{problem.likelihood}. Give --likelihood."
            )
    return None


def leading_by_evidence(scores: Sequence[ScenarioScore]) -> list[ScenarioScore]:
    """The highest, and then those that are not clearly behind it."""
    ranked = [each for each in scores if each.difference is not None]
    ranked.sort(key=lambda each: -(each.difference or 0))

    def close(each: ScenarioScore) -> bool:
        error = math.hypot(each.log_evidence_error or 0, ranked[0].log_evidence_error or 0)
        return -(each.difference or 0) < max(CLEAR_LOG_RATIO, _STANDARD_ERRORS * error)

    return [*filter(close, ranked)]


def leading_by_backtest(scores: Sequence[ScenarioScore]) -> list[ScenarioScore]:
    """The one with the least error, and then those that are not clearly behind it."""
    scored = [(x.relative_wis, x) for x in scores if x.relative_wis is not None]
    scored.sort(key=lambda pair: pair[0])
    return [x for wis, x in scored if len(scored) > 1 and wis <= CLEAR_WIS_RATIO * scored[0][0]]
