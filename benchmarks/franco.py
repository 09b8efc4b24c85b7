"""Franco's (2020) fits of beta/(1 + kappa I) to the Johns Hopkins files.

python benchmarks/franco.py FOLDER

FOLDER holds the three time_series_covid19_*_global.csv files and UID_ISO_FIPS_LookUp_Table.csv
from github.com/CSSEGISandData/COVID-19 (Johns Hopkins CSSE, CC BY 4.0).
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

import epiloop
from epiloop.api.scenario_fitting import ScenarioFit, fit_scenario

LAST_DAY, THRESHOLD = "2020-07-15", 3e-6
BOUNDS = {"b": (0, 0.6), "gamma": (1 / 20, 1 / 10), "kappa": (0, 1e4)}
TWO_PHASES = {"United Kingdom": False, "Sweden": True, "US": True, "Italy": False}


def fit_country(folder: Path, country: str) -> ScenarioFit:
    places = pl.read_csv(folder / "UID_ISO_FIPS_LookUp_Table.csv", infer_schema=False)
    people = float(places.filter(pl.col("Combined_Key") == country)["Population"][0])
    confirmed, deaths, recovered = (
        epiloop.read(
            folder / f"time_series_covid19_{name}_global.csv",
            where={"Country/Region": country, "Province/State": ""},
            as_of=LAST_DAY,
        )
        for name in ("confirmed", "deaths", "recovered")
    )
    assert np.array_equal(confirmed.dates, deaths.dates)
    assert np.array_equal(confirmed.dates, recovered.dates)
    removed = replace(deaths, values=deaths.values + recovered.values, name="removed", notes=())
    active = replace(removed, values=confirmed.values - removed.values, name="active")
    first = np.argmax(active.values > THRESHOLD * people)
    I, R = active.values[first] / people, removed.values[first] / people
    model = epiloop.SIR("b/(1 + kappa*I)", 0.07, {"b": 0.3, "kappa": 1000})
    scenario = epiloop.Scenario(model, {"S": 1 - I - R, "I": I}, active.dates[first].item())
    vary = BOUNDS | ({"kappa@90": BOUNDS["kappa"]} if TWO_PHASES[country] else {})
    data = {"I": active, "R": removed}
    return fit_scenario(scenario, data, vary=vary, population=people, weights={"I": 100})


def main(folder: Path) -> None:
    print("| country | beta | gamma | kappa | kappa from day 90 | error, of the peak | CPU s |")
    print("|---|---|---|---|---|---|---|")
    for country in TWO_PHASES:
        began = time.process_time()
        fitted = fit_country(folder, country)
        cells = [f"{each.estimate:.4g}" for each in fitted.parameters.values()]
        cells += [""] * (4 - len(cells))
        error, spent = fitted.columns[0].error_of_peak, time.process_time() - began
        print(f"| {country} | {' | '.join(cells)} | {error:.1%} | {spent:.1f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
