"""The best plan where the restriction may take any strength.

Each start is improved on a rough grid. The best is solved again on finer grids, and then repaired
until the engine confirms it.
"""

import logging
import math
from collections.abc import Sequence

import numpy as np

from epiloop.control.numerical import grids
from epiloop.control.numerical.checks import Check
from epiloop.control.numerical.program import Program, Solved
from epiloop.control.numerical.schedule import Schedule
from epiloop.control.numerical.task import TOLERANCE, Task
from epiloop.model.arrays import Floats
from epiloop.model.errors import SolverError

# What passing the capacity costs, relative to the objective. A low price solves faster.
_PRICES = (1e2, 1e5)
_EXTENSIONS = 6


def best_strengths(task: Task, free: Check, starts: Sequence[Schedule]) -> tuple[Check, float]:
    """The checked plan, and how far its objective would fall per unit share of more capacity."""
    drafts, failure = [], SolverError("No plan was found to set out from.")
    for start in starts:
        try:
            search = _Search(task, free, start)
            drafts.append((search.draft(), search))
        except SolverError as error:
            failure = error
    drafts.sort(key=lambda pair: (round(pair[0].excess, 4), pair[0].value))
    for draft, search in drafts:
        try:
            return search.finish(draft)
        except SolverError as error:
            failure = error
    raise SolverError(f"{failure} Try a step or a horizon, which make the problem smaller.")


class _Search:
    """The plan may act until `_end`, and answers for a tail after it that no wave can outwait."""

    def __init__(self, task: Task, free: Check, start: Schedule) -> None:
        self._task, self._free, self._start = task, free, start
        self._price = _PRICES[0]
        last = max(np.nan_to_num(start.end, nan=free.duration), task.lead, task.forced_until)
        self._end = min(1.25 * last + 0.1 * free.duration, task.horizon)

    def draft(self) -> Solved:
        guess = self._start
        for _ in range(_EXTENSIONS):
            edges = grids.rough_edges(self._task, guess, self._end)
            solved = self._solve(edges, guess, 0.7).solved
            guess = solved.schedule
            if guess.values[-1] < 1e-3 or edges[-1] >= self._task.horizon:
                if guess.end < 0.4 * self._end > self._free.duration:
                    self._end = 1.4 * guess.end
                    continue
                return solved
            self._end = min(2 * self._end, self._task.horizon)
        raise SolverError("The restriction could not be lifted in any time that was tried.")

    def finish(self, draft: Solved) -> tuple[Check, float]:
        task = self._task
        logging.getLogger("epiloop").debug("Refining a plan of value %g.", draft.value)
        for _ in range(_EXTENSIONS):
            guess = draft.schedule
            edges = guess.edges
            if not task.control.step:
                guess = self._solve(grids.fine_edges(task, guess), guess, 1).solved.schedule
                edges = grids.sharp_edges(guess)
            solved = self._solve(edges, guess, 1.5).repaired()
            check = Check(task, solved.schedule.merged())
            later = check.times > self._tail(edges)
            if not (check.ratios[later] > check.ratios[~later].max(initial=1) + TOLERANCE).any():
                return check, solved.relief
            overrun = check.times[later][np.argmax(check.ratios[later])]
            self._start = solved.schedule
            self._end = 1.2 * overrun if math.isfinite(overrun) else 3 * self._end
            draft = self.draft()
        raise SolverError("Every plan that was found only put the wave off.")

    def _tail(self, edges: Floats) -> float:
        task = self._task
        usual = 3 * edges[-1] + 1.5 * self._free.duration
        return task.horizon if task.counts_infections else min(usual, task.horizon)

    def _solve(self, edges: Floats, guess: Schedule, fineness: float) -> Program:
        times = grids.elements(self._task, edges, guess, self._tail(edges), fineness)
        program = Program(self._task, edges, times, guess, self._price)
        if program.solved.excess > TOLERANCE / 5 and self._price < _PRICES[-1]:
            self._price = _PRICES[-1]
            return self._solve(edges, guess, fineness)
        return program
