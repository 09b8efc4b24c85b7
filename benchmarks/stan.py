"""Effective draws a second beside Stan's, for the boarding school and a synthetic town.

CMDSTAN=/path/to/cmdstan python benchmarks/stan.py [ROUNDS [BUILD_FOLDER]]

Both samplers run with their defaults, on all cores, and neither's compilation is counted. The
effective sample size is the worst parameter's. Stan's is its bulk ESS. Ours is not the one that a
fit reports: it is 1 over the variance of the means of independent fits, for normal scores.
The exit status is 1 if the posteriors differ, or epiloop is under 10 times as fast in CPU time.
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl
from scipy import stats
from scipy.integrate import solve_ivp

import epiloop
from epiloop.data import boarding_school

TARGET, CHAINS, LEVELS = 10, 4, np.array([0.05, 0.5, 0.95])
OUR_FITS = 10  # in each round, beside one of Stan's
MOST_APART = 4  # standard errors, between the two samplers' quantiles
Draws = dict[str, np.ndarray]


@dataclass(frozen=True)
class Case:
    name: str
    scenario: epiloop.Scenario
    columns: dict[str, epiloop.Series]
    data: dict[str, object]


def school() -> Case:
    series, people = boarding_school.boys_in_bed(), boarding_school.BOYS
    priors = {"beta": "normal(2, 1)", "gamma": "normal(0.4, 0.5)", "dispersion": "exponential(5)"}
    scenario = replace(boarding_school.first_guess(), population=people, priors=priors)
    counts = series.values.astype(int).tolist()
    data = {"days": len(counts), "people": people, "in_bed": counts}
    return Case("school", scenario, {"I": series}, data)


def town() -> Case:
    people, days, origin = 200_000, 42, np.datetime64("2027-01-03")

    def change(_: float, state: np.ndarray) -> list[float]:
        S, E, I = state[:3]
        return [-0.41 * S * I / people, 0.41 * S * I / people - E / 3, E / 3 - I / 5, E / 3, I / 5]

    start = [people - 40, 20, 20, 0, 0]
    totals = solve_ivp(change, (0, days), start, t_eval=range(days + 1), rtol=1e-10).y[3:]
    cases, admissions = np.random.default_rng(0).poisson(np.diff(totals) * [[0.25], [0.03]])
    flows = ["S -> E: b*S*I", "E -> I: E/3", "I -> H: severe*I/5", "I -> R: (1 - severe)*I/5"]
    scenario = epiloop.Scenario(
        epiloop.Custom(
            flows=[*flows, "H -> R: H/stay"],
            parameters={"b": 0.5, "seen": 0.3, "severe": 0.02, "stay": 8},
            load="H",
        ),
        {"S": people - 40, "E": 20, "I": 20},
        origin.item(),
        population=people,
        priors={
            "b": "lognormal(log(0.5), 0.4)",
            "seen": "beta(2, 4)",
            "severe": "lognormal(log(0.02), 0.3)",
            "stay": "lognormal(log(8), 0.3)",
        },
        fit={"likelihood": "poisson"},
    )
    dates = origin + np.arange(1, days + 1)
    columns = {
        formula: epiloop.Series(dates=dates, values=1.0 * counts, kind="incidence", name=formula)
        for formula, counts in (("I -> H", admissions), ("seen*(E -> I)", cases))
    }
    data = {"cases": cases.tolist(), "admissions": admissions.tolist()}
    return Case("town", scenario, columns, {"days": days, "people": people, **data})


def ours(case: Case, seed: int) -> Draws:
    (match, series), *others = case.columns.items()
    fitted = epiloop.fit(
        series, scenario=case.scenario, match=match, others=dict(others), seed=seed
    )
    return {name: draws.ravel() for name, draws in fitted.draws.items()}


def compiled(case: Case, folder: Path) -> Path:
    program = folder / case.name
    program.with_suffix(".json").write_text(json.dumps(case.data))
    if not program.exists():
        shutil.copy(Path(__file__).with_suffix("") / f"{case.name}.stan", folder)
        make = ["make", "STANCFLAGS=--O1", "STAN_NO_RANGE_CHECKS=true", str(program)]
        subprocess.run(make, cwd=os.environ["CMDSTAN"], check=True, stdout=subprocess.DEVNULL)
    return program


def stans(case: Case, program: Path, seed: int) -> Draws:
    """Each chain starts from a draw of the priors' central half, where none gets stuck."""

    def chain(number: int) -> pl.DataFrame:
        output, start = (program.with_suffix(f".{number}.{x}") for x in ("csv", "json"))
        normal, priors = np.random.default_rng([seed, number]), case.scenario.uncertainty.priors
        values = {x: float(y.at(normal.uniform(-0.67, 0.67, 1), {})[0]) for x, y in priors.items()}
        start.write_text(json.dumps(values))
        words = ["sample", f"id={number}", f"init={start}", "random", f"seed={seed + 1}"]
        words += ["data", f"file={program.with_suffix('.json')}", "output", f"file={output}"]
        subprocess.run([program, *words, "refresh=0"], check=True, capture_output=True)
        return pl.read_csv(output, comment_prefix="#", infer_schema_length=None)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        table = pl.concat(pool.map(chain, range(1, CHAINS + 1)), how="vertical_relaxed")
    return {name: table[name].to_numpy() for name in case.scenario.priors}


