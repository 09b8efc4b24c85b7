"""`fit`, `forecast` and `backtest` on a synthetic file."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

import epiloop

NORTH = ("icu.csv", "--column", "beds", "--where", "region=North")


@pytest.fixture(autouse=True)
def _file(cli):
    days = np.arange(110)
    wave = np.round(300 - 200 * np.sin(days / 18) + np.random.default_rng(0).normal(0, 4, 110))
    pl.DataFrame(
        {
            "date": np.tile(np.datetime64("2021-01-01") + days, 2),
            "region": ["North"] * 110 + ["South"] * 110,
            "beds": np.append(wave, 2 * wave[::-1]),
        }
    ).write_csv("icu.csv")


def test_forecast_gives_what_python_gives(cli):
    answer = cli("forecast", *NORTH, "--as-of", "2021-03-01", "--capacity", 450, "--json").json
    series = epiloop.read("icu.csv", "beds", where={"region": "North"}, as_of="2021-03-01")
    assert answer == epiloop.fit(series).forecast(capacity=450).to_dict()
    assert [day["date"] for day in answer["forecast"][::55]] == ["2021-03-02", "2021-04-26"]
    quantiles = answer["forecast"][13]["quantiles"]
    assert list(quantiles)[:4] == ["0.01", "0.025", "0.05", "0.1"]
    assert list(quantiles.values()) == sorted(quantiles.values())
    assert 0.1 < answer["probability_over"] < 1


def test_forecast_writes_four_weeks_for_a_hub_and_a_report(cli):
    ran = cli("forecast", *NORTH, "--horizon", 7, "--out", "hub.csv", "--report", "page.html")
    hub = pl.read_csv("hub.csv")
    assert ran.status == 0
    assert hub.columns == [
        *("reference_date", "target", "horizon", "target_end_date"),
        *("location", "output_type", "output_type_id", "value"),
    ]
    assert hub.height == 4 * 23
    assert hub.row(-1)[:7] == ("2021-04-20", "beds", 4, "2021-05-18", "North", "quantile", 0.99)
    assert "not a full backtest" in Path("page.html").read_text()


def test_a_capacity_that_is_already_passed(cli):
    assert "already passed" in cli("forecast", *NORTH, "--capacity", 100).out


def test_fit_saves_a_scenario_or_a_table(cli):
    fitted = cli("fit", *NORTH, "--out", "fitted.toml", "--json").json
    share = epiloop.load("fitted.toml").initial["H"]
    # The saved state is that of the projection, which is filtered apart.
    assert share * fitted["people"] == pytest.approx(fitted["load"]["estimate"], rel=1e-3)
    assert "Rt is" in cli("fit", *NORTH, "--out", "fitted.csv", "--report", "page.html").out
    assert pl.read_csv("fitted.csv")["rt"][-1] == pytest.approx(fitted["rt"]["estimate"], abs=0.03)


def test_backtest_runs_every_place(cli):
    flags = ("--by", "region", "--from", "2021-03-05", "--to", "2021-03-19", "--out", "hub.csv")
    ran = cli("backtest", *NORTH[:3], *flags, "--json", "--report", "page.html")
    assert [place["place"] for place in ran.json["places"]] == ["North", "South"]
    assert {score["model"] for score in ran.json["scores"]} == {"epiloop", "no_response", "flat"}
    assert "4/4" in ran.err
    assert pl.read_csv("hub.csv").height == 4 * 4 * 23


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("fit", *NORTH, "--as-of", "2021-01-02"), "too few points"),
        (("fit", *NORTH, "--out", "icu.csv"), "would be lost"),
        (("forecast", *NORTH, "--horizon", 400), "365"),
        (("forecast", *NORTH, "--capacity", "nan"), "--capacity"),
        (("backtest", *NORTH, "--to", "2021-02-01"), "60 days"),
        (("backtest", *NORTH, "--from", "March"), "--from"),
        (("backtest", *NORTH, "--from", "2021-04-01", "--to", "2021-03-01"), "Swap"),
        (("backtest", *NORTH, "--every", 0), "--every"),
        (("backtest", *NORTH[:3], "--by", "region", "--population", 1e6), "several places"),
    ],
)
def test_bad_input(cli, arguments, words):
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err
