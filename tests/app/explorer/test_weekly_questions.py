"""The page's questions about what-ifs, capacity in the file, and saved settings."""

import pytest

import epiloop
from epiloop.api.exploring import drafts
from epiloop.api.exploring.fields import fields_of
from epiloop.api.exploring.questions import DataFile
from epiloop.api.exploring.saved import page_state
from epiloop.app.explorer.advice_tasks import Advise, Rank, WhatIf
from epiloop.app.explorer.data_tasks import Read
from epiloop.views.phrases import chance, rounded

SOUTH = {"file": "", "selection": {"column": "flu", "where": [("hospital", "South")]}}


@pytest.fixture(scope="module")
def file(hospitals, tmp_path_factory):
    (path := tmp_path_factory.mktemp("held") / "copy").write_text(hospitals())
    return DataFile(path, "beds.csv")


def test_a_later_cut_against_the_files_capacity_is_the_forecast_of_it(file):
    question = SOUTH | {"fitting": {"free_column": "staffed"}, "cut": {"level": 0.3, "wait": 7}}
    answer = WhatIf(task="what_if", **question).answer(file)
    series = epiloop.read(file.path, "flu", where={"hospital": "South"})
    capacity = series.values[-1] + 90
    found = epiloop.fit(series).forecast(capacity=capacity, restriction={"2025-10-20": 0.3})
    figures = answer["panel"].figures
    assert figures["Likely highest load"] == rounded(found.peak.median, 3)
    assert figures["Chance of passing capacity"] == chance(found.probability_over)
    assert answer["command"].endswith("--free-column staffed --restriction 2025-10-20=0.3")


def test_kinds_of_beds_are_ranked_each_against_its_own_capacity(file):
    selection = {"where": [("hospital", "North")]}
    question = {
        "file": "",
        "selection": selection,
        "fitting": {"resource": ["covid=9000", "flu=9"]},
    }
    answer = Rank(task="rank", **question).answer(file)
    assert [card.place for card in answer["cards"]] == ["flu", "covid"]
    report = Rank(task="rank", download="report", **question).answer(file)["text"]
    assert str(file.path.parent) not in report


def test_measures_from_the_page_never_name_a_file(file, tmp_path):
    (path := tmp_path / "measures.csv").write_text("date,level\n2025-09-01,0.3")
    with pytest.raises(epiloop.InputError, match="measures"):
        Advise(task="advise", fitting={"measures": str(path)}, **SOUTH).answer(file)
    state = page_state(epiloop.Settings(measures=str(path)))
    assert state["settings"]["measures"] == []
    assert "leaves out" in state["notes"][0]


def test_saved_settings_come_back_to_the_same_fields(file):
    limits = {"capacity": 90, "capacity_changes": [("2025-11-01", 120)], "levels": [("masks", 0.2)]}
    question = SOUTH | {"limits": limits, "fitting": {"measures": "2025-09-01=0.3,2025-09-20=0.1"}}
    text = Advise(task="advise", download="settings", **question).answer(file)["text"]
    state = page_state(epiloop.Settings.from_text(text))
    assert {name: state["settings"][name] for name in limits} == limits
    assert [level for _, level in state["settings"]["measures"]] == [0.3, 0.1]
    assert state["choices"]["filters"] == [("hospital", "South")]


def test_diseases_in_rows_are_offered_as_parts(tmp_path):
    diseases = ("Influenza", "RSV", "SARS-CoV-2")
    rows = [f"2024-01-{day:02},{name},{day}" for day in range(1, 21) for name in diseases]
    (path := tmp_path / "copy").write_text("\n".join(["date,virus,beds", *rows]))
    asked = Read(task="read", file="", selection={"where": [("virus", "RSV")]})
    answer = asked.answer(DataFile(path, "long.csv"))
    assert answer["disease"] == "rsv"
    assert answer["parts"] == [("virus=Influenza", "flu"), ("virus=SARS-CoV-2", "covid")]


def test_no_slider_of_an_example_is_named_by_a_bare_symbol():
    for example in epiloop.examples().values():
        labels = [x.label for x in fields_of(*[drafts.opened(example.text)] * 2)]
        bare = [x for x in labels if len(x) < 4 or x.lower() in {"kappa", "beta0", "gamma"}]
        assert bare == [], example.name
