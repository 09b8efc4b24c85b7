from pathlib import Path

import polars as pl
import pytest

import epiloop


@pytest.fixture
def sweep(cli):
    model = epiloop.SIR("b*S/(1 + a*I)", 0.05, {"b": 0.35, "a": 1.5})
    epiloop.save(epiloop.Scenario(model, {"S": 0.99, "I": 0.01}), "flu.toml")
    return lambda flags: cli("sweep", "flu.toml", *flags.split())


def test_a_saved_grid_opens_again(cli, sweep):
    ran = sweep("--answer plan --grid a=0,1.5 --grid capacity=0.1:0.4:4 --out s.parquet --json")
    row = pl.read_parquet("s.parquet").filter(a=1.5, capacity=0.2)
    assert row["cost"].item() == pytest.approx(13.158644)
    assert "8/8" in ran.err
    assert cli("sweep", "s.parquet", "--json", "--report", "s.html").json == ran.json
    assert "cost against a and capacity" in Path("s.html").read_text()


def test_a_spreadsheet_table_keeps_its_labels_as_text(sweep):
    Path("sets.csv").write_text("name;b\n=low, 1;0,2\nhigh;0,4\nunknown;\n")
    assert "2 answered and 1 failed" in sweep("--table sets.csv --out rows.csv").out
    rows = pl.read_csv("rows.csv")
    assert rows["name"][0] == "'=low, 1"
    assert rows["rt"][1] == pytest.approx(2 * rows["rt"][0])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--grid a", "give a name and values"),
        ("--grid a=0:1", "FIRST:LAST:COUNT"),
        ("--grid a=0:1:5:log", "above 0"),
        ("--grid a=1 --grid a=2", "given twice"),
        ("--range a=0:1:5", "LOW:HIGH"),
        ("--grid a=1 --draws 5", "nothing to draw from"),
        ("--range a=0:1 --draws 2000000", "--out sweep.parquet"),
        ("--grid a=1 --out other.parquet", "not a saved sweep"),
        ("--grid a=1 --out no/s.parquet", "cannot be written"),
        ("--table none.csv", "there is no such file"),
        ("--grid a=1 --scheduler somewhere", "is no address"),
    ],
)
def test_bad_input_is_explained(sweep, flags, message):
    Path("other.parquet").write_text("mine")
    ran = sweep(flags)
    assert (ran.status, Path("other.parquet").read_text()) == (2, "mine")
    assert message in ran.err
