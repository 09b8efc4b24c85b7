"""Names of months."""

from functools import cache

from epiloop.files.data.names import unaccented

_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber mrz apr mei jun jul aug sept okt nov des",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "jan feb mrt apr maj jun jul augusti setiembre okt nov desember",
    "jan feb marts apr maj jun jul aug sep okt nov dec",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października "
    "listopada grudnia",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
)


def month_number(word: str) -> int:
    """1 to 12 for a month's name, or for three or more of its first letters. Otherwise 0."""
    return _beginnings().get(unaccented(word), 0)


@cache
def _beginnings() -> dict[str, int]:
    found: dict[str, int] = {}
    for language in _NAMES:
        for number, name in enumerate(unaccented(language).split(), start=1):
            for length in range(3, len(name) + 1):
                found[name[:length]] = number if found.get(name[:length], number) == number else 0
    return found
