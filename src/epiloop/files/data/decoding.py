"""From bytes to text, whatever the encoding."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice

from epiloop.files.data.names import folded
from epiloop.model.errors import InputError

# The UTF-32 marks come first, because one of them begins with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_CODE_PAGES = (
    *(_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "euc_jp"),
    *("iso8859_2", "iso8859_15", "koi8_r", "cp850", "cp852", "cp866", "mac_roman"),
)
_SAMPLE_LINES = 2000


def decode(origin: str, content: bytes, expected: Sequence[str]) -> tuple[str, list[str]]:
    """The text and any notes. The words in `expected` help to tell code pages apart."""
    if wide := _wide_encoding(content):
        try:
            return content.decode(wide).lstrip("\ufeff"), []
        except UnicodeDecodeError:
            raise InputError(
                f"{origin}: this starts as {wide.upper()} text but is damaged or cut short. "
                "Save it again, as UTF-8."
            ) from None
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode().lstrip("\ufeff"), []
    except UnicodeDecodeError:
        page = _code_page(content, [word for word in expected if not word.isascii()])
    note = (
        f"The file is not valid UTF-8 and was read as {page}. "
        "If names look wrong, save it as UTF-8."
    )
    return content.decode(page, errors="replace"), [note]


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(content: bytes, expected: Sequence[str]) -> str:
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(line[:20_000] for line in islice(lines, _SAMPLE_LINES))[:500_000]
    for page in ("utf-8", *_CODE_PAGES) if expected else ():
        text = folded(sample.decode(page, errors="replace"))
        if all(folded(word) in text for word in expected):
            return page
    # Statistical detectors need more text than a header has. Lone accents mean a Latin script.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) < sum(map(len, runs)) / 4:
        return _WESTERN
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x40-\xff]+", sample))
    best = from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else _WESTERN
