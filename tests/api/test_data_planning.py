"""Plans from the demo's synthetic series, through the fitted model."""

import itertools
import math
import pickle
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

import epiloop
from epiloop.api.data_limits import daily_capacity
from epiloop.control.chance_constrained.long_run import long_run
from epiloop.data.regional_icu import POPULATION, SHARE, regional_icu
from epiloop.forecasting.models.behavioural.central import CentralSIR

SERIES = regional_icu()
TODAY = SERIES.dates[-1].item()


@pytest.fixture(scope="module")
def fitted():
    return epiloop.fit(SERIES, population=POPULATION, models="behavioural")


def daily(plan):
    return np.concatenate([np.full((s.end - s.start).days, s.restriction) for s in plan.schedule])


def test_the_chance_holds_on_futures_that_the_planner_never_saw(fitted):
    plan = fitted.plan(280, horizon=28)
    futures = fitted._fitted.project(20_000, 28, seed=12345)
    chance, without = (
        (futures.load(u)[:, 1:] > 280).any(axis=1).mean() for u in (daily(plan), np.zeros(28))
    )
    assert plan.status == "planned"
    assert plan.probability_over <= 0.1 < without
    assert plan.probability_over_unrevised == pytest.approx(chance, abs=0.015)
    assert plan.without_action.probability_over == pytest.approx(without, abs=0.02)
    assert plan.probability_over <= plan.probability_over_or_unsavable <= 0.1
    assert plan.cost == pytest.approx(daily(plan).sum())
    first = plan.without_action.first_over
    assert TODAY < first.early <= first.likely <= first.late <= TODAY + timedelta(28)
    assert plan.to_frame()["restriction"].to_list() == [s.restriction for s in plan.schedule]


def test_planning_again_on_counts_beyond_a_trigger_does_what_it_said():
    def plan(series, **measures):
        return epiloop.fit(series, measures={"2025-09-29": 0.1, **measures}).plan(450)

    now = plan(SERIES)
    assert [each.action for each in now.triggers] == ["tighten", "relax"]
    assert f"if there are more than {now.triggers[0].load:.0f} patients" in " ".join(
        str(now).split()
    )
    for trigger, sign in zip(now.triggers, (1, -1), strict=True):
        days = np.arange(1, (trigger.date - TODAY).days + 1)
        later = np.geomspace(SERIES.values[-1], trigger.load * 1.04**sign, len(days) + 1)[
            1:
        ].round()
        dates, values = (
            np.append(SERIES.dates, SERIES.dates[-1] + days),
            np.append(SERIES.values, later),
        )
        then = plan(replace(SERIES, dates=dates, values=values), **{str(TODAY): now.first_step})
        assert sign * (then.first_step - now.first_step) >= 0.03
        assert then.first_step == pytest.approx(trigger.restriction, abs=0.12)


def test_a_plan_can_be_pickled(fitted):
    plan = fitted.plan(280, horizon=14)
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()


def test_a_level_that_was_just_reached_completes_its_stay():
    fitted = epiloop.fit(SERIES, measures={TODAY - timedelta(7): 0.5})
    plan = fitted.plan(5000, levels=[0.2, 0.5], min_stay=21)
    assert [step.restriction for step in plan.schedule[:3]] == [0.5, 0.5, 0]


def test_a_long_decline_far_below_capacity_needs_no_cut_now():
    falling = replace(SERIES, dates=SERIES.dates[:70], values=np.geomspace(900, 330, 70).round())
    assert epiloop.fit(falling).plan(1000).first_step == 0


def test_the_last_date_to_act_is_the_longest_lead_time_that_works(fitted):
    def plan(lead_time):
        return fitted.plan(340, horizon=14, step=14, max_restriction=0.5, lead_time=lead_time)

    days = (plan(0).last_date_to_act - TODAY).days
    assert (plan(days).status, plan(days + 1).status) == ("planned", "infeasible")


def test_named_levels_with_a_stay_and_a_lead_time(fitted):
    levels = {"masks": 0.2, "closures": 0.5, "curfew": 0.9}
    plan = fitted.plan(
        480, horizon=45, levels=levels, min_stay=14, lead_time=3, max_restriction=0.6
    )
    assert plan.status == "planned"
    assert (plan.schedule[0].end, plan.schedule[0].level) == (TODAY + timedelta(3), "none")
    assert all(step.restriction == levels.get(step.level, 0) < 0.6 for step in plan.schedule)
    assert all(len(list(run)) >= 14 for u, run in itertools.groupby(daily(plan)) if u)
    assert any("rules out 'curfew'" in note for note in plan.notes)


