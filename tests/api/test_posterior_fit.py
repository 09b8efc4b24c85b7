"""A posterior's report and saved files, and the check of priors. All counts are synthetic."""

from dataclasses import replace
from pathlib import Path

import h5netcdf
import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

import epiloop
from epiloop.files.draws import saved_names
from epiloop.inference.sampler import Sample

SAVED = Path(__file__).parents[1] / "files/saved"
DAY = np.datetime64("2030-01-01")
SIR = """population = 10000
[model]
kind = "sir"
beta = 0.5
gamma = 0.2
[initial]
date = 2030-01-01
S = 9990
I = 10
[priors]
beta = "lognormal(log(0.5), 0.2)"
gamma = "uniform(0.15, 0.25)"
[fit]
draws = 500
"""


def counted(scenario, state, days=20):
    mean = epiloop.simulate(scenario, days=days)[state] * scenario.population
    counts = np.random.default_rng(0).poisson(mean) + 0.0
    return epiloop.Series(dates=DAY + np.arange(days + 1), values=counts, name="<b>ill")


@pytest.fixture(scope="module")
def sir(tmp_path_factory):
    path = tmp_path_factory.mktemp("sir") / "sir.toml"
    path.write_text(SIR)
    return epiloop.load(path)


@pytest.fixture(scope="module")
def fitted(sir):
    return epiloop.fit(counted(sir, "I"), scenario=sir, likelihood="poisson")


@pytest.fixture
def files(cli, sir):
    Path("sir.toml").write_text(SIR)
    Path("plain.toml").write_text(SIR.partition("[priors]")[0])
    Path("data.toml").write_text(SIR.replace("log(0.5)", "log(0.2 + first_growth)"))
    series = counted(sir, "I", 10)
    pl.DataFrame({"date": series.dates, "ill": series.values}).write_csv("ill.csv")


def posterior_in(path):
    with h5netcdf.File(path) as file:
        group = file["posterior"]
        assert (file.attrs["epiloop_format"], group.attrs["converged"]) == (1, 1)
        assert group["beta"].dimensions == ("chain", "draw")
        return {name: variable[:] for name, variable in group.variables.items()}


def test_the_report_has_every_chart_and_keeps_text_as_text(fitted, tmp_path):
    page = fitted.report(tmp_path / "fit.html").read_text("utf-8")
    for heading in ("&lt;b&gt;ill and", "The reproduction number", "Prior and post", "Pairs of"):
        assert f'aria-label="Chart: {heading}' in page
    assert ("<b>" in page, "NaN" in page, "not reliable" in page.lower()) == (False,) * 3
    rank = stats.spearmanr(*fitted.to_frame()["beta", "gamma"]).statistic
    assert f"beta and gamma, {rank:.2f}" in page


def test_runs_that_disagree_give_no_answer(fitted, monkeypatch):
    monkeypatch.setattr(Sample, "converged", False)
    doubted = replace(fitted)
    assert ("R0 is" in repr(doubted), "evidence is" in repr(doubted)) == (False, False)
    assert doubted._summary().title.startswith("Unreliable")
    first, *charts, _ = (section.heading for section in doubted._sections())
    assert first == "Where the runs disagree"
    assert all(heading.startswith("Not reliable") for heading in charts)


def test_two_modes_are_not_taken_for_the_prior(sir):
    model = epiloop.SIR("0.5*k^2", 0.2, {"k": -1, "unseen": 1})
    priors = {"k": "normal(0, 1)", "unseen": "normal(5, 1)"}
    found = epiloop.fit(counted(sir, "I"), scenario=replace(sir, model=model, priors=priors))
    assert found.left_at_prior == ("unseen",)


def test_saved_draws_are_those_of_the_table(fitted, tmp_path):
    saved = posterior_in(fitted.save_draws(tmp_path / "draws.nc"))
    table = pl.read_parquet(fitted.save_draws(tmp_path / "draws.parquet"))
    assert [*saved] == table.columns == ["chain", "draw", "beta", "gamma"]
    assert saved["beta"][table["chain"], table["draw"]].tolist() == table["beta"].to_list()
    assert np.median(saved["gamma"]) == approx(fitted.parameters["gamma"].estimate)
    with pytest.raises(epiloop.InputError, match=r"\.nc for ArviZ"):
        fitted.save_draws(tmp_path / "draws.json")


def test_no_name_is_lost_in_saving():
    names = ["draw", "draw_", "noise[a/b]", "noise[a_b]"]
    assert [*saved_names(dict.fromkeys(names))] == ["draw__", "draw_", "noise[a_b]_", "noise[a_b]"]


def test_draws_of_format_1_open():
    saved = posterior_in(SAVED / "draws-format-1.nc")
    assert saved["beta"].shape == (len(saved["chain"]), len(saved["draw"])) == (2, 100)
    assert np.median(saved["beta"]) == approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("name", "parameter", "prior"),
    [
        ("late-news", "gamma", "normal(0.1, 0.01)"),
        ("seir-ages", "r0", "normal(2.5, 0.2)"),
        ("network-ages", "r0", "normal(2.5, 0.2)"),
        ("parino-3", "reactivity", "normal(1, 0.2)"),
    ],
)
def test_the_saved_median_follows_the_fit_for_each_kind(name, parameter, prior, tmp_path):
    plain = replace(epiloop.examples()[name].scenario(), population=1e6, date=DAY.item())
    priors = {parameter: prior, "I": f"lognormal(log({np.mean(plain.initial['I'])}), 0.2)"}
    scenario = replace(plain, priors=priors, fit={"draws": 200, "likelihood": "poisson"})
    found = epiloop.fit(counted(plain, "I", 10), scenario=scenario, match="I")
    median = epiloop.load(epiloop.save(found.scenario(), tmp_path / "median.toml"))
    assert not median.priors
    assert 1e6 * epiloop.simulate(median, days=10)["I"] == approx(found.means[0].median, rel=0.03)


