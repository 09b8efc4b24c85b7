"""Whether plans on real series keep their stated chance in futures that they never saw.

    python benchmarks/data_plans.py FILE COLUMN BY

Each place is planned for at five dates, with capacities of 1.5, 2.5 and 4 times that day's count.
"""

import sys
import time
from dataclasses import replace
from datetime import date

import numpy as np

import epiloop

DATES = ((2020, 9, 20), (2020, 10, 20), (2021, 3, 1), (2021, 8, 1), (2021, 11, 15))


def main(file, column, by):
    chances, unrevised, seconds = [], [], []
    for series in epiloop.read_places(file, by, column).values():
        for day in DATES:
            fitted = epiloop.fit(series.until(date(*day)), disease="covid")
            for times in (1.5, 2.5, 4):
                started = time.process_time()
                plan = fitted.plan(times * fitted.load.estimate)
                plan.to_dict()
                seconds.append(time.process_time() - started)
                if plan.status == "planned":
                    found = plan.found
                    futures = plan.fitted.project(len(found.fresh.draws), plan.rules.days, 999)
                    further = replace(found.fresh, draws=futures)
                    chances.append(further.chance(found.policy.follow(further)))
                    unrevised.append(plan.probability_over_unrevised)
    print(f"{len(chances)} of {len(seconds)} cases need and have a plan")
    for name, values in (("followed", chances), ("unrevised", unrevised), ("seconds", seconds)):
        print(f"{name}: median {np.median(values):.3f}, worst {max(values):.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
