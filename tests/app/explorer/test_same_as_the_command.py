"""Each answer of the routes against the JSON of the command that it shows."""

import json
import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from epiloop.views.phrases import chance, number

AS_OF, RAISED = "2025-09-29", "2025-10-02"
FITTING = {"as_of": AS_OF, "capacity_column": "staffed", "measures": "2025-09-10=0.1"}
NORTH = {"place": "North", "capacity": 70, "capacity_changes": [[RAISED, 900]], "population": 4e6}


@pytest.fixture(scope="module")
def key(explorer, hospitals):
    return json.loads(explorer.upload(hospitals()).text)["file"]


@pytest.fixture
def ask(explorer, key, hospitals, cli):
    """It asks about the hospitals, whose file is also in the command's folder."""
    Path("counts.csv").write_text(hospitals())

    def answer(task, place=None, **more):
        where = [["hospital", place]] if place else []
        question = {"selection": {"column": "covid", "where": where}, "fitting": FITTING}
        question |= {"limits": {"horizon": 14}, "by": "hospital", "places": [NORTH]}
        reply = explorer.ask(task=task, file=key, **question | more)
        assert "error" not in reply, reply
        return reply["answer"]

    return answer


def printed(cli, answer):
    ran = cli(*shlex.split(answer["command"])[1:], "--json")
    return json.loads(ran.out)


def downloaded(ask, *given, **more):
    return json.loads(ask(*given, download="answer", **more)["text"])


def test_a_detail_is_its_row_and_both_are_the_command_s(ask, cli):
    ranking = downloaded(ask, "rank")
    assert ranking == printed(cli, ask("rank"))
    rows = {each["place"]: each for each in ranking["places"]}
    assert (rows["North"]["capacity"], rows["South"]["capacity"]) == (70, 90)
    assert rows["North"]["capacity_changes"] == [{"date": RAISED, "capacity": 900}]
    for place, row in rows.items():
        detail = downloaded(ask, "advise", place)
        assert detail["basis"] == row["basis"]
        for name in ("probability_over", "beds_needed", "peak"):
            assert detail["expected"][name] == row[name]
    assert detail == printed(cli, ask("advise", place))


def test_a_what_if_follows_the_capacity_s_changes_and_no_capacity_moves_the_beds_needed(ask, cli):
    cut = {"level": 0.2, "wait": 3}
    shown = ask("what_if", "North", cut=cut, pinned={"level": 0.5, "wait": 20})
    found = printed(cli, shown)
    assert found == downloaded(ask, "what_if", "North", cut=cut)
    said = shown["panel"]["figures"]["Chance of passing capacity"]
    assert said == chance(found["probability_over"])
    assert said in ask("what_if", "North", cut=cut, download="report")["text"]
    assert shown["panel"]["warnings"][0].startswith("The pinned cut has no answer")
    steady = downloaded(ask, "what_if", "North", cut=cut, limits={"horizon": 14, "capacity": 70})
    assert steady["probability_over"] > found["probability_over"]
    plan = downloaded(ask, "advise", "North")
    assert plan["beds_needed"] == found["beds_needed"] == steady["beds_needed"]


def test_looking_back_follows_the_capacity_in_a_ranking_a_detail_and_parts(ask):
    table = pl.read_csv("counts.csv").filter(pl.col("date") > AS_OF, hospital="North")
    covid, both = table["covid"].to_numpy(), (table["covid"] + table["flu"]).to_numpy()
    assert covid[:2].max() <= 70 < covid.max()
    detail = ask("advise", "North")["panel"]
    assert f"the highest was {number(covid.max())}," in detail["hindsight"]
    assert "capacity was not passed" in detail["hindsight"]
    assert "Cut 10%" in json.dumps(detail["parts"][0]["chart"]["data"])
    assert "Cut 10%" in ask("advise", "North", download="report")["text"]
    ranking = ask("rank")["panel"]
    assert "Capacity was passed in 0 of 2 places" in ranking["hindsight"]
    highest = {row[0]: row[-1] for row in ranking["summary"]["table"]["rows"]}
    assert highest["North"] == number(covid.max())
    fitting = {"as_of": AS_OF, "part": ["covid:covid", "flu:flu"], "models": "behavioural"}
    selection = {"where": [["hospital", "North"]]}
    parts = ask("advise", selection=selection, fitting=fitting, by=None)["panel"]
    assert f"the highest was {number(np.max(both))}," in parts["hindsight"]


def test_saved_settings_keep_the_title_and_each_place_s_capacity(ask, explorer, cli):
    text = ask("rank", download="settings", title="Week 40")["text"]
    state = explorer.ask(task="settings", text=text)["answer"]
    assert (state["places"], state["settings"]["title"]) == ([NORTH], "Week 40")
    Path("saved.toml").write_text(text)
    ran = cli("forecast", "saved.toml", "--as-of", AS_OF, "--place-capacity", "South=60", "--json")
    capacities = {x["place"]: x["capacity"] for x in json.loads(ran.out)["places"]}
    assert capacities == {"North": 70, "South": 60}


def test_no_earlier_answer_blocks_a_question(ask, explorer):
    def held(text):
        return json.loads(explorer.upload(text, "old.json").text)["file"]

    wrong, south = held('{"name": 1}'), held(ask("advise", "South", download="answer")["text"])
    assert explorer.ask(task="earlier", file=wrong)["error"].startswith("old.json: it has no key")
    assert explorer.ask(task="earlier", file=south)["answer"] == {"as_of": AS_OF}
    assert [x["place"] for x in downloaded(ask, "rank", previous=south)["since_last"]] == ["South"]
    for given in (wrong, south, "forgotten"):
        answer = ask("advise", "North", previous=given)
        assert "--previous" not in answer["command"]
        assert any("compared" in x or "no longer" in x for x in answer["panel"]["warnings"])
