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
