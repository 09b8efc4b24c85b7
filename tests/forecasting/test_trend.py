"""`today.trend` says what the counts did."""

import numpy as np
import pytest

import epiloop
from epiloop.forecasting.observations import observe
from epiloop.forecasting.trend import trend_of

WEEKDAYS = np.array([1.2, 1.3, 1.1, 1, 1, 0.7, 0.6])


def trend(values, step=7, kind="incidence"):
    dates = np.datetime64("2030-01-01") + step * np.arange(len(values))
    series = epiloop.Series(dates=dates, values=np.array(values, float), kind=kind, step_days=step)
    return trend_of(observe(series))


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("before", [[], [100] * 20, [*range(200, 100, -5)]])
@pytest.mark.parametrize("last", [[114, 175, 267], [99, 98, 103, 108, 118]])
def test_a_recent_rise_is_one_whatever_came_before(before, last, step):
    assert trend(before + last, step) == trend(before + last, step, "occupancy") == "rising"


def test_twenty_weeks_in_order_are_a_trend_however_slight():
    assert (trend(range(500, 520)), trend(range(520, 500, -1))) == ("rising", "falling")


def test_a_plateau_is_not_the_rise_that_led_to_it():
    assert trend([10, 20, 40, 80, 160, 320, 640, 650, 630, 655, 635]) == "flat"
    assert trend([50] * 30, 1) == "flat"


@pytest.mark.parametrize("kind", ["incidence", "occupancy"])
@pytest.mark.parametrize(("step", "mean"), [(1, 2), (1, 2000), (7, 2), (7, 2000)])
def test_noise_and_weekdays_are_seldom_a_trend(step, mean, kind):
    rng, pattern = np.random.default_rng(0), WEEKDAYS if step == 1 else np.ones(7)
    means = (mean * np.resize(np.roll(pattern, shift), 42) for shift in range(70))
    assert np.mean([trend(rng.poisson(each), step, kind) == "flat" for each in means]) >= 0.88


@pytest.mark.parametrize("shift", range(7))
def test_growth_shows_through_weekdays(shift):
    means = 100 * 1.03 ** np.arange(42) * np.resize(np.roll(WEEKDAYS, shift), 42)
    assert trend(np.random.default_rng(shift).poisson(means), 1) == "rising"
