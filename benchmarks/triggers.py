"""Whether a plan's triggers are what `plan` says a week later, when those counts have arrived.

    python benchmarks/triggers.py FILE COLUMN BY [FUTURES]

Each place is planned for on two dates, with a capacity of 4 times that day's count. The next week's
counts are then drawn from the plan's own futures, under its first step, and planned for again.
"""

import sys
from dataclasses import replace
from datetime import date

import numpy as np

import epiloop

DATES = (date(2020, 10, 6), date(2021, 3, 1))
WEEK, CLEAR = np.arange(1, 8), 0.05 - 1e-9


def next_weeks(series, plan, futures):
    """The series with each of some coming weeks, evenly spread by their last count."""
    weeks = plan.fitted.project(2000, 7, 99).reports(np.full(7, plan.first_step), WEEK).round()
    ranks = ((np.arange(futures) + 0.5) / futures * len(weeks)).astype(int)
    for week in weeks[np.argsort(weeks[:, -1])[ranks]]:
        dates = np.append(series.dates, series.dates[-1] + WEEK)
        yield replace(series, dates=dates, values=np.append(series.values, week))


def main(file, column, by, futures=8):
    moves = {"tighten": [], "relax": [], "neither": []}
    for whole in epiloop.read_places(file, by, column).values():
        for series in map(whole.until, DATES):
            capacity = 4 * series.values[-1]
            plan = epiloop.fit(series, disease="covid").plan(capacity)
            triggers = [each for each in plan.triggers if (each.date - plan.as_of).days == 7]
            for later in next_weeks(series, plan, int(futures)) if triggers else ():
                try:
                    fitted = epiloop.fit(
                        later, disease="covid", measures={plan.as_of: plan.first_step}
                    )
                except epiloop.InputError:
                    continue
                count = later.values[-1]
                fired = (x.action for x in triggers if (count > x.load) == (x.action == "tighten"))
                moves[next(fired, "neither")].append(
                    fitted.plan(capacity).first_step - plan.first_step
                )
    for action, found in moves.items():
        found = np.array(found)
        print(
            f"{action}: {len(found)} weeks; tightened by 5 points or more in "
            f"{np.mean(found >= CLEAR):.0%}, relaxed in {np.mean(found <= -CLEAR):.0%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
