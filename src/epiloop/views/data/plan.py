"""A plan from data in plain words."""

import itertools

import numpy as np

from epiloop.control.uncertain.dated import DatedPlan, Outlook, Peak, Step
from epiloop.control.uncertain.rules import TAIL_DAYS
from epiloop.views import phrases
from epiloop.views.document import Summary, Table
from epiloop.views.phrases import chance, counted, day, number, percent

_WORTH_TELLING = 0.01
_DRASTIC = 0.7
_NEGLIGIBLE_DAYS = 0.1
_YEARS = 1.5 * 365.25


def plan_summary(plan: DatedPlan) -> Summary:
    series = plan.posterior.series
    place = f" in {series.place}" if series.place else ""
    words = {"not_needed": _not_needed, "planned": _planned, "infeasible": _infeasible}
    decision, *sentences = words[plan.found.status](plan)
    title = f"Plan for {plan.posterior.load_name}{place}, as of {day(plan.on(0))}"
    return Summary(title, decision, [*sentences, *_long_run(plan)], schedule_table(plan))


def schedule_table(plan: DatedPlan) -> Table | None:
    if not plan.schedule:
        return None
    named = bool(plan.level_names)
    rows = [
        [phrases.short_day(stay.start), phrases.short_day(stay.end), _cut(stay.restriction)]
        + [stay.level or ""] * named
        for stay in _stays(plan)
    ]
    return Table(["From", "Until", "Cut in transmission"] + ["Level"] * named, rows)


def plan_notes(plan: DatedPlan) -> list[str]:
    chosen, rules, notes = plan.found.chosen, plan.rules, []
    if plan.posterior.data.events and not plan.posterior.beds:
        notes.append(
            "This plan holds the new events in each report within capacity, not the beds that "
            "they fill. If your capacity is in beds, give the mean days in a bed with --stay."
        )
    if chosen.schedule.max() > _DRASTIC and rules.strongest == 1 and not rules.levels:
        notes.append(
            f"The plan cuts transmission by up to {_cut(chosen.schedule.max())}, which real "
            "measures may not achieve. Set --max-restriction to the most that you can do."
        )
    if plan.found.status == "planned" and chosen.chance_with_tail > plan.risk:
        notes.append(
            f"Holding capacity is only just within reach: on fresh draws the chance of losing it "
            f"is {percent(chosen.chance_with_tail, 3)}, above the {percent(plan.risk)} accepted."
        )
    if left_out := [name for level, name in plan.level_names.items() if level > rules.strongest]:
        notes.append(f"--max-restriction rules out {phrases.listed(list(map(repr, left_out)))}.")
    if plan.long_run:
        notes.append(
            f"The pace of immunity and the long-run figures rest on --share "
            f"{plan.posterior.share:g}, which one column cannot check. Long-run durations and "
            "costs grow roughly in proportion to it."
        )
    return notes


def _not_needed(plan: DatedPlan) -> list[str]:
    outlook = plan.without_action
    return [
        f"No extra restriction is needed now. The chance of passing {_capacity(plan)} by "
        f"{_end(plan)} is {chance(outlook.probability_over)}, within the {percent(plan.risk)} "
        "accepted.",
        *_in_use(plan),
        f"If today's measures stay as they are, the highest load is {_peak(outlook.peak)}.",
        *_likely_dates(outlook),
        "Plan again each week, as new counts arrive.",
    ]


def _in_use(plan: DatedPlan) -> list[str]:
    """Planners know this figure, so it shows an all-clear that rests on the wrong column."""
    today = plan.posterior.counted_today
    if today is None:
        return []
    return [f"On {day(plan.on(0))}, the beds in use are taken to be {today:,.0f}."]


def _planned(plan: DatedPlan) -> list[str]:
    without, under = plan.without_action.probability_over, plan.with_plan.probability_over
    if without > plan.risk:
        effect = (
            f"The plan lowers the chance of passing {_capacity(plan)} by {_end(plan)} from "
            f"{chance(without)} to {chance(under)}."
        )
    else:
        lost = plan.found.without_action.chance_with_tail
        effect = (
            f"The chance of passing {_capacity(plan)} by {_end(plan)} is only {chance(without)} "
            f"without it, but {chance(lost)} counting a rise that could no longer be stopped then."
        )
    return [
        f"Cut {_first_cut(plan)}. {effect}",
        _without_action(plan),
        f"{_cost(plan)} Under it, the highest load is {_peak(plan.with_plan.peak)}.",
        _waiting(plan),
        _last_date(plan),
        f"The schedule ends on {_end(plan)}, but the need may not: plan again each week.",
    ]


def _infeasible(plan: DatedPlan) -> list[str]:
    all_out, capacity = plan.found.strongest, _capacity(plan)
    soonest = day(plan.on(plan.rules.lead_time))
    even = f"Even with a cut of {_cut(plan.rules.strongest)} from {soonest}"
    if plan.already_over:
        today = number(float(np.median(all_out.load[:, 0])))
        verdict = f"Capacity is already passed: {today} against {number(plan.capacity[0])}."
        reasons = []
    else:
        verdict = f"The chance of passing {capacity} cannot be held to {percent(plan.risk)}."
        reason = f"{even}, the chance of passing it by {_end(plan)} is {chance(all_out.chance)}"
        if all_out.chance <= plan.risk:
            reason += f", and {chance(all_out.chance_with_tail)} within {TAIL_DAYS} more days"
        idle = f"Without further action it is {chance(plan.without_action.probability_over)}."
        reasons = [" ".join([f"{reason}.", idle, *_likely_dates(plan.without_action)])]
    if plan.found.chosen.cost:
        action = f"For the lowest peak, cut {_first_cut(plan)}."
        costs = [_cost(plan)]
    else:
        action = "No restriction that is allowed would lower the peak much."
        costs = []
    return [
        f"{verdict} {action}",
        *reasons,
        f"The highest load is {_peak(plan.with_plan.peak)} under this plan, and "
        f"{_peak(plan.without_action.peak)} without further action.",
        *_back_under(plan),
        *costs,
        _waiting(plan),
    ]


