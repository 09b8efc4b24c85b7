"""A game's plan in words and charts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.control.game.jumps import stable_states
from epiloop.control.game.steady import cost_of, edge_state
from epiloop.views import theme
from epiloop.views.charts.lines import stacked
from epiloop.views.document import Section, Summary, Table
from epiloop.views.game import charts
from epiloop.views.game.charts import INFECTED, PROTECTED, panel
from epiloop.views.phrases import counted, listed, number
from epiloop.views.scenario import words

if TYPE_CHECKING:
    from epiloop.control.game.planned import Incentives
    from epiloop.control.game.transition import Transition
    from epiloop.model.game import SISGame
    from epiloop.model.scenario import Scenario
    from epiloop.views.document import Chart

_INCENTIVE, _ROWS = "Incentive, u", 8


def summary(scenario: Scenario[SISGame], found: Incentives) -> Summary:
    steady, control, way = found.steady, scenario.control, found.transition
    state = f"{words.share(steady.I)} are infected and {words.share(steady.P)} protect themselves"
    incentive = number(steady.incentive, 6)
    if control.target_prevalence is not None and control.target_prevalence + 1e-14 < steady.I:
        target = words.share(control.target_prevalence)
        decision = (
            f"No incentive brings prevalence to {target}. At best, with {incentive}, {state}."
        )
    elif steady.incentive == 0:
        decision = f"In the long run it is best to give no incentive: {state}."
    else:
        decision = f"The best steady incentive is {incentive}: {state}."
    implied = ", which the target implies" if control.health_weight is None else ""
    sentences = [
        f"That costs {number(steady.cost, 6)} per unit of time, at a health weight of "
        f"{number(steady.health_weight, 6)}{implied}."
    ]
    if np.isfinite(found.present_incentive):
        sentences.append(f"The start is steady under {number(found.present_incentive, 6)}.")
    sentences += [
        f"At a health weight of {number(jump.health_weight, 6)}, the best incentive jumps from "
        f"{number(jump.before, 4)} to {number(jump.after, 4)}."
        for jump in found.jumps
    ]
    if way:
        sentences += _transition_sentences(way, control.horizon is None)
    return Summary(words.title("Plan", scenario), decision, sentences, _table(way) if way else None)


def chart(found: Incentives) -> Chart:
    way = found.transition
    if way and way.schedule.incentives.size:
        return stacked(*_transition_panels(way)[:3])
    return stacked(*_steady_panels(found))


def sections(scenario: Scenario[SISGame], found: Incentives) -> list[Section]:
    parts, way = [], found.transition
    if way and way.schedule.incentives.size:
        *in_time, plane = _transition_panels(way)
        lead = "After the horizon, the steady incentive takes over."
        parts.append(Section("The transition", [lead], stacked(*in_time)))
        parts.append(Section("Its path", chart=stacked(plane)))
    cost, by_weight = _steady_panels(found)
    lead = "An incentive is wasted until protection starts to pay, and again once all protect."
    parts.append(Section("The steady cost", [lead], stacked(cost)))
    parts.append(Section("The best incentive for each weight", chart=stacked(by_weight)))
    return [*parts, charts.assumptions(scenario)]


def _transition_sentences(way: Transition, quickest: bool) -> list[str]:
    if not way.schedule.incentives.size:
        return ["The start is already within the tolerance of that state."]
    horizon, gap = number(way.schedule.edges[-1], 5), number(way.distance)
    if not quickest:
        lead = f"The cheapest transition up to time {horizon} ends {gap} from that state"
    elif way.arrived:
        lead = f"The quickest transition arrives within {way.task.tolerance:g} at time {horizon}"
    else:
        lead = f"No transition within the bounds arrives. The nearest found ends {gap} away"
    sentences = [f"{lead}, and costs {number(way.cost, 6)}."]
    if times := way.switching_times:
        sentences.append(
            f"It is bang-bang, with {counted(len(times) + 1, 'constant phase')}: it switches at "
            f"time {listed([number(time, 5) for time in times[:_ROWS]])}"
            + (", and later." if len(times) > _ROWS else ".")
        )
    return [*sentences, f"Its residual in Pontryagin's conditions is {way.residual:.2g}."]


def _table(way: Transition) -> Table | None:
    edges, u = way.schedule.edges, way.schedule.incentives
    heading = "Incentive"
    if len(u) > _ROWS:
        given = np.append(0, np.cumsum(u * np.diff(edges)))
        wide = np.linspace(0, edges[-1], _ROWS + 1)
        u = np.diff(np.interp(wide, edges, given)) / np.diff(wide)
        edges, heading = wide, "Mean incentive"
    rows = [
        [number(a, 5), number(b, 5), number(x, 6)]
        for a, b, x in zip(edges, edges[1:], u, strict=False)
    ]
    return Table(["From", "To", heading], rows) if rows else None


def _transition_panels(way: Transition) -> list[Any]:
    task, edges = way.task, way.schedule.edges
    times = np.union1d(np.linspace(0, edges[-1], 500), edges)
    states = task.run(way.schedule, times).samples
    lines = {
        "Planned": (np.repeat(edges, 2)[1:-1], np.repeat(way.schedule.incentives, 2)),
        "Steady": (edges[[0, -1]], np.full(2, task.steady.incentive)),
    }
    marks = [("Steady", task.steady.P, task.steady.I), ("Start", task.start[1], task.start[0])]
    path = {"With the plan": (states["P"][0], states["I"][0])}
    return [
        panel(lines, charts.TIME, _INCENTIVE, colours=[theme.WITH_PLAN, theme.GREY]),
        *charts.course_panels(times, states),
        panel(path, PROTECTED, INFECTED, marks=marks, percent="xy", height=theme.HEIGHT),
    ]


def _steady_panels(found: Incentives) -> list[Any]:
    rates, steady = found.rates.take(0), found.steady
    u, i = stable_states(rates)
    ends = [edge_state(rates, p)[1] for p in (0, 1)]
    turning = np.nan_to_num([-rates.advantage(end) for end in ends], posinf=0, neginf=0)
    reach = np.array([0, steady.incentive, *turning])
    low, high = reach.min(), reach.max() + (0.2 * np.ptp(reach) or 0.1)
    inner = (u == -rates.advantage(i)) & (u >= low) & (u <= high)
    nobody, everyone = np.linspace(low, turning[0], 60), np.linspace(turning[1], high, 60)
    pieces = {
        "Nobody protects": (nobody, ends[0]),
        "Some protect": (u[inner], i[inner]),
        "Everyone protects": (everyone, ends[1]),
    }
    lines = {
        name: (x, cost_of(steady.health_weight, level, x))
        for name, (x, level) in pieces.items()
        if x.size and np.ptp(x) > 0
    }
    best = [("Best", steady.incentive, steady.cost)]
    sides = [jump.health_weight + side for jump in found.jumps for side in (-1e-4, 1e-4)]
    weights = np.union1d(np.linspace(0, 1, 201), np.clip(sides, 0, 1))
    costs = cost_of(weights[:, None], i, u) + 1e-12 * u**2
    by_weight = {"Best incentive": (weights, u[costs.argmin(axis=1)])}
    here = [("This plan", steady.health_weight, steady.incentive)]
    return [
        panel(lines, _INCENTIVE, "Steady cost", marks=best, height=theme.HEIGHT),
        panel(by_weight, "Health weight, h", _INCENTIVE, marks=here),
    ]
