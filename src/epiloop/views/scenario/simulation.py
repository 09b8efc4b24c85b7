"""A simulation in words and charts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from epiloop.views import phrases
from epiloop.views.document import Section, Summary, Table
from epiloop.views.scenario import words
from epiloop.views.scenario.sections import compartments_chart, restriction_chart, rt_section

if TYPE_CHECKING:
    from epiloop.analysis.curves import Curves
    from epiloop.model.scenario import Model, Scenario

_ROWS = 11


def simulation_summary(scenario: Scenario[Model], curves: Curves) -> Summary:
    times, load = curves.times, curves.load[0]
    when = words.moment(scenario, times[load.argmax()])
    decision = (
        f"Of the {len(times):,} times up to {words.moment(scenario, times[-1])}, "
        f"{words.load_name(scenario)} is highest on {when}, "
        f"at {words.share(load.max())} of the population."
    )
    shown = np.unique(np.linspace(0, len(times) - 1, _ROWS).round().astype(int))
    columns = [times, *(row[0] for row in curves.states.values()), curves.rt[0]]
    rows = [[phrases.number(float(column[index]), 4) for column in columns] for index in shown]
    table = Table(["Day", *curves.states, "Rt"], rows)
    return Summary(words.title("Simulation", scenario), decision, table=table)


def curve_sections(curves: Curves) -> list[Section]:
    sections = [Section("The compartments", chart=compartments_chart(curves))]
    if np.isfinite(curves.rt).any():
        sections.append(rt_section(curves))
    if curves.restriction.any():
        chart = restriction_chart(curves.times, curves.restriction[0])
        sections.append(Section("Scheduled restrictions", chart=chart))
    return sections
