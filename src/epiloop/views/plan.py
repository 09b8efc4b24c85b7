"""A plan for a scenario in words and charts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from epiloop.analysis.findings import Findings, telling_curves
from epiloop.views import phrases, theme
from epiloop.views import scenario as words
from epiloop.views.analysis import peak_load
from epiloop.views.document import Section, Summary, Table
from epiloop.views.lines import time_chart
from epiloop.views.portrait import portrait_section

if TYPE_CHECKING:
    from epiloop.analysis.curves import Curves
    from epiloop.control.planned import Planned
    from epiloop.views.document import Chart

_WITH, _WITHOUT = "With the plan", "Without it"
_COLOURS = (theme.WITH_PLAN, theme.WITHOUT_PLAN)
_MOST_ROWS = 16


@dataclass(frozen=True)
class PlanView:
    """`free` is the analysis of the same scenario with no plan."""

    plan: Planned
    free: Findings

    def summary(self) -> Summary:
        plan, free = self.plan, self.free
        columns: tuple[Planned | Findings, ...] = (plan, free)
        rows = [
            ["Peak", *(words.share(peak_load(free, each.peak)) for each in columns)],
            ["Day of the peak", *(phrases.number(each.peak.time, 4) for each in columns)],
        ]
        if "S" in free.final:
            rows.append(["Final S", *(words.share(each.final.S) for each in columns)])
        table = Table(["", _WITH, _WITHOUT], rows)
        title = words.title("Plan", free.scenario)
        return Summary(title, self._decision(), self._sentences(), table)

    def _decision(self) -> str:
        plan, scenario, above = self.plan, self.free.scenario, self.free.time_above
        load = words.load_name(scenario)
        capacity = f"the capacity of {words.share(above.level)}" if above else "the capacity"
        if plan.status == "not_needed":
            return f"No restriction is needed: {load} stays within {capacity}."
        if plan.status == "infeasible":
            lowest = words.share(peak_load(self.free, plan.peak))
            return f"No plan keeps {load} within {capacity}. The lowest possible peak is {lowest}."
        first, last = words.moment(scenario, plan.start), words.moment(scenario, plan.end)
        return (
            f"Restrict from {first} to {last}, by {phrases.percent(plan.strongest, 3)} at the "
            f"most, to keep {load} within {capacity}."
        )

    def _sentences(self) -> list[str]:
        plan, above = self.plan, self.free.time_above
        if plan.status == "not_needed":
            return []
        cost = f"{phrases.counted(plan.cost, 'day', digits=5)} of full lockdown"
        if plan.status == "infeasible":
            return [f"The least bad plan costs as much as {cost}."]
        proof = "It is proven" if plan.optimality == "proven" else "It was found numerically"
        sentences = [f"That costs as much as {cost}. {proof} to be the cheapest."]
        if plan.end - plan.start > 730:
            sentences.append(f"The restriction lasts {phrases.duration(plan.end - plan.start)}.")
        if above and above.duration > 0:
            when = words.moment(self.free.scenario, above.first)
            sentences.append(f"With no action, capacity is passed on {when}.")
        return sentences

    @cached_property
    def _curves(self) -> dict[str, Curves]:
        plan = self.plan
        ends = [time for time in (plan.start, plan.end) if math.isfinite(time)]
        free = telling_curves(self.free, 1.2 * max(ends, default=0), ends)
        return {_WITH: free.with_states(plan.states_at(free.times)), _WITHOUT: free}

    def chart(self) -> Chart:
        above = self.free.time_above
        return time_chart(
            self._curves[_WITH].times,
            {name: each.load[0] for name, each in self._curves.items()},
            f"{words.opening(words.load_name(self.free.scenario))}, share of the population",
            level=(above.level, "Capacity") if above else None,
            colours=_COLOURS,
        )

    def sections(self) -> list[Section]:
        planned = self._curves[_WITH]
        sections = [Section("With and without the plan", chart=self.chart())]
        if self.plan.schedule:
            chart = words.restriction_chart(planned.times, self.plan.restriction_at(planned.times))
            sections.append(Section("The restriction", chart=chart, table=self._schedule()))
        sections.append(Section("The compartments", chart=words.compartments_chart(planned)))
        if {"S", "I"} <= planned.states.keys():
            orbits = {name: each.states for name, each in self._curves.items()}
            sections.append(portrait_section(orbits, _COLOURS, self.free.geometry))
        return [*sections, words.assumptions_section(self.free.scenario)]

    def _schedule(self) -> Table:
        periods = np.array([[p.start, p.end, p.restriction] for p in self.plan.schedule])
        rows = []
        for part in np.array_split(periods, min(len(periods), _MOST_ROWS)):
            first, last = part[0, 0], part[-1, 1]
            mean = (part[:, 1] - part[:, 0]) @ part[:, 2] / (last - first or 1)
            rows.append(
                [phrases.number(first, 4), phrases.number(last, 4), phrases.percent(mean, 3)]
            )
        return Table(["From day", "To day", "Mean restriction"], rows)
