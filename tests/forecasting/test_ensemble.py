import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import epiloop
from epiloop.forecasting.catalogue import ENSEMBLE, shares
from epiloop.forecasting.ensemble import combine
from epiloop.forecasting.place import Place
from epiloop.forecasting.scoring import LEVELS
from epiloop.forecasting.settings import FitSettings

DAYS = np.arange(200)
DATES = np.datetime64("2031-01-06") + DAYS
BEDS = epiloop.Series(
    dates=DATES, values=np.random.default_rng(0).poisson(300 + 200 * np.sin(DAYS / 15.5)) * 1.0
)


def log_normal(median, spread):
    return stats.lognorm.ppf(LEVELS, spread, scale=median)[None]


def test_similar_members_are_averaged_on_square_roots():
    one, other = log_normal(100, 0.3), log_normal(144, 0.3)
    found = combine([(one, 3), (other, 1)], floor=0)
    assert found == pytest.approx(log_normal(10.5**2, 0.3))


def test_a_wild_member_moves_the_combination_little():
    sane = log_normal(100, 0.3)
    found = combine([(sane, 4), (log_normal(1e9, 5), 1)], floor=3)
    assert np.all(found < 1.5 * sane)


def test_a_wild_last_count_does_not_carry_the_forecast_off():
    values = np.append(np.full(29, 200.0), 90_000)
    series = epiloop.Series(dates=DATES[::7], values=values[1:], kind="incidence", step_days=7)
    calm = replace(series, values=np.full(29, 200.0))
    found = epiloop.fit({"wild": series, "calm": calm, **dict.fromkeys("abcd", calm)}).forecast(28)
    assert found["wild"].forecast[0].quantiles["0.5"] < 4000
    assert found["calm"].forecast[0].quantiles["0.5"] == pytest.approx(200, rel=0.2)


def test_the_paths_have_the_combined_quantiles_however_few_are_drawn():
    (fitted,) = ENSEMBLE.fit({"": Place(BEDS, FitSettings(models=("learned",)))}).values()
    days, middle = np.array([7, 28]), slice(2, -2)
    wanted = fitted.others["learned"].report_quantiles(days)[:, middle]
    for draws in (100, 5000):
        found = fitted.quantiles(fitted.sample(draws, 28, 3), np.zeros(28), days)
        assert found[:, middle] == pytest.approx(wanted, rel=0.04)


def test_a_surging_first_wave_is_left_to_the_mechanism_and_measures_swap_no_member():
    surge = epiloop.Series(dates=DATES[:30], values=np.round(5 * 1.15 ** DAYS[:30]))
    assert shares(epiloop.fit(surge)._fitted)["learned"] == 0
    plain, told = (shares(epiloop.fit(BEDS, measures=x)._fitted) for x in (None, "2031-07-01=0.3"))
    assert plain == told
    assert 0 < plain["learned"] < 1


def test_unknown_or_missing_members_name_the_remedy(monkeypatch):
    with pytest.raises(epiloop.InputError, match="'learned'"):
        epiloop.fit(BEDS, models="lerned")
    monkeypatch.setitem(sys.modules, "chronos", None)
    with pytest.raises(epiloop.InputError, match="pip install chronos-forecasting"):
        epiloop.fit(BEDS, models="learned,chronos")
