from pathlib import Path

import polars as pl
import pytest

import epiloop

SAVED = Path(__file__).with_name("saved")


def test_a_sweep_of_format_1_opens_whole():
    path = SAVED / "sweep-format-1.parquet"
    opened = epiloop.load_sweep(path)
    assert opened.to_frame().equals(pl.read_parquet(path))
    assert (opened.answer, opened.scenarios, opened.failed) == ("plan", 8, 4)
    assert [each.name for each in opened.inputs] == ["a", "capacity", "b"]
    assert opened.to_frame()["cost"][4] == pytest.approx(13.158644)
    assert "beta is negative" in opened.notes[0]
