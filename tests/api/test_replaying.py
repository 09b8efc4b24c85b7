from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import gamma

import epiloop
from epiloop.api.replaying import replay
from epiloop.control.closed_loop.simulated import Counting, world_and_plan

MODEL = epiloop.SIR(beta="b/(1 + a*I)", gamma=0.15, parameters={"b": 0.3, "a": 2})
START = {"S": 0.9999, "I": 0.0001}
SCENARIO = """
[model]
kind = "sir"
beta = 0.3
gamma = 0.15
[initial]
S = 0.9999
I = 0.0001
"""


def solved(daily, b=0.3, a=2.0):
    """I on each day, by SciPy."""
    states = [np.array([0.9999, 0.0001])]
    for u in daily:

        def slopes(_, y, u=u):
            new = (1 - u) * b * y[0] * y[1] / (1 + a * y[1])
            return [-new, new - 0.15 * y[1]]

        states.append(solve_ivp(slopes, (0, 1), states[-1], rtol=1e-9, atol=1e-14).y[:, -1])
    return np.array(states)[:, 1]


@pytest.fixture(scope="module")
def found():
    return replay(MODEL, START, capacity=0.06, runs=1)


def world_of(model=MODEL, noise=0.1, **limits):
    control = epiloop.Control(capacity=0.9, step=7, horizon=70, **limits)
    counting = Counting(1e6, noise, 3, np.zeros(0))
    return world_and_plan(epiloop.Scenario(model, START, control=control), counting)[0]


@pytest.mark.parametrize("strategy", ["replanning", "informed", "threshold", "fixed", "no_action"])
def test_every_figure_follows_from_the_restrictions(found, strategy):
    rows = found.to_frame().filter(pl.col("strategy") == strategy, pl.col("run") == 1)
    load = solved(rows["restriction"].to_numpy()[:-1])
    np.testing.assert_allclose(rows["load"], 1e6 * load, rtol=1e-5)
    outcome = getattr(found, strategy)
    assert outcome.peaks[0] == pytest.approx(load.max() / 0.06, rel=1e-5)
    assert outcome.costs[0] == pytest.approx(rows["restriction"].sum())


def test_planning_again_lies_between_knowing_and_not_acting(found):
    assert found.informed.cost == pytest.approx(
        epiloop.plan(MODEL, START, capacity=0.06, step=7).cost
    )
    assert (found.informed.probability_over, found.no_action.probability_over) == (0, 1)
    assert found.replanning.peak < 1.1
    assert found.replanning.cost_ratio > 1
    assert found.fixed.probability_over == 1


@pytest.mark.xfail(strict=True, reason="It costs 3.2 times as much: see docs/replay.md.")
def test_planning_again_costs_under_three_times_as_much_as_knowing(found):
    assert found.replanning.cost_ratio < 3


def test_the_report_and_the_summary_name_every_strategy(found, tmp_path):
    page = found.report(tmp_path / "replay.html").read_text()
    for name in ("Planning again", "Knowing the truth", "On/off rule", "No action"):
        assert name in page
        assert name in str(found)


@pytest.mark.parametrize("model", [MODEL, replace(MODEL, delay=5)])
def test_a_policy_sees_the_truth_only_late(model):
    world, seen = world_of(model, noise=0), {}

    def policy(today, counts, _):
        seen[today] = counts[0]
        return np.array([0.3 * (today % 14 == 0)])

    runs = world.follow(policy, world.errors(1, np.random.default_rng(0)))
    assert len(seen[0]) == 0
    np.testing.assert_allclose(seen[63], runs.load[0, :61], atol=0.51)


def test_counts_have_the_stated_noise():
    errors = world_of(noise=0.3).errors(2000, np.random.default_rng(0))
    assert (errors.mean(), errors.std()) == pytest.approx((1, 0.3), abs=0.005)


def test_decisions_wait_for_the_lead_time_and_keep_their_stay():
    world = world_of(levels=[0.2, 0.5], min_stay=21, lead_time=10)
    wishes = iter([0.5, 0.2, 0.2, 0.2, 0, 0, 0, 0.5])
    runs = world.follow(lambda *_: np.array([next(wishes)]), np.ones((1, 71)))
    assert runs.restriction[0].tolist() == [0, 0, 0.5, 0.5, 0.5, 0.2, 0.2, 0.2, 0, 0]
    assert world.setting.allowed(np.array([0, 0.1, 0.2, 0.3])).tolist() == [0, 0.2, 0.2, 0.5]


