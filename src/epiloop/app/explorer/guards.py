"""What the server refuses, and what it lets its page do."""

from collections.abc import AsyncIterator

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class OwnPageOnly:
    """Refuse requests that another site makes, directly or under a name that points here."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        names = ("127.0.0.1", "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = PlainTextResponse("The explorer answers only its own page.", 403)
        app = self._app if self._is_own(Headers(scope=scope)) else refusal
        await app(scope, receive, with_headers)

    def _is_own(self, headers: Headers) -> bool:
        hosts = [host.lower() for host in headers.getlist("host")]
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return False
        if headers.get("sec-fetch-site", "none") not in {"none", "same-origin"}:
            return headers.get("sec-fetch-dest") == "document" and "origin" not in headers  # a link
        return all(origin == f"http://{hosts[0]}" for origin in headers.getlist("origin"))


async def limited(request: Request, most: int, remedy: str) -> AsyncIterator[bytes]:
    """The body in pieces. It is refused once it passes `most` bytes, whatever it declares."""
    refusal = HTTPException(413, f"This is larger than the limit of {most / 1e6:g} MB. {remedy}")
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    size = 0
    async for piece in request.stream():
        if (size := size + len(piece)) > most:
            raise refusal
        yield piece
