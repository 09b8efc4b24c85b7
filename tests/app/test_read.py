from pathlib import Path

import pytest


@pytest.fixture
def beds(tmp_path):
    path = tmp_path / "beds.csv"
    path.write_text(
        "date,ward,beds\n2020-06-01,A,4\n2020-06-01,B,1\n2020-06-02,A,6\n2020-06-02,B,2\n"
    )
    return path


def test_json(cli, beds):
    assert cli("read", beds, "--where", "ward=A", "--json").json == {
        "format": 1,
        "name": "beds",
        "place": "A",
        "kind": "occupancy",
        "first": "2020-06-01",
        "last": "2020-06-02",
        "step_days": 1,
        "total": 10,
        "highest": {"date": "2020-06-02", "value": 6},
        "lowest": {"date": "2020-06-01", "value": 4},
        "series": [{"date": "2020-06-01", "value": 4}, {"date": "2020-06-02", "value": 6}],
        "notes": [],
    }


def test_text_table_and_report(cli, beds):
    places = ("--where", "ward=A", "--where", "ward=B", "--sum")
    ran = cli("read", beds, *places, "--out", "clean.csv", "--report", "beds.html")
    assert "beds (A+B): 2 daily counts from 2020-06-01 to 2020-06-02." in ran.out
    assert Path("clean.csv").read_text() == "date,value\n2020-06-01,5.0\n2020-06-02,8.0\n"
    assert "<svg" in Path("beds.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [([], "--where ward=A"), (["--where", "A"], "needs a column"), (["--out", "beds.csv"], "lost")],
)
def test_bad_input_exits_2(cli, beds, flags, message):
    ran = cli("read", beds, *flags)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
