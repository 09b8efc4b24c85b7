"""The names in a file: matching them to what the user typed, and showing them in messages."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Sequence

from epiloop.model.errors import suggest

RATE_NAME = re.compile(
    r"%|\b(?:rates?|ratio|percent\w*|pct|share|proportion|taux|tasa|taxa|tasso|anteil|prozent)\b"
    r"|inzidenz|\b(?:per|pro|je|pour|por) ?(?:\d|capita|cent|million|thousand|hundred)|100 ?k"
)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")
_MOST_COMPARED = 20_000


def tidy(name: str) -> str:
    """`name` without invisible characters, and with single plain spaces inside only."""
    return " ".join(_INVISIBLE.sub("", name).split())


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", tidy(name)).casefold()


def unaccented(name: str) -> str:
    """`name` in lower case and without accents, with spaces for underscores."""
    letters = unicodedata.normalize("NFKD", folded(name).replace("_", " ").replace("\u2019", "'"))
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def as_number(name: str) -> str:
    """Spreadsheets turn the code 01 into 1, and frames turn it into 1.0."""
    return re.sub(r"^0*(\d+)(?:\.0+)?$", r"\1", name)


def matches(given: str, choices: Sequence[str]) -> list[int]:
    """The positions of `given` in `choices`, by the strictest comparison that finds any."""
    spellings: tuple[Callable[[str], str], ...] = (folded, unaccented, lambda x: as_number(tidy(x)))
    for spelling in (tidy, *spellings):
        wanted = spelling(given)
        if found := [place for place, choice in enumerate(choices) if spelling(choice) == wanted]:
            return found
    return []


def nearest(given: str, choices: Sequence[str]) -> str:
    """A sentence with the choices that contain `given`, or else those that resemble it."""
    known = [shortened(choice) for choice in choices[:_MOST_COMPARED] if choice]
    holding = [choice for choice in known if unaccented(given) in unaccented(choice)]
    if 0 < len(holding) <= 5:
        return f"Did you mean {' or '.join(map(repr, holding))}?"
    return suggest(given, known)


def shortened(text: str) -> str:
    return text if len(text) <= 80 else f"{text[:77]}..."


def quoted(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(shortened(name)) for name in names[:most]) + more


def flag(name: str, value: str) -> str:
    """A flag as it would be typed in a shell."""
    plain = re.fullmatch(r"[-=./+\w]+", value)
    return f"{name} {value if plain else shlex.quote(value)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
