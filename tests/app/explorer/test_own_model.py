"""A scenario that is dropped beside the data."""

import pytest

import epiloop
from epiloop.api.exploring.questions import DataFile
from epiloop.app.explorer.advice_tasks import Advise, Rank, WhatIf
from epiloop.app.explorer.server import _opening
from epiloop.views.phrases import rounded

ADMISSIONS = ["admissions:incidence=I -> H"]


@pytest.fixture(scope="module")
def file(town, tmp_path_factory):
    (path := tmp_path_factory.mktemp("held") / "copy").write_text(town.counts)
    return DataFile(path, "town.csv")


def question(text, name="town.toml", match=ADMISSIONS, **more):
    return {
        "file": "",
        "fitting": {"scenario": {"name": name, "text": text}, "match": match} | more,
    }


def test_it_reads_no_file_that_it_names_or_is_named_after(file, town, tmp_path):
    (rates := tmp_path / "rates.csv").write_text("date,rate\n2027-01-10,0.4")
    names_one = f"{town.scenario}[[changes]]\nfile = '{rates}'\nparameters = {{ b = 'rate' }}"
    with pytest.raises(epiloop.InputError, match="reads no files by name"):
        Advise(task="advise", **question(names_one)).answer(file)
    (other := tmp_path / "other.toml").write_text(town.scenario)
    with pytest.raises(epiloop.InputError, match="model: this table is missing"):
        Advise(task="advise", **question("", str(other))).answer(file)


def test_a_fault_that_only_the_data_show_has_its_line(file, town):
    text = town.scenario.replace("beta(2, 4)", "beta(2, -highest_count)")
    with pytest.raises(epiloop.InputError, match=r"^town\.toml, line 20: priors\.seen"):
        Advise(task="advise", **question(text)).answer(file)


def test_the_what_if_and_the_report_are_of_the_scenario(file, town, tmp_path):
    (path := tmp_path / "town.toml").write_text(town.scenario)
    series = epiloop.read(file.path, "admissions", kind="incidence")
    found = epiloop.fit(series, scenario=path, match="I -> H").forecast(restriction=0.3)
    asked = question(town.scenario)
    figures = WhatIf(task="what_if", cut={"level": 0.3}, **asked).answer(file)["panel"].figures
    assert figures["Likely highest load"] == rounded(found.peak.median, 3)
    report = Advise(task="advise", download="report", **asked).answer(file)["text"]
    assert "scenario.toml" not in report
    assert str(file.path.parent) not in report


def test_a_cut_is_refused_where_no_rate_uses_it(file, town):
    asked = question(town.scenario.replace("(1 - u)*", ""))
    with pytest.raises(epiloop.InputError, match="No rate of the scenario uses u"):
        WhatIf(task="what_if", cut={"level": 0.3}, **asked).answer(file)


def test_places_are_ranked_by_it(town, tmp_path):
    head, *rows = town.counts.splitlines()
    lines = [f"{head},town", *(f"{row},{name}" for name in "AB" for row in rows)]
    (path := tmp_path / "copy").write_text("\n".join(lines))
    answer = Rank(task="rank", by="town", **question(town.scenario)).answer(DataFile(path, "x.csv"))
    assert len(answer["cards"]) == 2
    assert "--scenario town.toml" in answer["command"]


def test_the_command_opens_the_scenario_that_saved_settings_name(town, tmp_path):
    (path := tmp_path / "town.toml").write_text(town.scenario)
    saved = epiloop.Settings(scenario=str(path)).save(tmp_path / "saved.toml")
    assert _opening(str(saved), None)["scenario"] == town.scenario


def test_looking_back_draws_the_column_only_where_it_is_the_load(file, town):
    def rings(match):
        asked = Advise(task="advise", **question(town.scenario, match=[match], as_of="2027-02-07"))
        chart = asked.answer(file)["panel"].parts[0].chart
        found = [chart.data[x.rows] for x in chart.readings if x.label == "What happened"]
        return [row["value"] for rows in found for row in rows]

    assert rings(ADMISSIONS[0]) == []
    assert rings("admissions:occupancy=H") == list(
        epiloop.read(file.path, "admissions").values[-7:]
    )