def timed(fit: Callable[..., Draws], *arguments: object) -> tuple[Draws, float, float]:
    """The draws, the CPU time with that of child processes, and the wall time."""

    def cpu() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    used, began = cpu(), time.perf_counter()
    return fit(*arguments), cpu() - used, time.perf_counter() - began


def our_size(draws: np.ndarray) -> float:
    """The least effective size of one fit, for draws (parameter, fit, draw)."""
    ranks = stats.rankdata(draws.reshape(len(draws), -1), axis=1).reshape(draws.shape)
    scores = stats.norm.ppf((ranks - 0.5) / draws[0].size)
    return float(min(draws.shape[2], 1 / scores.mean(axis=2).var(axis=1, ddof=1).max()))


def stans_size(program: Path, names: list[str]) -> float:
    """The least bulk effective size of the last fit."""
    table, tool = program.with_suffix(".summary"), Path(os.environ["CMDSTAN"], "bin", "stansummary")
    table.unlink(missing_ok=True)
    chains = [program.with_suffix(f".{number + 1}.csv") for number in range(CHAINS)]
    subprocess.run([tool, f"--csv_filename={table}", *chains], check=True, capture_output=True)
    rows = pl.read_csv(table, comment_prefix="#", infer_schema=False).iter_rows(named=True)
    return min(float(row["ESS_bulk"]) for row in rows if row["name"] in names)


def compare(case: Case, rounds: int, folder: Path) -> bool:
    program, names = compiled(case, folder), [*case.scenario.priors]
    ours(case, 0)  # compiles the model
    our_fits, stans_fits, stans_sizes = [], [], []
    for turn in range(rounds):  # in turns, so that both meet the same load on the machine
        our_fits += [timed(ours, case, OUR_FITS * turn + each) for each in range(OUR_FITS)]
        stans_fits.append(timed(stans, case, program, turn))
        stans_sizes.append(stans_size(program, names))
    both = (our_fits, stans_fits)
    draws = [np.array([[fit[0][name] for fit in fits] for name in names]) for fits in both]
    sizes, speeds = (our_size(draws[0]), float(np.mean(stans_sizes))), []
    for sampler, fits, size in zip(("epiloop", "Stan"), both, sizes, strict=True):
        times = np.mean([fit[1:] for fit in fits], axis=0)
        speeds.append(size / times)
        cells = (f"{size:,.0f}", *(f"{x:.3f}" for x in times), *(f"{x:,.0f}" for x in speeds[-1]))
        print(f"| {case.name} | {sampler} |", " | ".join(cells), "|")
    # The share of our draws below each of Stan's quantiles, against its Monte Carlo error.
    marks = np.quantile(draws[1], LEVELS, axis=(1, 2)).T
    gaps = np.abs((draws[0][..., None] < marks[:, None, None]).mean(axis=(1, 2)) - LEVELS)
    error = np.sqrt(LEVELS * (1 - LEVELS) * (1 / sizes[0] / OUR_FITS + 1 / sizes[1]) / rounds)
    ratios, apart = speeds[0] / speeds[1], (gaps / error).max()
    print(f"| {case.name} | ratio | | | | {ratios[0]:.1f} | {ratios[1]:.1f} |")
    agreement = f"levels differ by up to {gaps.max():.3f}, and {apart:.1f} standard errors"
    print(f"| {case.name} | {agreement} | | | | | |", flush=True)
    return bool(ratios[0] >= TARGET and apart <= MOST_APART)


def main(rounds: int, folder: Path) -> int:
    print("| case | sampler | effective draws | CPU, s | wall, s | a CPU second | a wall second |")
    print("|---|---|---|---|---|---|---|")
    passed = [compare(case, rounds, folder) for case in (school(), town())]
    return int(not all(passed))


if __name__ == "__main__":
    if "CMDSTAN" not in os.environ:
        sys.exit("Set CMDSTAN to CmdStan's folder. conda-forge has it, as cmdstan.")
    with tempfile.TemporaryDirectory() as scratch:
        build = Path(sys.argv[2] if sys.argv[2:] else scratch).resolve()
        sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 3, build))
