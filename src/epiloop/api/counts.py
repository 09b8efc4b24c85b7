"""The columns of a data file, read as `Settings` say."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any

from epiloop.api.matches import given_matches, read_matches
from epiloop.api.reading import Reading, Readings, Source, readings
from epiloop.api.settings import Settings
from epiloop.model.errors import InputError
from epiloop.model.options import SAVED


@dataclass(frozen=True, eq=False)
class Counts:
    source: Source
    settings: Settings
    as_of: date | str | None

    def read(self, **changes: Any) -> Readings:
        """A series for each place, or without `by` just one. `changes` are arguments of `read`."""
        asked = self.settings
        given = {name: getattr(asked, name) for name, x in SAVED.items() if x.group == "read"}
        if asked.by is not None:
            from epiloop.api.places.fits import MOST_PLACES

            given |= {"by": asked.by, "most_places": MOST_PLACES}
        return readings(self.source, as_of=self.as_of, **given | changes)

    def matched(self, **changes: Any) -> tuple[Readings, dict[str, Any]]:
        """The first column, and the arguments `match`, `others` and `likelihood` of `fit`."""
        asked = self.settings
        matches = given_matches(asked.match, asked.column)
        if not matches:
            return self.read(**changes), {"likelihood": asked.likelihood}
        if len(matches) > 1 and asked.by is not None:
            raise InputError("--by takes one --match. For several, run each place with --where.")
        columns = read_matches(matches, lambda **own: self.read(**own, **changes))
        first = columns.pop(matches[0].formula)
        others = {formula: only(each) for formula, each in columns.items()}
        return first, {"match": matches[0].formula, "likelihood": asked.likelihood} | (
            {"others": others} if others else {}
        )


def only(found: Readings) -> Reading:
    (series,) = found.values()
    return series
