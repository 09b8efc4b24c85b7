"""Influenza in an English boarding school in 1978: the boys in bed on each day.

The counts are from "Influenza in a boarding school", British Medical Journal, 4 March 1978.
"""

import datetime

import numpy as np

from epiloop.model.scenario import Scenario
from epiloop.model.series import Series
from epiloop.model.sir import SIR

BOYS = 763
_IN_BED = (3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)


def boys_in_bed() -> Series:
    return Series(
        dates=np.datetime64("1978-01-22") + np.arange(len(_IN_BED)),
        values=np.array(_IN_BED, dtype=float),
        name="Boys in bed",
        place="an English boarding school",
        source="British Medical Journal, 1978",
        notes=(
            f"The data are real: influenza among the {BOYS} boys of an English boarding school "
            "(British Medical Journal, 1978). The model has no response, and starts from one "
            "case on the day before the first count.",
        ),
    )


def first_guess() -> Scenario[SIR]:
    start = {"S": 1 - 1 / BOYS, "I": 1 / BOYS}
    return Scenario(SIR(beta=1.0, gamma=0.5), start, datetime.date(1978, 1, 21))
