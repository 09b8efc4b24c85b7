import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from epiloop import SIR, Change, Control, Custom, InputError, Intervention, Scenario, simulate
from epiloop.model.network.groups import Network

CLASSIC = SIR(0.5, 0.2)
START = {"S": 0.99, "I": 0.01}
SEASONS = Custom(
    [
        "-> S: 0.002",
        "S -> E: (1 - u)*b*(1 + 0.5*sin(t/5))*S*I/(1 + 20*M)",
        "S -> R: 0.001",
        "E -> I: E/3",
        "I -> R: 0.2*I",
        "I ->: 0.02*I",
    ],
    {"M": "(I - M)/7"},
    {"b": 0.6},
)
SCHEDULED = {"interventions": [Intervention(10.3, 11.3, 0.9)], "changes": [Change(30, {"b": 1})]}
SCENARIOS = {
    "classic": Scenario(CLASSIC, START),
    "delay": Scenario(SIR("b/(1 + 30*I)", 0.2, {"b": 0.6}, delay=7.3), START, **SCHEDULED),
    "short delay": Scenario(SIR("0.6/(1 + 30*I)", 0.2, delay=0.01, memory=3), START),
    "seasons": Scenario(SEASONS, START, **SCHEDULED),
}


def within_chance(share, expected, runs):
    return abs(share - expected) < 4 * np.sqrt(expected * (1 - expected) / runs)


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(
    ("method", "population", "runs", "allowed"),
    [("exact", 10**5, 60, 0.015), ("binomial", 10**10, 4, 0.001)],
)
def test_the_mean_follows_the_equations(name, method, population, runs, allowed):
    exact = simulate(SCENARIOS[name], days=60)
    found = simulate(SCENARIOS[name], days=60, population=population, runs=runs, method=method)
    for state, curve in exact.states.items():
        assert np.abs(found.mean[state] - curve).max() < allowed * curve.max()


def test_the_gap_to_the_equations_closes_as_the_population_grows():
    exact = simulate(CLASSIC, START, days=60)["I"]
    means = (simulate(CLASSIC, START, days=60, population=n).mean.I for n in (200, 2000, 200_000))
    small, middling, large = (np.abs(mean - exact).max() for mean in means)
    assert small > 4 * middling > 40 * large


@pytest.mark.parametrize("cases", [1, 2, 4])
@pytest.mark.parametrize("population", [2000, 10**7])
def test_early_extinction_is_one_over_r0_for_each_first_case(cases, population):
    start = {"S": 1 - cases / population, "I": cases / population}
    runs = simulate(CLASSIC, start, days=80, every=80, population=population, runs=3000)
    assert within_chance(runs.probability_early_extinction, 0.4**cases, 3000)


def test_final_sizes_and_passing_capacity_match_the_jump_chain():
    size, limit, runs = 12, 5, 40_000
    reach, final, over = {(size - 1, 1, False): 1.0}, np.zeros(size), 0.0
    while reach:
        following = {}
        for (s, i, passed), chance in reach.items():
            if i == 0:
                final[s], over = final[s] + chance, over + chance * passed
                continue
            up = 0.5 * s / size / (0.5 * s / size + 0.2)
            for state, odds in (
                ((s - 1, i + 1, passed or i >= limit), up),
                ((s, i - 1, passed), 1 - up),
            ):
                if odds:
                    following[state] = following.get(state, 0) + chance * odds
        reach = following
    start = {"S": 1 - 1 / size, "I": 1 / size}
    found = simulate(
        CLASSIC, start, days=500, every=500, population=size, runs=runs, capacity=limit
    )
    counts = np.bincount((found["S"][:, -1] * size).round().astype(int), minlength=size)
    assert stats.chisquare(counts, final * runs).pvalue > 0.001
    assert within_chance(found.probability_over, over, runs)
    assert found.probability_extinct == 1


def test_binomial_steps_spread_like_single_events():
    found = [
        simulate(CLASSIC, START, days=15, population=20_000, runs=1500, method=method)["I"][:, -1]
        for method in ("exact", "binomial")
    ]
    assert stats.ks_2samp(*found).pvalue > 0.001


@pytest.mark.parametrize("method", ["exact", "binomial"])
def test_arrivals_at_a_rate_that_changes_are_poisson(method):
    model = Custom(["-> I: 0.3*t^2"])
    counts = 1000 * simulate(model, {}, days=2, population=1000, runs=4000, method=method)["I"]
    assert counts[:, -1].mean() == pytest.approx(800, abs=2)
    assert counts[:, -1].var() == pytest.approx(800, rel=0.1)


