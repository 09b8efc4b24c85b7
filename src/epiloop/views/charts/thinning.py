"""Choosing the places in a long array that a chart or a table shows."""

import numpy as np

from epiloop.model.arrays import Floats, Integers


def evenly(count: int, most: int) -> Integers:
    """At most `most` of `count` places, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def extremes(values: Floats, most: int) -> Integers:
    """Every place, or in a longer array both ends and the highest and lowest of each short run."""
    places = np.arange(len(values))
    if len(places) <= most:
        return places
    runs = np.array_split(places, most // 2 - 1)
    picks = [run[pick(values[run])] for run in runs for pick in (np.argmin, np.argmax)]
    return np.unique([0, *picks, places[-1]])
