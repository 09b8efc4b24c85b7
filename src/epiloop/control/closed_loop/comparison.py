"""Five ways of deciding, on one truth and the same counts."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from epiloop.control.closed_loop.informed import Counting, world_and_plan
from epiloop.control.closed_loop.replanning import Planner
from epiloop.control.closed_loop.threshold import Rule, as_policy, tuned_rule
from epiloop.control.closed_loop.world import Outcome, Policy, Runs, World
from epiloop.model.arrays import Floats
from epiloop.model.scenario import Model, Scenario

_MapItems = Callable[
    [Callable[[int], Floats], Iterable[tuple[int, int]]], Iterable[tuple[int, Floats]]
]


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

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        least = float(self.runs["informed"].cost[0])
        return {name: runs.outcome(least) for name, runs in self.runs.items()}


def compare(
    scenario: Scenario[Model],
    counting: Counting,
    runs: int,
    risk: float,
    seed: int,
    map_items: _MapItems,
) -> Comparison:
    """`map_items` applies a function to keyed items, in any order and on any machine."""
    log = logging.getLogger("epiloop")
    log.info("Planning with the truth known.")
    world, plan = world_and_plan(scenario, counting)
    setting = world.setting
    errors = world.errors(runs, np.random.default_rng([seed, 0]))
    rule = tuned_rule(world, risk, np.random.default_rng([seed, 1]))

    log.info("Replaying %d days. Runs: %d.", setting.days, runs)
    follow = partial(_planned_run, world, errors, risk, seed)
    decided = dict(map_items(follow, ((run, run) for run in range(runs))))
    replanned, fixed = np.stack([decided[run] for run in range(runs)], axis=1)
    informed = plan.restriction_at(setting.step * (np.arange(setting.steps) + 0.5))
    found = {
        "replanning": world.under(replanned),
        "informed": world.under(informed[None]),
        "threshold": world.follow(as_policy(world, rule.trigger, rule.restriction), errors),
        "fixed": world.under(fixed),
        "no_action": world.under(np.zeros((1, setting.steps))),
    }
    counts = world.counts(found["replanning"].load, errors)[:, setting.earlier :]
    return Comparison(world, found, counts, rule, risk)


def _planned_run(world: World, errors: Floats, risk: float, seed: int, run: int) -> Floats:
    """One run's restrictions by step: when planning at every step, and when planning once."""
    found = []
    for policy in (_every_step, _once):
        planner = Planner(world.setting, risk, np.random.default_rng([seed, 2, run]))
        found.append(world.follow(policy(planner), errors[[run]]).restriction[0])
    return np.array(found)


def _every_step(planner: Planner) -> Policy:
    def decide(today: int, counts: Floats, decided: Floats) -> Floats:
        return np.array([planner.next_step(today, counts[0], decided[0])])

    return decide


def _once(planner: Planner) -> Policy:
    """The run keeps to the plan made on the first day on which it has a count above zero."""
    plan: float | None = None

    def decide(today: int, counts: Floats, decided: Floats) -> Floats:
        nonlocal plan
        if plan is None:
            plan = planner.for_good(today, counts[0], decided[0])
        return np.array([plan or 0.0])

    return decide
