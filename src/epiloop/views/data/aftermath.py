"""What happened after the date on which advice was given."""

from collections.abc import Mapping
from datetime import date

from epiloop.forecasting.place import Place
from epiloop.model.arrays import Dates, Floats
from epiloop.views.phrases import counted, day, number, some_of

CAPTION = (
    "Rings are what happened later, under the measures that were really taken. "
    "The forecast did not see them."
)


def what_happened(as_of: date, dates: Dates, values: Floats, capacity: Floats | None) -> str:
    return f"This is the advice as of {day(as_of)}. {in_brief(dates, values, capacity)}"


def in_brief(dates: Dates, values: Floats, capacity: Floats | None) -> str:
    """`capacity` is that of each date."""
    peak = int(values.argmax())
    text = (
        f"What happened: up to {day(dates[-1].item())}, "
        f"the highest was {number(values[peak])}, on {day(dates[peak].item())}"
    )
    if capacity is None:
        return f"{text}."
    if (values <= capacity).all():
        return f"{text}, so capacity was not passed."
    return f"{text}, and it was first above capacity on {day(dates[values > capacity][0].item())}."


def in_places(as_of: date, passed: Mapping[str, bool], noun: str) -> str:
    """`passed` holds the places that have both a capacity and later counts."""
    text = f"This is the ranking as of {day(as_of)}. What happened is under “highest after”."
    if not passed:
        return text
    over = [name for name in passed if passed[name]]
    named = f": {some_of(over)}" if over else ""
    return f"{text} Capacity was passed in {len(over)} of {counted(len(passed), noun)}{named}."


def only_the_column(place: Place) -> str:
    return (
        f"That is the column {place.series.name!r:.60}. The chart and the capacity are of "
        f"{place.load_name}, which that column does not count."
    )
