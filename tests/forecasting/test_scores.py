from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import scoringrules

from epiloop import backtest, fit
from epiloop.forecasting.backtest import origins
from epiloop.forecasting.scoring import LEVELS, Trial, flat_baseline, score, weighted_interval_score
from epiloop.model.series import Series

DATES = np.datetime64("2021-01-01") + np.arange(130)
NOISE = np.random.default_rng(0).normal(0, 6, 130)
WAVES = Series(dates=DATES, values=np.round(400 + 300 * np.sin(np.arange(130) / 20) + NOISE))


def test_wis_agrees_with_scoringrules():
    rng = np.random.default_rng(0)
    quantiles, reported = np.sort(rng.gamma(3, 50, (40, 23))), rng.gamma(2, 90, 40)
    lower, median, upper = quantiles[:, :11], quantiles[:, 11], quantiles[:, :11:-1]
    expected = scoringrules.weighted_interval_score(
        reported, median, lower, upper, 2 * np.array(LEVELS[:11]), backend="numba"
    )
    assert weighted_interval_score(quantiles, reported) == pytest.approx(expected)


def test_coverage_and_error_by_hand():
    quantiles = 100 * np.array(LEVELS)
    found = score([Trial(7, quantiles, quantiles, value) for value in (50, 80, 90, 200)])
    assert (found.coverage_50, found.coverage_90, found.mae) == (0.25, 0.75, 55)
    assert found.relative_wis == 1


def test_the_flat_baseline_is_symmetric_and_floored():
    falling = Series(dates=DATES[:40], values=44.0 - np.arange(40))
    assert flat_baseline(falling, 7)[[0, 11, -1]].tolist() == [0, 5, 12]


def test_origins_need_history_move_to_a_count_and_need_a_target():
    weekly = replace(WAVES, dates=DATES[::7], values=WAVES.values[::7], step_days=7)
    found = origins(weekly, date(2020, 12, 20), None, 28)
    assert found == [date(2021, 3, 12), date(2021, 4, 9)]


def test_a_backtest_sees_nothing_after_its_origin():
    origin = date(2021, 3, 20)
    altered = replace(WAVES, values=np.where(np.datetime64(origin) < DATES, 5000, WAVES.values))
    tested = backtest(altered, start=origin, end=origin)
    assert tested.to_hub().equals(fit(WAVES.until(origin)).forecast().to_hub())
    assert tested.coverage_90 == 0


def test_places_are_pooled_by_their_geometric_mean():
    steps = []
    places = {
        "a": WAVES,
        "b": replace(WAVES, values=WAVES.values[::-1] * 3),
        "none": replace(WAVES, values=1e20 * WAVES.values),
    }
    tested = backtest(places, every=42, progress=lambda *step: steps.append(step))
    a, b = (place.relative_wis for place in tested.places)
    assert tested.relative_wis == pytest.approx(np.sqrt(a * b))
    assert steps[-1] == (6, 6)
    assert any("no count of people" in note for note in tested.notes)
