"""Five ways of deciding, on one truth and the same counts."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from epiloop.control.closed_loop.replanning import Attempts, Planner
from epiloop.control.closed_loop.threshold import Rule, as_policy, tuned_rule
from epiloop.control.closed_loop.world import Outcome, Runs, World
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError

_Run = tuple[Floats, Attempts]
_MapItems = Callable[[Callable[[int], _Run], Iterable[tuple[int, int]]], Iterable[tuple[int, _Run]]]


@dataclass(frozen=True, eq=False)
class Comparison:
    """`runs` has an entry for each strategy, with a single run where the counts play no part.

    `counts` are those that the replanner saw, by run and by day from 0.
    """

    world: World
    runs: dict[str, Runs]
    counts: Floats
    rule: Rule
    risk: float
    attempts: Attempts

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        least = float(self.runs["informed"].cost[0])
        return {name: runs.outcome(least) for name, runs in self.runs.items()}


def compare(
    world: World, informed: Floats, runs: int, risk: float, seed: int, map_items: _MapItems
) -> Comparison:
    """`informed` has the steps of someone who knows the truth.

    `map_items` applies a function to keyed items, in any order and on any machine.
    """
    log, setting = logging.getLogger("epiloop"), world.setting
    errors = world.errors(runs, np.random.default_rng([seed, 0]))
    rule = tuned_rule(world, risk, np.random.default_rng([seed, 1]))

    log.info("Replaying %d days. Runs: %d.", setting.days, runs)
    follow = partial(_planned_run, world, errors, risk, seed)
    decided = dict(map_items(follow, ((run, run) for run in range(runs))))
    replanned, fixed = np.stack([decided[run][0] for run in range(runs)], axis=1)
    attempts = sum((decided[run][1] for run in range(runs)), Attempts())
    if setting.told.scenario and attempts.failures and not attempts.plans:
        raise InputError(
            f"The planner could not fit the scenario at any step: {attempts.failures[-1]}"
        )
    found = {
        "replanning": world.under(replanned),
        "informed": world.under(informed[None]),
        "threshold": world.follow(as_policy(world, rule.trigger, rule.restriction), errors),
        "fixed": world.under(fixed),
        "no_action": world.under(np.zeros((1, setting.steps))),
    }
    counts = world.counts(found["replanning"].load, errors)[:, setting.earlier :]
    return Comparison(world, found, counts, rule, risk, attempts)


def _planned_run(world: World, errors: Floats, risk: float, seed: int, run: int) -> _Run:
    """One run's restrictions by step: when planning at every step, and when planning once."""
    planner, steps = Planner(world.setting, risk, seed + run), world.setting.steps

    def decide(today: int, counts: Floats, decided: Floats) -> Floats:
        return np.array([planner.next_step(today, counts[0], decided[0])])

    replanned = world.follow(decide, errors[[run]]).restriction[0]
    once = np.zeros(1) if planner.first_schedule is None else planner.first_schedule
    return np.array([replanned, np.pad(once, (0, steps), "edge")[:steps]]), planner.attempts