def test_beds_that_open_later_make_the_plan_cheaper(fitted):
    more = {TODAY: 270, TODAY + timedelta(10): 380}
    assert fitted.plan(more, horizon=21).cost < 0.7 * fitted.plan(270, horizon=21).cost
    changes = [("2020-01-01", 5), (2, 7), (date(2020, 1, 13), 6)]
    assert daily_capacity(changes, date(2020, 1, 10), 4).tolist() == [5, 5, 7, 6, 6]


def test_a_count_above_capacity_today_is_infeasible_for_certain(fitted):
    plan = fitted.plan(SERIES.values[-1] - 1, horizon=21)
    assert (plan.status, plan.probability_over, plan.last_date_to_act) == ("infeasible", 1, None)
    assert plan.peak.high < plan.without_action.peak.high
    assert "already passed" in str(plan)


def test_the_long_run_of_a_classic_epidemic_has_a_closed_form():
    # Starting on the cap, S falls at gamma*cap until R0*S = 1, under u = 1 - 1/(R0*S).
    given = {"transmission": [0.2, 0.09, 0.08, 0.07], "response": 0, "S": 0.9, "I": 1}
    draws = {name: np.broadcast_to(values, 4) for name, values in given.items()}
    far = long_run(CentralSIR(0.1, 0.2, 0.0, 0.9, 0.002, load_per_infectious=1e5), draws, 100)
    assert far.duration == pytest.approx((0.9 - 0.5) / 1e-4)
    assert far.cost == pytest.approx((0.4 - 0.5 * math.log(0.9 / 0.5)) / 1e-4)
    calm = long_run(CentralSIR(0.1, 0.09, 0.0, 0.9, 1e-4, 1e5), draws, 100)
    assert (calm.status, calm.cost, calm.probability_needed) == ("not_needed", 0, 0.25)
    assert calm.cost_if_needed == pytest.approx(far.cost)


def test_a_long_run_of_years_is_said_plainly_and_tied_to_the_share():
    plan = epiloop.fit(SERIES, population=10 * POPULATION, share=SHARE).plan(60, horizon=7)
    assert plan.long_run.duration > 730
    assert "That is years" in " ".join(str(plan).split())
    assert any("rest on --share 0.012" in note for note in plan.notes)


def test_there_is_no_plan_on_a_fit_that_misses():
    broken = replace(SERIES, values=np.append(SERIES.values[:-1], 3))
    with pytest.raises(epiloop.InputError, match="misses the recent data"):
        epiloop.fit(broken).plan(200)


def test_weeks_of_zeros_give_no_call_for_restriction():
    fading = np.round(20 * np.exp(-np.arange(70) / 12))
    quiet = replace(SERIES, dates=SERIES.dates[:70], values=fading)
    with pytest.raises(epiloop.InputError, match="has been zero since 2025-05-16"):
        epiloop.fit(quiet).plan(0.01, horizon=7)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"capacity": 0}, "above 0"),
        ({"capacity": math.nan}, "one finite number"),
        ({"capacity": [100, 200]}, "pairs of a date and a number"),
        ({"capacity": [(5, 100)]}, "no value for 2025-10-13"),
        ({"capacity": [(0, 100), ("soon", 5)]}, "'soon' is not a date"),
        ({"capacity": [(0, 100), (TODAY, 5)]}, "two values for one day"),
        ({"risk": 10}, "10% chance as 0.1"),
        ({"max_restriction": 40}, "40% cut as 0.4"),
        ({"step": 3.5}, "whole days"),
        ({"horizon": 200, "step": 1}, "200 steps"),
        ({"lead_time": 56}, "Raise --horizon"),
        ({"min_stay": 14}, "Add --levels"),
        ({"levels": [0.3, 0.3]}, "twice"),
        ({"levels": 0.3}, "list"),
        ({"levels": [0.8], "max_restriction": 0.5}, "raise --max-restriction"),
        ({"seed": -1}, "0 or more"),
    ],
)
def test_limits_that_make_no_sense_are_refused(fitted, limits, message):
    with pytest.raises(epiloop.InputError, match=message):
        fitted.plan(**{"capacity": 200} | limits)