@given(st.integers(2, 10**7), st.floats(0.001, 0.5), st.integers(0, 99))
def test_people_stay_whole_and_none_is_lost_or_overdrawn(population, first, seed):
    model = Custom(["S -> I: 0.5*S*I", "S -> V: 0.2", "I -> R: 0.3*I", "R -> S: 0.1*R"])
    start = {"S": 1 - first, "I": first}
    runs = simulate(model, start, days=10, population=population, runs=3, seed=seed)
    counts = np.array([runs[name] for name in "SIVR"]) * population
    assert counts.min() >= 0
    assert counts == pytest.approx(counts.round(), abs=1e-6)
    assert counts.sum(axis=0) == pytest.approx(population, abs=1e-6)


def test_a_stiff_model_is_run_by_events_where_steps_would_be_more():
    model = Custom(["S -> E: 0.5*S*I", "E -> I: 2000*E", "I -> R: 0.2*I"])
    runs = simulate(model, START, population=10**5, runs=10)
    assert runs.method == "exact"
    assert runs.mean.R[-1] == pytest.approx(simulate(CLASSIC, START)["R"][-1], rel=0.005)


def test_a_networks_people_are_divided_among_its_groups():
    network = Network([[0.5, 0.1], [0.3, 0.2]], 0.2, sizes=[1, 3])
    runs = simulate(network, START, days=40, population=4 * 10**9, runs=2)
    same = Custom(
        [
            "S1 -> I1: 2*S1*(0.5*I1 + 0.1*I2)",
            "S2 -> I2: 2*S2*(0.3*I1 + 0.2*I2)",
            "I1 ->: 0.2*I1",
            "I2 ->: 0.2*I2",
        ],
        load="I1",
    )
    halves = {"S1": 0.495, "I1": 0.005, "S2": 0.495, "I2": 0.005}
    exact = simulate(same, halves, days=40)
    assert runs.mean.load == pytest.approx(2 * (exact["I1"] + 3 * exact["I2"]) / 4, rel=0.002)
    small = 400 * simulate(network, START, days=40, population=400, runs=5)["I1"] / 4
    assert small == pytest.approx(small.round())


def test_a_seed_repeats_and_more_runs_keep_the_first():
    few, many, other = (
        simulate(CLASSIC, START, population=500, runs=runs, seed=seed)["I"]
        for runs, seed in ((5, 0), (9, 0), (5, 1))
    )
    assert np.array_equal(few, many[:5])
    assert not np.array_equal(few, other)


def test_an_infection_is_never_rounded_away():
    runs = simulate(CLASSIC, {"S": 1 - 1e-6, "I": 1e-6}, population=100, runs=2)
    assert (runs["S"][0, 0], runs["I"][0, 0]) == (0.99, 0.01)
    assert "start from one" in runs.notes[0]


def test_the_scenarios_capacity_counts_with_its_changes():
    def chance(capacity):
        scenario = Scenario(CLASSIC, START, control=Control(capacity=capacity))
        return simulate(scenario, population=10**6, runs=20).probability_over

    assert [chance(0.3), chance([(0, 0.1), (5, 0.3)]), chance([(0, 0.3), (15.5, 0.1)])] == [0, 0, 1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"runs": 5}, "Add --population"),
        ({"population": 10.5}, "not a whole number"),
        ({"population": 0}, "Give 1 or more"),
        ({"population": 100, "runs": 0}, "Give 1 or more"),
        ({"population": 100, "runs": 10**6}, "Raise `every`"),
        ({"population": 100, "method": "exakt"}, "Did you mean 'exact'"),
        ({"population": 10**9, "method": "exact"}, "use --method binomial"),
        ({"population": 100, "capacity": -1}, "above 0"),
    ],
)
def test_bad_arguments_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        simulate(CLASSIC, START, **keys)


def test_a_rate_that_only_chance_turns_negative_is_named():
    model = Custom(["S -> I: S*I*(0.12 - I)*10", "I -> R: 0.3*I"])
    with pytest.raises(InputError, match=r"flow S -> I turns negative in one run at time .* I = "):
        simulate(model, START, population=110)


def test_the_command_writes_bands_with_dates_and_a_report(cli, tmp_path):
    import polars as pl

    from epiloop import save

    save(Scenario(CLASSIC, START, datetime.date(2024, 3, 1)), "flu.toml")
    flags = ["--population", 500, "--runs", 50, "--days", 60, "--capacity", 120]
    ran = cli("simulate", "flu.toml", *flags, "--json", "--out", "bands.csv", "--report", "r.html")
    same = simulate(CLASSIC, START, days=60, population=500, runs=50, capacity=0.24)
    assert 0 < ran.json["probability_over"] == same.probability_over < 1
    rows = pl.read_csv("bands.csv").filter(state="I")
    assert rows["q0.95"].to_list() == ran.json["quantiles"]["I"]["0.95"]
    assert rows["date"][-1] == "2024-04-30"
    assert "passes capacity (120 people)" in (tmp_path / "r.html").read_text()
