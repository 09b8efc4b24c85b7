"""The rule that switches one restriction on above a count and off below it."""

from dataclasses import dataclass

import numpy as np

from epiloop.control.closed_loop.world import Policy, World
from epiloop.model.arrays import Floats

_AVERAGED_COUNTS = 3
_TRIGGERS = np.array([0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.55, 0.7, 0.85, 1])
_STRENGTHS = np.array([0.15, 0.25, 0.35, 0.45, 0.55, 0.7, 0.85, 1])
_AIM = 0.5  # of the risk: the cheapest of many rules is likely to have been lucky
_SCREENING_RUNS, _FINALISTS, _FINAL_RUNS = 2, 12, 40


@dataclass(frozen=True)
class Rule:
    """`restriction` is on while the mean of the last counts is above `trigger` capacities."""

    trigger: float
    restriction: float


def as_policy(world: World, triggers: Floats | float, strengths: Floats | float) -> Policy:
    """The rules, one for each run or one for all."""

    def decide(today: int, counts: Floats, _: Floats) -> Floats:
        recent = counts[:, np.flatnonzero(np.isfinite(counts[0]))[-_AVERAGED_COUNTS:]]
        level = recent.sum(axis=1) / max(1, recent.shape[1])
        return np.where(level > triggers * world.setting.capacity[today], strengths, 0.0)

    return decide


def tuned_rule(world: World, risk: float, rng: np.random.Generator) -> Rule:
    """The cheapest rule that keeps to `risk` in trials on the truth.

    Where there is none, it is the one with the lowest peak.
    """
    setting = world.setting
    strengths = np.unique(setting.levels or _STRENGTHS * setting.strongest)
    rules = np.array([(1.0, 0.0), *((trigger, u) for u in strengths if u for trigger in _TRIGGERS)])
    for runs, kept in ((_SCREENING_RUNS, _FINALISTS), (_FINAL_RUNS, 1)):
        errors = np.tile(world.errors(runs, rng), (len(rules), 1))
        tried = world.follow(as_policy(world, *np.repeat(rules, runs, axis=0).T), errors)
        over, peak, cost = (
            np.reshape(x, (-1, runs)).mean(axis=1)
            for x in (tried.days_over > 0, tried.peak, tried.cost)
        )
        rules = rules[np.lexsort((cost, np.where(over > _AIM * risk, peak.round(2), 0)))[:kept]]
    return Rule(*rules[0].tolist())
