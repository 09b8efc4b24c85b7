"""More beds, a cut in transmission, or some of each."""

from collections.abc import Sequence

import numpy as np

from epiloop.forecasting.beds_needed import Choice
from epiloop.forecasting.place import Place
from epiloop.model.arrays import Floats
from epiloop.views.charts.drawings import ChoicesDrawing
from epiloop.views.data.places import load
from epiloop.views.document import Section, Table
from epiloop.views.phrases import listed, percent


def choices_tables(place: Place, choices: Sequence[Choice] | None) -> list[Table]:
    """None where no cut changes the beds needed."""
    if not choices or len({load(each.beds_needed) for each in choices}) == 1:
        return []
    what = "beds" if place.in_beds else "capacity"
    rows = [[f"{what} needed", *(load(each.beds_needed) for each in choices)]]
    if choices[0].extra_beds:
        rows.append([f"{what} to add", *(load(each.extra_beds) for each in choices)])
    cuts = [percent(each.restriction, 3) for each in choices[1:]]
    return [Table(["steady cut", "no action", *cuts], rows)]


def choices_sections(
    place: Place, choices: Sequence[Choice] | None, capacity: Floats | float | None, risk: float
) -> list[Section]:
    tables = choices_tables(place, choices)
    if not (choices and tables):
        return []
    steady = None if capacity is None or np.ptp(capacity) else float(np.max(capacity))
    cuts, needed = np.array([(each.restriction, each.beds_needed) for each in choices]).T
    drawing = ChoicesDrawing(cuts, needed, tables[0].rows[0][0].capitalize(), steady)
    scale = "in all" if place.settings.sized else "on top of today's measures"
    caption = (
        f"Each point holds the chance of running out to {percent(risk)}. A cut of 30% means 30% "
        f"fewer infectious contacts, {scale}, kept up to the end whatever the counts do. "
        "All are projections in which governments take no other measure."
    )
    options = _options(choices, "beds" if place.in_beds else "to the capacity")
    return [Section("The choices", options, table=tables[0], drawing=drawing, caption=caption)]


def _options(choices: Sequence[Choice], unit: str) -> list[str]:
    if not choices[0].extra_beds:
        return []
    short = [each for each in choices[1:] if each.extra_beds]
    enough = [each for each in choices[1:] if not each.extra_beds]
    options = [f"Starting from no further action: add {load(choices[0].extra_beds)} {unit}"]
    if enough:
        options.append(f"cut transmission by {percent(enough[0].restriction, 3)}")
    if short:
        mix = short[len(short) // 2]
        options.append(f"cut it by {percent(mix.restriction, 3)} and add {load(mix.extra_beds)}")
        if not enough:
            options[-1] = options[-1].replace(" it ", " transmission ")
    return [f"{listed(options, 'or')}." + " No cut shown is enough by itself." * (not enough)]