def test_the_saved_median_keeps_the_measures(sir):
    locked = replace(sir, interventions=[epiloop.Intervention(10, 99, 0.6)])
    found = epiloop.fit(counted(locked, "I"), scenario=sir, measures="2030-01-11=0.6")
    run = epiloop.simulate(found.scenario(), days=20)
    assert 1e4 * run["I"] == approx(found.means[0].median, rel=0.05)


def test_the_built_in_model_is_charted_and_saved_like_any_other(sir, tmp_path):
    scenario = epiloop.examples()["behavioural"].scenario()
    found = epiloop.fit(counted(sir, "I", 25), scenario=scenario)
    assert "The drift of R0" in [each.heading for each in found._sections()]
    median = epiloop.load(epiloop.save(found.scenario(), tmp_path / "median.toml"))
    first = epiloop.simulate(median, days=1)["H"][1] * found.posterior.problem.people
    assert found.means[0].low[0] < first < found.means[0].high[0]  # it leaves the drift out


def test_priors_imply_the_closed_forms_r0_and_peak(sir):
    scenario = replace(sir, priors={"beta": "lognormal(log(0.5), 0.2)"}, fit={})
    found = epiloop.prior_predictive(scenario, horizon=120)
    r0 = stats.lognorm(0.2, scale=2.5).ppf([0.5, 0.05, 0.95])
    assert [*vars(found.r0).values()] == approx(r0, rel=0.02)
    assert [*vars(found.peak).values()] == approx(1e4 * (1 - (1 + np.log(0.999 * r0)) / r0), 0.04)
    assert (found.notes, [*found.parameters]) == ((), ["beta"])


def test_counts_scatter_as_their_likelihood_says():
    decay = epiloop.Custom(["I -> R: g*I"], parameters={"g": 0.1})
    scenario = epiloop.Scenario(decay, {"I": 1000}, population=1000, priors={"g": "0.1"})
    found = epiloop.prior_predictive(
        scenario, match=["I", "I -> R"], likelihood="poisson", horizon=5
    )
    means = 1000 * np.exp(-0.5), 1000 * (np.exp(-0.4) - np.exp(-0.5))
    for band, mean in zip(found.columns, means, strict=True):
        last = [row[-1] for row in band.quantiles.values()]
        assert last == approx(stats.poisson(mean).ppf([0.05, 0.25, 0.5, 0.75, 0.95]), abs=2)


def test_a_drift_spreads_as_a_random_walk():
    decay = epiloop.Custom(["I -> R: g*I"], parameters={"g": 0.01}, load="g")
    scenario = epiloop.Scenario(decay, {"I": 1}, drift={"g": 0.1})
    found = epiloop.prior_predictive(scenario, horizon=25)
    last = [row[-1] for row in found.load.quantiles.values()]
    assert last == approx(stats.lognorm(0.5, scale=0.01).ppf([0.05, 0.25, 0.5, 0.75, 0.95]), 0.05)


def test_draws_that_are_no_model_are_counted(sir):
    model = epiloop.SIR("b - 0.1", 0.2, {"b": 0.5})
    scenario = replace(sir, model=model, priors={"b": "uniform(0, 0.4)"})
    found = epiloop.prior_predictive(scenario, horizon=10)
    assert found.draws == approx(375, abs=30)
    assert f"{500 - found.draws} of 500 draws are left out" in found.notes[0]


def test_the_command_checks_priors_without_a_file(cli, files):
    flags = ["--match", "cases=S -> I", "--horizon", 30, "--out", "p.csv", "--report", "p.html"]
    found = cli("fit", "--scenario", "sir.toml", *flags, "--json").json
    last = pl.read_csv("p.csv").row(-1)
    assert last == ("cases", 30, 0.95, approx(found["columns"][0]["quantiles"]["0.95"][-1]))
    assert [*found["parameters"]] == ["beta", "gamma", "dispersion"]
    assert "Chart: Counts of cases" in Path("p.html").read_text("utf-8")


def test_the_command_saves_draws_and_compares(cli, files):
    assert cli("fit", "ill.csv", "--scenario", "sir.toml", "--out", "draws.nc").status == 0
    assert posterior_in("draws.nc")["beta"].size == 500
    Path("fast.toml").write_text(SIR.replace("log(0.5), 0.2", "log(1), 0.02"))
    both = ["--scenario", "fast.toml", "--scenario", "sir.toml"]
    assert cli("fit", "ill.csv", *both, "--json").json["best_by_evidence"] == "sir"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Missing argument 'FILE'"),
        ("--scenario plain.toml", "it has no [priors]"),
        ("--scenario sir.toml --as-of 2030-01-05", "--as-of is for a data file"),
        ("--scenario sir.toml --horizon 0", "--horizon"),
        ("--scenario sir.toml --match ill=Q", "unknown name"),
        ("--scenario sir.toml --out sir.toml", "this is the input"),
        ("--scenario data.toml", "data.toml, line 10: priors: they use first_growth"),
        ("ill.csv --scenario sir.toml --horizon 9", "without FILE"),
        ("ill.csv --scenario plain.toml --out draws.nc", "with priors has draws"),
        ("ill.csv --out draws.nc", "with priors has draws"),
    ],
)
def test_what_has_no_meaning_is_refused(cli, files, arguments, message):
    ran = cli("fit", *arguments.split())
    assert (ran.status, message in ran.err) == (2, True), ran.err
