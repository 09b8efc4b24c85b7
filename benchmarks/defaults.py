"""Choose the priors' defaults while leaving each country out in turn.

    python benchmarks/defaults.py ICU_FILE

ICU_FILE is Our World in Data's table of daily ICU occupancy. Each country is scored with the
candidate that did best on the others. Fewer draws than usual keep the run to a few minutes.
"""

import sys
from dataclasses import replace
from datetime import date

import numpy as np

from epiloop.api.reading import read_places
from epiloop.inference import forecast
from epiloop.inference.backtest import origins
from epiloop.inference.filtering import importance
from epiloop.inference.filtering.priors import DEFAULTS, LogNormal
from epiloop.inference.forecast import weekly_quantiles
from epiloop.inference.posterior import sample_posterior
from epiloop.inference.scores import score, trials_from

CANDIDATES = [
    {},
    {"gamma": 0.14},
    {"gamma": 0.2},
    {"usual": 1.2},
    {"usual": 1.55},
    {"reversion": 0.004},
    {"reversion": 0.02},
    {"halving": LogNormal(0.33, 0.9)},
    {"halving": LogNormal(0.75, 0.9)},
    {"memory": LogNormal(20, 0.5)},
    {"memory": LogNormal(45, 0.5)},
    {"volatility": LogNormal(0.035, 0.5)},
    {"volatility": LogNormal(0.06, 0.5)},
]


def scored(series, defaults):
    trials = []
    for day in origins(series, date(2020, 9, 6), date(2022, 3, 27), 14):
        posterior = sample_posterior(series.until(day), defaults=defaults)
        trials += trials_from(series, day, weekly_quantiles(posterior))
    found = score(trials)
    return np.log(found.relative_wis), found.coverage_90


def show(name, scores):
    log_wis, coverage = np.mean(scores, axis=0)
    print(f"relative WIS {np.exp(log_wis):.3f}, 90% coverage {coverage:.1%}: {name}", flush=True)


if __name__ == "__main__":
    forecast._DRAWS = 1500
    importance._ROUND, importance._ENOUGH, importance._TO_ADAPT = 200, 150, 20
    countries = read_places(sys.argv[1], "Entity", "Daily ICU occupancy")
    table = []
    for changes in CANDIDATES:
        table.append([scored(each, replace(DEFAULTS, **changes)) for each in countries.values()])
        show(changes or "the defaults", table[-1])
    table = np.array(table)
    best = (table[..., 0].sum(axis=1, keepdims=True) - table[..., 0]).argmin(axis=0)
    show("each country left out", table[best, np.arange(len(countries))])
    print({name: CANDIDATES[choice] for name, choice in zip(countries, best, strict=True)})
