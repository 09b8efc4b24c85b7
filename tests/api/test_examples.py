from pathlib import Path

import numpy as np
import pytest

from epiloop import analyze, simulate
from epiloop.api.examples import example, examples


@pytest.mark.parametrize("name", examples())
def test_every_example_says_what_it_shows_and_loads(name):
    chosen = example(name)
    assert chosen.text.startswith("# ")
    assert chosen.shows.endswith(".")
    assert chosen.scenario().shape == ()


def test_beds_peak_after_infections():
    run = simulate(example("seir-hospital").scenario())
    assert run["H"].argmax() - run["I"].argmax() > 7


def test_sirs_settles_where_rt_is_one():
    final = analyze(example("sirs").scenario()).final
    assert pytest.approx(2 / (3 * 37.5 + 5)) == final.I


def test_deaths_wave_around_the_level_that_holds_rt_at_one():
    run = simulate(example("death-awareness").scenario(), days=700)
    level = 5e-6 * np.sqrt(0.5 * run["S"] / 0.1667 - 1)
    assert np.count_nonzero(np.diff(run["Dying"] / 14 > level)) >= 6


def test_a_cumulative_response_stops_short_of_herd_immunity():
    assert analyze(example("cumulative-burden").scenario()).final.S > 1 / 3


def test_the_command_lists_them(cli):
    assert [each["name"] for each in cli("examples", "--json").json["examples"]] == list(examples())


@pytest.mark.parametrize(
    ("ending", "mark"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")]
)
def test_a_name_writes_the_scenario_and_its_figure(cli, tmp_path, ending, mark):
    assert cli("examples", "fill-the-box", "--format", ending, "--out", "new").status == 0
    assert (tmp_path / "new/fill-the-box.toml").read_text() == example("fill-the-box").text
    assert (tmp_path / f"new/fill-the-box.{ending}").read_bytes().startswith(mark)


def test_an_edited_file_is_kept_and_drawn(cli, tmp_path):
    scenario, figure = tmp_path / "late-news.toml", tmp_path / "late-news.svg"
    assert "differs" not in cli("examples", "late-news", "--format", "svg").err
    edited, before = scenario.read_text().replace("delay = 21", "delay = 3"), figure.read_text()
    scenario.write_text(edited)
    assert "It is kept" in cli("examples", "late-news", "--format", "svg").err
    assert scenario.read_text() == edited
    assert figure.read_text() != before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sirz"], "Did you mean 'sirs'"),
        (["../sirs"], "no example"),
        (["sirs", "--format", "gif"], "'png'"),
    ],
)
def test_bad_names_write_nothing(cli, tmp_path, arguments, message):
    ran = cli("examples", *arguments)
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert message in ran.err


def test_the_listing_is_grouped_by_paper(cli):
    groups = [group.splitlines() for group in cli("examples").out.split("\n\n")[:-1]]
    assert [lines[1].split()[0] for lines in groups[1:]] == [
        *("alutto-1", "thesis-2.1", "franco-1", "parino-1")
    ]
    assert groups[3][0].startswith("Franco (2020)")


def edited(cli, name, old, new):
    assert old in example(name).text
    Path(f"{name}.toml").write_text(example(name).text.replace(old, new), "utf-8")
    return cli("examples", name, "--format", "svg")


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("thesis-2.1", "beta = 1.6", "beta = 0.8", "so Rt = 1.9"),
        ("franco-2", "kappa = 10 ", "kappa = 7 ", "κ = 7"),
        ("thesis-5.1", "With the plan", "<b>'a' & b", "&lt;b&gt;'a' &amp; b"),
        ("franco-6", "delay = 7", "delay = 0", "Rise of the peak"),
        ("thesis-2.1", "days = 20", 'style = "dots"', "Recovered, R"),
        ("thesis-5.2", "capacity = 0.4", "capacity = 0.9", "Safe"),
    ],
)
def test_a_figure_follows_its_edited_file(cli, name, old, new, words):
    assert edited(cli, name, old, new).status == 0
    assert words in Path(f"{name}.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("thesis-2.1", "#| days", "#| dais", "figure: dais: there is no such key. Did you mean"),
        ("thesis-2.1", "days = 20", "days = ", "(at line 18"),
        ("thesis-2.1", "days = 20", "days = 1e9", "less than or equal"),
        ("thesis-2.1", '"R"]', '"Q"]', "y: 'Q' uses the unknown name"),
        ("thesis-2.1", '"R"]', '"log(-S)"]', "undefined all along"),
        ("thesis-2.1", "S = 0.15", "S = 0.5", "figure: set: initial"),
        ("thesis-2.1", "days = 20", 'kind = "stability"', "two groups"),
        ("thesis-4.1", "days = 10", 'kind = "simplex"', "one group"),
        ("franco-2", "vary.kappa", "vary.kapa", "Did you mean 'kappa'"),
        ("franco-2", "[0, 1]", "[1, 0]", "lower end first"),
        ("parino-1", "only = [2]", "only = [3]", "there is no line 3"),
    ],
)
def test_a_bad_figure_is_refused_with_its_place(cli, name, old, new, message):
    ran = edited(cli, name, old, new)
    assert (ran.status, Path(f"{name}.svg").exists()) == (2, False)
    assert f"{name}.toml, figure: " in ran.err
    assert message in ran.err


def test_a_misspelt_parameter_under_set_is_noted(cli):
    assert "parameter kapa" in edited(cli, "franco-4", "parameters.kappa", "parameters.kapa").err


def test_a_changing_capacity_is_noted(cli):
    assert "first value" in edited(cli, "thesis-5.2", "= 0.4", "= [[0, 0.4], [30, 0.5]]").err
