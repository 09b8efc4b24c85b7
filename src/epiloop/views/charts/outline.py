"""The few points of a curve that a screen can tell from all of them."""

import numpy as np

from epiloop.model.arrays import Floats, Integers


def outline(points: Floats, ends: Integers, tolerance: float) -> Integers:
    """The points to keep, so that the line through them passes within `tolerance` of the rest.

    `points` has a column for each point, and `ends` are kept in any case. This is the method of
    Ramer, Douglas and Peucker, with all the segments of a round split at once.
    """
    kept = np.zeros(points.shape[1], dtype=bool)
    kept[ends] = kept[0] = kept[-1] = True
    while True:
        corners = np.flatnonzero(kept)
        segment = np.cumsum(kept) - 1
        first = points[:, corners]
        chords = np.diff(first, append=first[:, -1:])
        chord, offset = chords.take(segment, axis=1), points - first.take(segment, axis=1)
        lengths = np.maximum((chords * chords).sum(axis=0), 1e-300)[segment]
        along = np.clip((offset * chord).sum(axis=0) / lengths, 0, 1)
        misses = ((offset - along * chord) ** 2).sum(axis=0)
        worst = np.maximum.reduceat(misses, corners)[segment]
        if not (split := (misses == worst) & (misses > tolerance**2)).any():
            return corners
        kept |= split