def test_the_planner_is_told_the_timings_of_the_scenario():
    flows = ["S -> E: (1 - u)*0.45*S*I", "E -> I: E/3", "I -> H: 0.004*I", "I -> R: 0.196*I"]
    told = world_of(epiloop.Custom([*flows, "H -> R: H/10"], load="H")).setting.told
    assert told.generation_time == pytest.approx(3 + 5, rel=0.08)
    assert told.delay + told.stay == pytest.approx(3 + 5 + 10, rel=0.05)
    assert told.share == pytest.approx(0.02 * 10 / 8, rel=0.1)


def renewal_wave(cuts):
    """Synthetic beds from a model unlike the fitted one: R is 1.5, and 1.8 from day 70."""
    ages = np.arange(1, 50)
    infectious, delay = (gamma.pdf(ages, k, scale=mean / k) for k, mean in ((3.4, 5.5), (6, 12)))
    in_bed = np.convolve(delay, np.exp(-ages / 11))[: len(ages)]
    recent, beds = 1.5 * np.exp(-0.08 * ages), []
    for day, cut in enumerate(cuts):
        beds.append(in_bed @ recent)
        recent = np.append(
            (1.5 if day < 70 else 1.8) * (1 - cut) * infectious @ recent, recent[:-1]
        )
    return np.array(beds)


def test_a_real_wave_is_replayed_without_its_lockdown():
    days, first = np.arange(120), np.datetime64("2030-01-01")
    real = renewal_wave(0.55 * (days >= 63))
    counts = epiloop.Series(dates=first + days, values=real.round())
    fitted = epiloop.fit(counts, disease="covid", measures={str(first + 63): 0.55})
    capacity, dates = real.max() / 2, {"start": str(first + 35), "end": str(first + 91)}
    found = replay(fitted, capacity=capacity, **dates)
    rows = found.to_frame().filter(strategy="replanning")
    steps = rows["restriction"].to_numpy()[:56]
    truth = renewal_wave(np.append(np.zeros(35), steps))[35:]
    np.testing.assert_allclose(rows["load"][:56], truth, rtol=0.35)
    assert found.no_action.peak * capacity > 3 * real.max()
    assert found.informed.peak == pytest.approx(1, abs=0.01)
    assert found.replanning.peak < 1.2
    assert (
        steps[0]
        == epiloop.fit(counts.until((first + 35).item()), disease="covid").plan(capacity).first_step
    )
    with pytest.raises(epiloop.InputError, match="needs 14 days of counts before"):
        replay(fitted, capacity=capacity, start="2030-01-05")


def test_a_data_file_is_replayed_from_its_fit(cli, tmp_path):
    dates = np.datetime64("2024-01-01") + np.arange(41)
    rows = zip(dates, np.round(2e4 * solved(np.zeros(40), b=0.24)) + 20, strict=True)
    (tmp_path / "beds.csv").write_text("date,beds\n" + "".join(f"{d},{x}\n" for d, x in rows))
    flags = (
        "--capacity",
        400,
        "--horizon",
        42,
        "--step",
        14,
        "--levels",
        "0.4,0.8",
        "--runs",
        1,
        "--out",
        "days.csv",
        "--json",
    )
    answer = cli("replay", "beds.csv", *flags).json
    assert answer["days"] == 42
    assert answer["replanning"]["peak"] < answer["no_action"]["peak"]
    first = pl.read_csv(tmp_path / "days.csv").row(0, named=True)
    assert (first["load"], first["capacity"]) == pytest.approx((92, 400), rel=0.1)


def test_no_ratio_is_given_where_nothing_is_needed(cli, tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO)
    flags = ("--capacity", 0.9, "--horizon", 28, "--runs", 1, "--json")
    first = cli("replay", "s.toml", *flags).json
    assert (first["replanning"]["cost"], first["replanning"]["cost_ratio"]) == (0, None)
    assert cli("replay", "s.toml", *flags).json == first


@pytest.mark.parametrize(
    ("control", "flags", "message"),
    [
        ("", (), "s.toml: capacity: a replay needs one"),
        ("capacity = 0.1\nstep = 2.5", (), "step: 2.5 is not a whole number"),
        ("capacity = 0.1\nbudget = 5", (), "budget: a replay only seeks"),
        ("capacity = 0.1", ("--share", 0.1), "only a data file takes --share"),
        ("capacity = 0.1", ("--runs", 0), "runs: 0 is too small"),
        ("capacity = 0.1", ("--noise", 10), "noise: 10 is too large"),
        ("capacity = 0.1", ("--population", 5), "too few to count"),
        ("capacity = 0.1", ("--horizon", 5000), "Give a shorter horizon"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, control, flags, message):
    (tmp_path / "s.toml").write_text(f"{SCENARIO}[control]\n{control}")
    ran = cli("replay", "s.toml", *flags)
    assert ran.status == 2
    assert message in " ".join(ran.err.split())
