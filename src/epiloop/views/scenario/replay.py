"""A replay in words and charts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.control.closed_loop.real_wave import RealWave
from epiloop.model.uncertainty import POISSON
from epiloop.views import phrases, theme
from epiloop.views.charts.lines import (
    LEVEL_LABEL,
    LEVEL_LINE,
    finished,
    line_layer,
    marks,
    quantity,
    time_axis,
)
from epiloop.views.document import Section, Summary, Table
from epiloop.views.scenario import words
from epiloop.views.scenario.sections import assumptions_section
from epiloop.views.terminal import printable

if TYPE_CHECKING:
    import altair as alt

    from epiloop.control.closed_loop.comparison import Comparison
    from epiloop.control.closed_loop.world import Runs
    from epiloop.model.arrays import Floats
    from epiloop.model.scenario import Model, Scenario
    from epiloop.views.document import Chart

_NAMES = {
    "replanning": "Planning again",
    "informed": "Knowing the truth",
    "threshold": "On/off rule",
    "fixed": "Plan of day one",
    "no_action": "No action",
}
_COLOURS = (theme.WITH_PLAN, theme.GREEN, theme.ORANGE, theme.PURPLE, theme.WITHOUT_PLAN)
_DASHES = (*theme.DASHES[:2], theme.DASHES[3], (4, 2), (14, 4))
_FEW_RUNS = 20
_HIGHEST_SHOWN = 2.5  # capacities


@dataclass(frozen=True)
class ReplayView:
    """`column` names the counts where the truth was fitted to data, and is empty otherwise.

    A fitted wave has no `scenario`.
    """

    found: Comparison
    scenario: Scenario[Model] | None
    column: str

    def summary(self) -> Summary:
        found, setting = self.found, self.found.world.setting
        own, best = found.outcomes["replanning"], found.outcomes["informed"]
        decision = f"Planning again {self._every} passes capacity in {self._over('replanning')}."
        cost = f"Its median cost is {phrases.lockdown(own.cost)}"
        if math.isfinite(own.cost_ratio):
            cost += f", {phrases.number(own.cost_ratio)} times that of knowing the truth."
        else:
            cost += "." if best.probability_over else ". Knowing the truth, none is needed."
        sentences = [
            cost,
            self._real_truth
            if self.scenario is None and not self._ahead
            else "The truth is simulated. "
            f"Its counts are {phrases.counted(setting.late, 'day')} late, "
            f"with {phrases.percent(found.world.noise)} noise, and decisions go on for "
            f"{phrases.counted(setting.days, 'day')}.",
        ]
        if model := setting.told.scenario:
            sentences.append(f"The planner fits {model.source or 'the scenario given'}.")
        rows = [
            [
                _NAMES[name],
                self._over(name, ""),
                phrases.percent(outcome.peak, 3),
                phrases.number(outcome.cost),
            ]
            for name, outcome in found.outcomes.items()
        ]
        headings = ["Strategy", "Capacity passed", "Peak, of capacity", "Cost, days"]
        title = (
            words.title("Replay", self.scenario)
            if self.scenario and not self.column
            else f"Replay: {self.column}"
        )
        return Summary(title, decision, sentences, Table(headings, rows))

    @property
    def _ahead(self) -> bool:
        return isinstance(self.found.world, RealWave) and self.found.world.ahead

    @property
    def _real_truth(self) -> str:
        wave = self.found.world
        assert isinstance(wave, RealWave)
        real, setting = wave.truth, wave.setting
        peak = phrases.percent(float((real.real / setting.capacity[: len(real.real)]).max()), 3)
        cost = float(real.taken[: setting.days].sum())
        taken = f", with measures that cost about {phrases.lockdown(cost, 2)}" * (cost > 0)
        return (
            f"The truth is the {'real' if setting.counted else 'fitted'} wave of the "
            f"{phrases.counted(setting.days, 'day')} from "
            f"{phrases.day(setting.start)}. It peaked at {peak} of capacity{taken}."
        )

    def _real_notes(self) -> list[str]:
        wave = self.found.world
        assert isinstance(wave, RealWave)
        if wave.ahead:
            taken = " Measures dated from the last count on are left out."
            return [
                "The truth is the central draw of the posterior: one future of many, with no "
                "random drift. The planner has the right model, which flatters it. For the real "
                "chance of passing capacity, use plan." + taken * bool(wave.truth.taken.any()),
                f"The strongest restriction allowed holds for {wave.aftermath} days after the last "
                "step, and nothing later counts. The informed plan may take any strength.",
            ]
        measures = (
            "The measures given from that date on are taken out, at the strength that the fit "
            "finds. Any that were not given remain in the truth, and flatter every strategy."
            if wave.truth.taken.any()
            else "No measures are taken out of this wave, so any real lockdown remains in the "
            "truth, and flatters every strategy. Name them in --measures."
        )
        model = wave.setting.told.scenario
        if model and (model.changes or model.interventions):
            measures += " So do the scenario's own changes, which the planner knows in advance."
        return [
            f"The truth has the path of transmission that the counts show, variants and all, from "
            f"{phrases.day(wave.setting.start)} on. {measures}",
            "It is assumed that the timings and people's own response are those of the fit, that "
            "a restriction does just what it says, and that the strongest one allowed holds for "
            f"{wave.aftermath} days after the last step. The informed plan may take any strength.",
        ]

    def _over(self, name: str, thing: str = " runs") -> str:
        share, runs = self.found.outcomes[name].probability_over, len(self.found.counts)
        if name in {"informed", "no_action"}:
            return "yes" if share else "no"
        return f"{round(share * runs)} of {runs}{thing.removesuffix('s' * (runs == 1))}"

    def notes(self) -> list[str]:
        found, notes = self.found, []
        if self.scenario is None:
            notes += self._real_notes()
        elif self.column:
            notes.append(
                "The truth is the central model fitted to the data: one future of many, with no "
                "random drift. For the real chance of passing capacity, use plan."
            )
        notes += self._planner_notes()
        if found.outcomes["informed"].probability_over:
            notes.append("Even the planner who knows the truth cannot keep within capacity.")
        if not found.world.aftermath:
            notes.append(
                f"Nothing after day {found.world.setting.days} counts. That favours the planner "
                "who knows the truth, who lets go before the end."
            )
        if len(found.counts) < _FEW_RUNS and found.world.noise:
            notes.append(f"With under {_FEW_RUNS} runs, the chance of passing capacity is rough.")
        return notes

    def _planner_notes(self) -> Iterator[str]:
        attempts, setting = self.found.attempts, self.found.world.setting
        if not setting.counted:
            yield (
                f"The first column is not the load, so counts of {self.column} are simulated from "
                f"{phrases.day(setting.start)} on. The planner has the real columns up to then."
            )
        if setting.told.likelihood == POISSON and self.found.world.noise:
            yield (
                "The planner takes the counts as Poisson, though they have --noise. Where they are "
                "large, it is too sure of itself: try --likelihood negative-binomial."
            )
        tried = phrases.counted(attempts.plans + len(attempts.failures), "decision")
        if attempts.failures:
            yield (
                f"At {len(attempts.failures)} of {tried} the planner could make no plan, and kept "
                f"its last step. The first: {attempts.failures[0]}"
            )
        if attempts.unconverged:
            yield f"At {attempts.unconverged} of {tried} the runs of the planner's fit disagreed."

    @property
    def _every(self) -> str:
        step = self.found.world.setting.step
        return "every day" if step == 1 else f"every {step} days"

    @property
    def _typical(self) -> int:
        """The run with the median cost."""
        costs = self.found.runs["replanning"].cost
        return int(np.argsort(costs)[len(costs) // 2])

    @property
    def _last_day(self) -> int:
        """The chart goes on after the decisions only to show a wave that was put off."""
        setting = self.found.world.setting
        loads = np.array([runs.load[self._typical % len(runs.load)] for runs in self._each])
        over = np.flatnonzero((loads > setting.capacity[: loads.shape[1]]).any(axis=0))
        return int(min(max(setting.days, over.max(initial=0) + 28), loads.shape[1] - 1))

    @property
    def _each(self) -> list[Runs]:
        return list(self.found.runs.values())

    def _lines(self, field: str, y: dict[str, Any], shown: int) -> alt.Chart:
        days, start = (
            np.arange(self._last_day + 1.0),
            self.scenario.date if self.scenario else self.found.world.setting.start,
        )
        title = f"Days from {phrases.day(start)}" if start else "Day"
        lines = {
            _NAMES[name]: (days, getattr(runs, field)[self._typical % len(runs.load), : len(days)])
            for name, runs in list(self.found.runs.items())[:shown]
        }
        return line_layer(lines, time_axis(title), y, _COLOURS, _DASHES)

    def chart(self) -> Chart:
        last = self._last_day
        capacity = self.found.world.setting.capacity[: last + 1]
        highest = max(runs.load[:, : last + 1].max() for runs in self._each)
        own = self.found.runs["replanning"].load[self._typical].max()
        top = 1.08 * max(capacity.max(), own, min(highest, _HIGHEST_SHOWN * capacity.max()))
        name = self.column
        if self.scenario and not name:
            name = f"{words.opening(words.load_name(self.scenario))}, people"
        y = quantity("y", title=printable(name), scale={"domain": [0, float(top)], "nice": False})

        def plotted(days: range, values: Floats, mark: dict[str, Any]) -> alt.Chart:
            rows = [{"x": day, "y": float(values[day])} for day in days if np.isfinite(values[day])]
            return marks(rows, mark, x=quantity("x"), y=quantity("y"))

        counts = self.found.counts[self._typical]
        dots = {"type": "circle", "color": theme.WITH_PLAN, "opacity": 0.25, "size": 12}
        layers = [
            plotted(range(len(counts)), counts, dots | {"clip": True}),
            self._lines("load", y, len(_NAMES)),
            plotted(range(last + 1), capacity, LEVEL_LINE | {"type": "line"}),
            plotted(range(last, last + 1), capacity, LEVEL_LABEL | {"text": "Capacity"}),
        ]
        return finished(layers, theme.HEIGHT)

    def sections(self) -> list[Section]:
        y = quantity("y", title="Transmission removed", axis={"format": "~p"})
        cuts = finished([self._lines("daily", y, 2)], theme.SHORT_HEIGHT)
        rule = self.found.rule
        told = "its scenario" if self.found.world.setting.told.scenario else "the timings"
        strategies = [
            "Planning again: the counts are fitted and planned on, just as by epiloop plan, and "
            f"the first step is applied. The planner is told {told}, the population and its "
            "own earlier steps, and nothing else of the truth.",
            f"Knowing the truth: the cheapest plan that changes {self._every}.",
            f"On/off rule: a cut of {phrases.percent(rule.restriction)} while the last counts are "
            f"above {phrases.percent(rule.trigger)} of capacity. It was tuned on the truth, to a "
            f"{phrases.percent(self.found.risk)} chance of passing capacity."
            if rule.restriction
            else "On/off rule: tuned on the truth, it never restricts.",
            "Plan of day one: the first schedule, never revised, with its last step kept.",
        ]
        shown = "The run with the median cost. Dots are the counts that the planner saw."
        sections = [
            Section("The load", [shown], self.chart()),
            Section("The restriction", chart=cuts),
            Section("The strategies", bullets=strategies),
        ]
        if self.scenario is None:
            return sections
        truth = assumptions_section(self.scenario).table
        return [*sections, Section("The simulated truth", table=truth)]
