"""The chart of the recent load and its forecast, and what its dots are."""

from collections.abc import Sequence

from epiloop.forecasting.place import Place
from epiloop.model.arrays import Floats
from epiloop.views.charts.drawings import FanDrawing
from epiloop.views.charts.fan import FAN_CAPTION, Fan, measure_marks
from epiloop.views.document import Section
from epiloop.views.phrases import counted

_FEWEST_DAYS, _FEWEST_COUNTS = 42, 10


def outlook_drawing(
    place: Place, fans: Sequence[Fan], capacity: Floats | float | None
) -> FanDrawing:
    dates, values = place.seen()
    ahead = int((fans[0].dates[-1] - dates[-1]).astype(int))
    past = max(_FEWEST_DAYS, _FEWEST_COUNTS * place.data.step, ahead // 2)
    recent, completed = dates >= dates[-1] - past, place.completed()
    points = "Counts, the latest corrected" if completed else "Counts"
    if place.beds or place.series.derived:
        points = "Worked out from admissions"
    if place.fitted_load:
        points = "Fitted by the model"
    marks = (capacity, completed, place.settings.measures)
    return FanDrawing(dates[recent], values[recent], points, fans, _unit(place), *marks)


def outlook_section(heading: str, drawing: FanDrawing) -> Section:
    marked = measure_marks(drawing.measures, drawing.dates[0], drawing.fans[0].dates[-1])
    key = " Dotted upright lines mark the measures." * bool(marked)
    return Section(heading, drawing=drawing, caption=FAN_CAPTION + key)


def _unit(place: Place) -> str:
    if place.beds:
        return "Beds in use"
    if place.fitted_load or not place.data.events:
        return f"{place.load_name[:40]} (people)"
    return f"{place.load_name[:40]} (in {counted(place.data.covers, 'day')})"
