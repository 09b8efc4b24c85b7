"""The quickest transition that ends within the tolerance of the steady state.

It is bang-bang. Plans that come as near as they can in a given time bracket the horizon and show
the phases, whose lengths are then optimised directly.
"""

import numpy as np

from epiloop.control.game.steering import MOST_ELEMENTS, Steering
from epiloop.control.game.task import Schedule, Task
from epiloop.control.transcription import DEGREE, Transcription
from epiloop.model.arrays import Floats
from epiloop.model.errors import SolverError

_ELEMENTS, _DOUBLINGS, _HALVINGS = 60, 18, 6
# The plan aims this share inside the tolerance, to leave room for the error of collocation.
_ROOM = 1e-4


def quickest(task: Task) -> tuple[Schedule, Floats]:
    """The schedule and its last miss. If none arrives, it is the one that comes nearest."""
    steering = Steering(task)
    fastest, swing = steering.speeds()
    early: Schedule | None = None
    late, tried = 0.5 / fastest, []
    for _ in range(_DOUBLINGS):
        schedule, miss = _nearest(steering, late, early)
        if np.linalg.norm(miss) <= task.tolerance:
            break
        tried.append((schedule, miss))
        early, late = schedule, 2 * late
        if late * swing > 0.2 * MOST_ELEMENTS:
            return _least_bad(tried)
    else:
        return _least_bad(tried)
    for halving in range(60):
        if early and halving >= _HALVINGS and late < 1.02 * early.edges[-1]:
            break
        middle = (late + (early.edges[-1] if early else 0)) / 2
        schedule, miss = _nearest(steering, middle, early)
        if np.linalg.norm(miss) <= task.tolerance:
            late = middle
        else:
            early = schedule
    return _polished(steering, phases(task, early or schedule))


def phases(task: Task, schedule: Schedule) -> Schedule:
    """The bang-bang schedule in which each element gives as much incentive as it did."""
    share = (schedule.incentives - task.lowest) / ((task.highest - task.lowest) or 1)
    share = np.where(share < 1e-3, 0, np.where(share > 1 - 1e-3, 1, share))
    starts, levels = [], []
    high = share[0] == 1 or (share[0] > 0 and share[min(1, len(share) - 1)] < 0.5)
    for start, length, part in zip(schedule.edges, np.diff(schedule.edges), share, strict=False):
        first = part if high else 1 - part
        if first > 0:
            starts, levels = [*starts, start], [*levels, high]
        if first < 1:
            high = not high
            starts, levels = [*starts, start + first * length], [*levels, high]
    edges = np.append(starts, schedule.edges[-1])
    return Schedule(edges, np.where(levels, task.highest, task.lowest)).merged()


def _least_bad(tried: list[tuple[Schedule, Floats]]) -> tuple[Schedule, Floats]:
    """The shortest of the plans that come about as near as any."""
    distances = np.array([np.linalg.norm(miss) for _, miss in tried])
    return tried[int(np.argmax(distances <= 1.001 * distances.min()))]


def _nearest(steering: Steering, horizon: float, like: Schedule | None) -> tuple[Schedule, Floats]:
    """The plan that ends nearest, from the shape of an earlier one and from the steady incentive."""
    task, edges = steering.task, steering.grid(horizon, _ELEMENTS)
    middles = (edges[:-1] + edges[1:]) / 2
    guesses = [like.at(middles * like.edges[-1] / horizon)] if like else []
    problem = steering.problem(
        edges, terminal=lambda point: steering.squared_miss(point) / (task.gap * task.tolerance)
    )
    found, failure = [], SolverError()
    for incentives in (*guesses, np.full(len(middles), task.holding)):
        states = steering.guess(Schedule(edges, incentives))
        try:
            solution = Transcription(problem, states, steering.controls(incentives)).solve()
        except SolverError as error:
            failure = error
            continue
        found.append((steering.schedule(edges, solution), steering.miss(solution)))
        if np.linalg.norm(found[-1][1]) <= task.tolerance:
            break
    if not found:
        raise failure
    return min(found, key=lambda each: np.linalg.norm(each[1]))


def _polished(steering: Steering, rough: Schedule) -> tuple[Schedule, Floats]:
    task, horizon = steering.task, rough.edges[-1]
    # A phase too short for the grid to show may be missing at either end.
    other = task.lowest + task.highest - rough.incentives[[0, -1]]
    levels = np.where(
        np.concatenate([other[:1], rough.incentives, other[1:]]) > (task.lowest + task.highest) / 2,
        task.highest,
        task.lowest,
    )
    lengths = np.concatenate([[1e-4 * horizon], np.diff(rough.edges), [1e-4 * horizon]])
    for elements in (100, 100, 200, 400, 800):
        lengths, miss = _phase_lengths(steering, levels, lengths, elements)
        kept = lengths > 1e-5 * horizon
        schedule = Schedule(np.append(0, np.cumsum(lengths[kept])), levels[kept]).merged()
        if kept.all() and np.linalg.norm(task.miss(task.run(schedule, ()))) <= task.tolerance:
            return schedule, miss
        levels, lengths = schedule.incentives, np.diff(schedule.edges)
    raise SolverError("The quickest plan misses when it is simulated. Raise arrival_tolerance.")


def _phase_lengths(
    steering: Steering, levels: Floats, lengths: Floats, elements: int
) -> tuple[Floats, Floats]:
    task, horizon = steering.task, lengths.sum()
    bounds = np.append(0, np.cumsum(lengths))
    # Each phase has its own grid and stretch. A short one is given room to grow.
    nominal = np.maximum(lengths, 0.02 * horizon)
    grids = [steering.grid(x, max(6, round(elements * x / horizon))) for x in nominal]
    holds = np.repeat(np.arange(len(levels)), [len(grid) - 1 for grid in grids])
    steps = np.concatenate([np.diff(grid) for grid in grids])
    stretch = np.diff(bounds) / nominal
    ceilings = np.full((len(steps), DEGREE, 1), np.inf)
    ceilings[-1, -1] = ((1 - _ROOM) * task.tolerance) ** 2
    problem = steering.problem(
        np.append(0, np.cumsum(steps)),
        holds=holds,
        lower=steering.controls(levels, 0.0),
        upper=steering.controls(levels, 4.0),
        running=lambda point: 100 * point.u[1] / horizon,
        path=steering.squared_miss,
        ceilings=ceilings,
    )
    states = steering.guess(
        Schedule(np.append(0, np.cumsum(steps * stretch[holds])), levels[holds])
    )
    solution = Transcription(problem, states, steering.controls(levels, stretch)).solve()
    return solution.controls[:, 1] * nominal, steering.miss(solution)
