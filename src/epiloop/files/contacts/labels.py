"""The labels of groups: matching them, and reading ages from them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from epiloop.files.data.names import as_number, shortened, unaccented
from epiloop.model.errors import InputError

_WORDS = r"ages?d?|years?|yrs?|y|old|group"
_OPEN = r"\+|plus|(and|or|&) ?(over|older|above|up|more)"
_OLDEST = 130
TOTAL = r"(grand )?total[e]?( population)?|all( ages)?|sum|gesamt|insgesamt|ensemble"


@dataclass(frozen=True)
class Ages:
    """From `first` up to, but without, `stop`. None is an open end."""

    first: int
    stop: int | None


def key(label: str) -> str:
    """What two spellings of a label share."""
    plain = label.lower() if label.isascii() and label.isalnum() else unaccented(label)
    return as_number(plain.replace("\u2013", "-"))


def is_total(label: str) -> bool:
    return re.fullmatch(TOTAL, key(label)) is not None


def positions(labels: Sequence[str], origin: str) -> dict[str, int]:
    found: dict[str, int] = {}
    for place, label in enumerate(labels):
        if found.setdefault(key(label), place) != place:
            raise InputError(
                f"{origin}: {shortened(label)!r} stands twice. Keep one row for each group."
            )
    return found


def age_bands(labels: Sequence[str]) -> list[Ages] | None:
    """Each label's ages, if all are ages: 7, 5-9, [5,10), 5 to 9, under 5 or 75+."""
    bands = []
    for label in labels:
        text = re.sub(rf"(?<![a-z])({_WORDS})(?![a-z])", "", key(label)).strip()
        if found := re.fullmatch(r"\[(\d{1,3}), ?(\d{1,3})\)", text):
            bands.append(Ages(int(found[1]), int(found[2])))
        elif found := re.fullmatch(r"(\d{1,3}) *(?:-|to|\.| ) *(\d{1,3})", text):
            bands.append(Ages(int(found[1]), int(found[2]) + 1))
        elif found := re.fullmatch(
            rf"(?:>=|\u2265|\[) ?(\d{{1,3}})(, ?inf\))?|(\d{{1,3}}) *({_OPEN})", text
        ):
            bands.append(Ages(int(found[1] or found[3]), None))
        elif found := re.fullmatch(r"(?:<|under) ?(\d{1,3})", text):
            bands.append(Ages(0, int(found[1])))
        elif re.fullmatch(r"\d{1,3}", text):
            bands.append(Ages(int(text), int(text) + 1))
        else:
            return None
    return bands if all(band.first <= _OLDEST for band in bands) else None
