"""Downloads that a server hands out a page at a time."""

import csv
import io
import re
import time
from collections.abc import Iterator
from email.message import Message
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

from epiloop.files.data import limits
from epiloop.files.data.download import download, shown
from epiloop.model.errors import InputError

_SOCRATA_PATH = re.compile(r"/resource/\w{4}-\w{4}\.[ct]sv$")
_SOCRATA_PAGE, _SOCRATA_LARGEST = 1000, 50_000
_PAGE_SIZES = {100, 500, 1000, 2000, 5000, 10_000, 20_000, 25_000, 32_000, 50_000, 100_000}
_LIMIT_NAME = re.compile(r"(?i)limit|rows|page_?size|per_?page|recordcount")
_NEXT = re.compile(r"""<([^>]*)>[^<]*\brel=["']?next\b""")
_REMEDY = "Use the address of the full export, or save that with a browser and give its path."


def all_pages(url: str) -> tuple[bytes, tuple[str, ...]]:
    """The body with any further pages of its table, and a note if it may still lack some."""
    deadline = time.monotonic() + limits.DOWNLOAD_SECONDS
    body, headers = download(url, deadline)
    rows, parts = _rows(body), urlsplit(url)
    query = dict(parse_qsl(parts.query))
    socrata = _SOCRATA_PATH.search(parts.path) or "X-SODA2-Fields" in headers
    if _next(url, headers):
        return _joined(url, _linked_pages(url, body, headers, deadline)), ()
    if socrata and rows == _SOCRATA_PAGE and not {"$limit", "$query"} & query.keys():
        return _joined(url, _socrata_pages(url, deadline)), ()
    asked = [value for name, value in query.items() if _LIMIT_NAME.search(name)]
    if not rows or (rows not in _PAGE_SIZES and str(rows) not in asked):
        return body, ()
    return body, (
        f"The download has exactly {rows:,} rows, so it may have stopped at the server's page "
        "size, and lack the rest. Raise the limit in the address, or use that of the full export.",
    )


def _is_text(body: bytes) -> bool:
    return not body.startswith((b"PK", b"PAR1", b"\x1f\x8b", b"\xd0\xcf"))


def _rows(body: bytes) -> int:
    """The rows under the heading of a text table that is small enough to be a page, or else 0."""
    if not _is_text(body) or body.count(b"\n") > 2 * max(_PAGE_SIZES):
        return 0
    try:
        return max(0, sum(map(bool, csv.reader(io.StringIO(body.decode("latin-1"), None)))) - 1)
    except csv.Error:
        return body.strip().count(b"\n")


def _next(url: str, headers: Message) -> str | None:
    found = _NEXT.search(",".join(headers.get_all("Link", [])))
    return found and urljoin(url, found[1])


def _linked_pages(url: str, body: bytes, headers: Message, deadline: float) -> Iterator[bytes]:
    yield body
    while following := _next(url, headers):
        if urlsplit(following)[:2] != urlsplit(url)[:2]:
            raise InputError(f"{shown(url)}: its next page is on another server. {_REMEDY}")
        url = following
        body, headers = download(url, deadline)
        yield body


def _socrata_pages(url: str, deadline: float) -> Iterator[bytes]:
    """From the first row again, since pages follow on only in a stated order."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query, keep_blank_values=True))
    merges_rows = re.search(r"(?i)distinct", query.get("$select", ""))
    order = [query.get("$order"), query.get("$group", None if merges_rows else ":id")]
    query |= {"$order": ",".join(filter(None, order))} if any(order) else {}
    start = query.get("$offset", "")
    offset, rows = int(start) if start.isdecimal() else 0, _SOCRATA_PAGE
    while rows >= _SOCRATA_PAGE:
        paged = urlencode(query | {"$limit": _SOCRATA_LARGEST, "$offset": offset}, safe="$:,")
        body, _ = download(parts._replace(query=paged).geturl(), deadline)
        yield body
        rows = _rows(body)
        offset += rows


def _joined(url: str, pages: Iterator[bytes]) -> bytes:
    origin, first = shown(url), next(pages)
    heading = first.partition(b"\n")[0].strip()
    whole, seen = bytearray(first), {hash(first)}
    for page in pages:
        top, _, rest = page.partition(b"\n")
        if not page.strip():
            break
        if hash(page) in seen or top.strip() != heading or not _is_text(page):
            raise InputError(
                f"{origin}: the download stops at the server's page size of {_rows(first):,} "
                f"rows, and the next page does not follow on. {_REMEDY}"
            )
        seen.add(hash(page))
        whole += rest if whole.endswith(b"\n") else b"\n" + rest
        limits.check_bytes(origin, len(whole))
    return bytes(whole)
