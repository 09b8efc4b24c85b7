"""The bytes behind an http(s) URL."""

import re
import time
import urllib.request
from email.message import Message
from http.client import HTTPException, HTTPResponse
from urllib.error import HTTPError, URLError
from urllib.parse import quote

from epiloop.files.data import limits
from epiloop.model.errors import InputError

_REMEDY = "Check the address, or save the file with a browser and give its path."


def shown(url: str) -> str:
    """`url` without its password and query, which would otherwise end up in reports."""
    return re.sub(r"(?<=://)[^/]*@|[?#].*", "", url)


def download(url: str, deadline: float) -> tuple[bytes, Message]:
    """The body and the headers. `deadline` is by `time.monotonic`."""
    origin = shown(url)
    if re.match(r"\w+://[^/?#]*@", url):
        raise InputError(f"{origin}: an address with a password is not read. {_REMEDY}")
    try:
        address = quote(url, safe="%/:=&?~#+!$,;'@()*[]")
        request = urllib.request.Request(address, headers={"User-Agent": "epiloop"})
        with _web_only().open(request, timeout=limits.DOWNLOAD_SECONDS / 2) as response:
            return _body(response, origin, deadline), response.headers
    except InputError:
        raise
    except HTTPError as error:
        error.close()
        cause = f"the server answered {error.code} {error.reason}"
    except (OSError, HTTPException, ValueError) as error:
        reason = error.reason if isinstance(error, URLError) else error
        cause = f"the download failed ({'timed out' if type(reason) is TimeoutError else reason})"
    raise InputError(f"{origin}: {cause}. {_REMEDY}")


def _web_only() -> urllib.request.OpenerDirector:
    """The usual opener without its handlers for ftp and local files, so no redirect goes there."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler(),
        urllib.request.UnknownHandler(),
        urllib.request.HTTPHandler(),
        urllib.request.HTTPSHandler(),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.HTTPRedirectHandler(),
        urllib.request.HTTPErrorProcessor(),
    ):
        opener.add_handler(handler)
    return opener


def _body(response: HTTPResponse, origin: str, deadline: float) -> bytes:
    promised = response.length or 0
    limits.check_bytes(origin, promised)
    body = bytearray()
    while chunk := response.read1(1 << 20):
        body += chunk
        limits.check_bytes(origin, len(body))
        if time.monotonic() > deadline:
            raise TimeoutError
    if len(body) < promised:
        raise HTTPException(f"it broke off after {len(body):,} of {promised:,} bytes")
    return bytes(body)
