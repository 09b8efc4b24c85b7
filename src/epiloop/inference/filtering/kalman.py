"""An extended Kalman filter and smoother, for many sets of parameters at once."""

from functools import cache

import numpy as np

from epiloop.inference.filtering import state_space as space
from epiloop.inference.filtering.observations import Observations
from epiloop.inference.filtering.recurrence import Recurrence
from epiloop.inference.filtering.state_space import TAIL_DEGREES, H, Lanes, value_of
from epiloop.model.arrays import Floats
from epiloop.model.description import RESTRICTION
from epiloop.model.expression import ZERO, Expr, apply, symbol

_SIZE = len(space.STATES)
_PAIRS = [(i, j) for i in range(_SIZE) for j in range(i + 1)]
_ROW_OF = np.array(
    [[_SIZE + _PAIRS.index((max(i, j), min(i, j))) for j in range(_SIZE)] for i in range(_SIZE)]
)
_LIKELIHOOD, _SURPRISE = _SIZE + len(_PAIRS), _SIZE + len(_PAIRS) + 1
_TRUSTED = 3.0  # no report moves the state by more than a surprise of this many deviations
_T_SCALE = 0.87  # the squared scale of the t distribution that best fits a standard normal one
_HALF_LIFE = 60.0  # days; behaviour and reporting change, so old evidence counts for less


@cache
def _filter_day() -> Recurrence:
    old = [[symbol(f"p_{row}") for row in rows] for rows in _ROW_OF]
    spread = space.product(space.product(space.TRANSITION, old), space.transposed(space.TRANSITION))
    for i, shock in enumerate(space.SHOCKS):
        spread[i][i] += shock
    mean = space.TOMORROW
    slope = space.at(space.REPORT_SLOPE, mean)
    error = symbol("report") - space.at(space.REPORT_MEAN, mean)
    link = [slope * spread[max(i, H)][min(i, H)] for i in range(_SIZE)]
    variance = slope * link[H] + space.at(space.REPORT_VARIANCE, mean)
    surprise = error / apply("sqrt", variance)
    gain = symbol("seen") / (variance * apply("max", 1, apply("abs", surprise) / _TRUSTED))
    tail = 1 + surprise**2 / (_T_SCALE * TAIL_DEGREES)
    log_density = -0.5 * apply("log", variance * tail * tail**TAIL_DEGREES)

    updated = [mean[i] + link[i] * (gain * error) for i in range(_SIZE)]
    for share in (space.S, space.I):
        updated[share] = apply("min", updated[share], ZERO)
    updates = dict(zip(space.COORDINATES, updated, strict=True))
    updates |= {f"p_{_ROW_OF[i, j]}": spread[i][j] - link[i] * gain * link[j] for i, j in _PAIRS}
    updates["likelihood"] = symbol("likelihood") + symbol("weight") * log_density
    updates["surprise"] = surprise
    return Recurrence(updates, shared=("report", "seen", "exposure", "weight"))


def _run(start: Lanes, data: Observations, keep: range) -> tuple[Floats, Floats]:
    seen = np.isfinite(data.counts)
    weights = seen * 0.5 ** (np.arange(len(seen))[::-1] / _HALF_LIFE)
    logs = np.log(np.where(seen, data.counts, 0) + data.unit)
    rows = np.vstack([start.mean, *(start.covariance[pair] for pair in _PAIRS)])
    parameters = {**start.parameters, RESTRICTION: np.zeros(1)}
    daily = np.column_stack([logs, seen, data.exposure, weights])
    return _filter_day().run(rows, parameters, daily, keep=keep)


def filtered(start: Lanes, data: Observations) -> tuple[Lanes, Floats]:
    """Each lane's belief on the last day, and its log likelihood."""
    last, _ = _run(start, data, range(0))
    healthy = np.isfinite(last).all(axis=0)
    likelihood = np.where(healthy, last[_LIKELIHOOD], -np.inf)
    return Lanes(start.parameters, last[:_SIZE], last[_ROW_OF]), likelihood


def filtered_daily(start: Lanes, data: Observations) -> tuple[Lanes, Floats]:
    """Beliefs (..., day, lane) from the data up to each day, and each report's surprise.

    A surprise is the error of the one-day forecast, in its standard deviations.
    """
    rows = _run(start, data, range(_SURPRISE + 1))[1].transpose(1, 0, 2)
    return Lanes(start.parameters, rows[:_SIZE], rows[_ROW_OF]), rows[_SURPRISE]


def smoothed(daily: Lanes) -> Lanes:
    """Beliefs about each day from all the data, by Rauch, Tung and Striebel's backward pass."""

    def stacked(exprs: list[Expr]) -> Floats:
        return np.stack([value_of(expr, daily.mean, daily.parameters) for expr in exprs], axis=-1)

    transition = np.stack([stacked(row) for row in space.TRANSITION], axis=-2)
    expected = stacked(space.TOMORROW)
    mean = np.moveaxis(daily.mean, 0, -1).copy()
    spread = np.moveaxis(daily.covariance, (0, 1), (-2, -1)).copy()
    carried = transition @ spread
    ahead = carried @ transition.mT + (stacked(space.SHOCKS)[..., None] + 1e-10) * np.eye(_SIZE)
    gains = np.linalg.solve(ahead, carried).mT
    for day in range(len(mean) - 2, -1, -1):
        mean[day] += np.einsum("lij,lj->li", gains[day], mean[day + 1] - expected[day])
        spread[day] += gains[day] @ (spread[day + 1] - ahead[day]) @ gains[day].mT
    return Lanes(daily.parameters, np.moveaxis(mean, -1, 0), np.moveaxis(spread, (-2, -1), (0, 1)))
