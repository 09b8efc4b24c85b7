"""The arrays that the integrator works on.

Scenarios advance side by side in lanes, each with its own time and step size, so one call of a
formula serves them all. A block holds one row of `width` lanes for each name.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from epiloop.engine.tableau import STAGES
from epiloop.model.arrays import Flags, Floats, Integers

# What happens when a watched formula turns positive.
NOTE, STOP, SETTLE = 0, 1, 2
# How a scenario ended. A status of 0 or more is the watch that stopped it.
REACHED_END, STALLED, OUT_OF_STEPS, OUT_OF_HISTORY = -1, -2, -3, -4
# Rows of `given` that the kernel fills; the held values follow them.
TIME_ROW, DELAYED_ROW, FIRST_HELD_ROW = 0, 1, 2
IDLE = -1
TERMS = 8  # of a step's polynomial, which has degree 7
SUBSTEPS = (1, 2, 3, 4, 6, 8, 12, 16)

Lane: TypeAlias = Any
LANE = np.dtype(
    [
        (name, np.float64)
        for name in (
            "t",
            "h",  # the step being tried
            "natural",  # the step that the error allows
            "stop",  # the next time that must not be stepped over
            "span",  # how far ahead a crossing is known to lie; 0 if none is
            "lag",
        )
    ]
    + [
        (name, np.int64)
        for name in (
            "scenario",
            "stretch",
            "steps",
            "forced",  # steps in a row that were too short to shorten
            "sampled",
            "tries",  # at locating the crossing
            "side",  # on which the last try fell
            "oldest",  # piece of history still needed
            "pieces",
            "sweeps",  # over a step that is longer than the delay
        )
    ]
)


class Problem(NamedTuple):
    slopes: int  # addresses of compiled formulas
    watches: int
    jacobian: int  # 0 selects the explicit method
    start: Floats  # scenario, state
    end: Floats  # scenario
    edges: Floats  # stretch
    held: Floats  # scenario, stretch, name
    times: Floats
    absolute: Floats  # tolerance, by state
    relative: Floats
    actions: Integers  # by watch
    bands: Floats
    delayed: int  # a state, or -1
    lags: Floats  # scenario
    longest_step: float
    most_steps: int


class Answers(NamedTuple):
    samples: Floats  # state, scenario, time
    last: Floats  # scenario; time and then the states
    status: Integers
    crossings: Floats  # crossing; scenario, watch, time and then the states
    found: Integers  # one count, which may exceed the room in `crossings`


class Work(NamedTuple):
    width: int
    lanes: Any
    y: Floats  # blocks
    trial: Floats
    new: Floats
    h: Floats
    k: Floats  # stage, block
    sums: Floats
    given: Floats
    watched: Floats
    error: Floats  # lane
    below: Floats  # lane, watch: its value at each end of the bracket
    above: Floats
    armed: Flags
    history: Floats  # lane, piece; start, length and then the polynomial
    matrices: Floats  # for the implicit method
    table: Floats


def workspace(problem: Problem, width: int, pieces: int) -> Work:
    states, watches = problem.start.shape[1], len(problem.actions)
    block, implicit = states * width, states if problem.jacobian else 0
    return Work(
        width=width,
        lanes=np.zeros(width, LANE),
        y=np.zeros(block),
        trial=np.zeros(block),
        new=np.zeros(block),
        h=np.zeros(block),
        k=np.zeros((STAGES, block)),
        sums=np.zeros((TERMS, block)),
        given=np.zeros((FIRST_HELD_ROW + problem.held.shape[2]) * width),
        watched=np.zeros(watches * width),
        error=np.zeros(width),
        below=np.zeros((width, watches)),
        above=np.zeros((width, watches)),
        armed=np.zeros((width, watches), bool),
        history=np.zeros((width, pieces if problem.delayed >= 0 else 0, 2 + TERMS)),
        matrices=np.zeros((2, implicit, implicit)),
        table=np.zeros((len(SUBSTEPS), implicit)),
    )