def _first_cut(plan: DatedPlan) -> str:
    acting = [stay for stay in _stays(plan) if stay.restriction]
    first, most = acting[0], max(acting, key=lambda stay: stay.restriction)
    cut = f"transmission by {_cut(first.restriction)}"
    cut += f" (level {first.level!r})" if first.level else ""
    later = f", reaching {_cut(most.restriction)} on {day(most.start, year=False)}"
    return f"{cut} from {day(first.start)}{'' if most is first else later}"


def _without_action(plan: DatedPlan) -> str:
    outlook = plan.without_action
    start = f"Without further action, the highest load is {_peak(outlook.peak)}."
    return " ".join([start, *_likely_dates(outlook)])


def _likely_dates(outlook: Outlook) -> list[str]:
    first = outlook.first_over
    if first is None or outlook.probability_over < _WORTH_TELLING:
        return []
    return [
        f"If capacity is passed, that happens around {day(first.likely, year=False)} "
        f"(9 times in 10 {phrases.between(first.early, first.late)})."
    ]


def _cost(plan: DatedPlan) -> str:
    return f"The plan costs as much as {phrases.lockdown(plan.found.chosen.cost)}."


def _waiting(plan: DatedPlan) -> str:
    waiting = plan.waiting
    assert waiting is not None
    if plan.found.status == "infeasible":
        return (
            f"After a week's wait, the highest load is at best {_peak(waiting.peak)}, and that "
            f"takes a cut of {_cut(plan.rules.strongest)}."
        )
    if waiting.extra_cost is None:
        assert plan.found.after_waiting is not None
        return (
            "Waiting one more week is too late: even the strongest restriction allowed then leaves "
            f"a {percent(plan.found.after_waiting.chance_with_tail)} chance of losing capacity."
        )
    if waiting.extra_cost < _NEGLIGIBLE_DAYS:
        return "Waiting one more week to decide costs next to nothing."
    return f"Waiting one more week to decide adds {phrases.lockdown(waiting.extra_cost, 2)}."


def _last_date(plan: DatedPlan) -> str:
    assert plan.last_date_to_act is not None
    lead = plan.rules.lead_time
    return (
        f"The last date on which acting still works is {day(plan.last_date_to_act)}, with cuts "
        f"of up to {_cut(plan.rules.strongest)}"
        + (f" that start {counted(lead, 'day')} after the decision." if lead else ".")
    )


def _back_under(plan: DatedPlan) -> list[str]:
    load = plan.found.chosen.load
    over = np.flatnonzero(np.median(load, axis=0) > plan.capacity[: load.shape[1]])
    if not len(over):
        return []
    if over[-1] == plan.rules.horizon:
        return [f"The load is more likely than not to be over capacity on {_end(plan)}."]
    return [
        f"Under the plan, the load is back within capacity around {day(plan.on(over[-1] + 1))}."
    ]


def _long_run(plan: DatedPlan) -> list[str]:
    far = plan.long_run
    if far is None:
        return []
    lead = f"In the long run, if --share {plan.posterior.share:g} is right,"
    if far.status == "planned":
        return [f"{lead} {_lasting(far.duration, far.cost)}"]
    unneeded = f"{lead} people's own response and immunity hold the load in the central fit."
    if far.probability_needed < _WORTH_TELLING or not far.duration_if_needed:
        return [unneeded]
    lasting = _lasting(far.duration_if_needed, far.cost_if_needed or 0)
    return [
        f"{unneeded} With a chance of {chance(far.probability_needed)} they do not: then {lasting}"
    ]


def _lasting(duration: float, cost: float) -> str:
    years = " That is years: restriction alone is no quick way out." if duration >= _YEARS else ""
    return (
        "holding the load at capacity until restrictions can be lifted for good takes "
        f"{phrases.duration(duration)} and costs {phrases.duration(cost)} of full lockdown.{years}"
    )


def _stays(plan: DatedPlan) -> list[Step]:
    """The schedule, with equal steps joined."""
    runs = (list(run) for _, run in itertools.groupby(plan.schedule, lambda s: s.restriction))
    return [Step(run[0].start, run[-1].end, run[0].restriction, run[0].level) for run in runs]


def _capacity(plan: DatedPlan) -> str:
    steady = np.ptp(plan.capacity) == 0
    return f"the capacity of {number(plan.capacity[0])}" if steady else "capacity"


def _end(plan: DatedPlan) -> str:
    return day(plan.on(plan.rules.horizon))


def _cut(restriction: float) -> str:
    return percent(restriction, 3)


def _peak(peak: Peak) -> str:
    low, median, high = (
        phrases.rounded(value, 3 if value >= 100 else 2)
        for value in (peak.low, peak.median, peak.high)
    )
    return f"about {median}" + (f" (90% interval {low} to {high})" if low != high else "")
