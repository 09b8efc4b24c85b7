"""Running the explorer on this machine's own address."""

import asyncio
import os
import signal
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import typer
import uvicorn

from epiloop.app.explorer.guards import OwnPageOnly
from epiloop.app.explorer.routes import Site
from epiloop.app.explorer.uploads import Uploads
from epiloop.app.output import tell
from epiloop.files.settings import holds_settings
from epiloop.model.errors import InputError
from epiloop.views.terminal import printable

USUAL_PORT = 8765
_HOST = "127.0.0.1"


def serve(file: str | None, port: int | None, browser: bool) -> None:
    """Serve the page until Ctrl-C. Without a `port`, any will do if the usual one is busy."""
    # A request to end is treated as Ctrl-C is, so that the copies of files are removed.
    for name in ("SIGTERM", "SIGHUP"):
        if signal.getsignal(getattr(signal, name, signal.SIGTERM)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name, signal.SIGTERM), signal.default_int_handler)
    with suppress(KeyboardInterrupt), TemporaryDirectory(prefix="epiloop-") as folder:
        store = Uploads(Path(folder))
        site = Site(store, _opening(file, store))
        with _listening(port) as listener:
            asyncio.run(_run(site, listener, browser))


def _opening(file: str | None, store: Uploads) -> dict[str, str]:
    """The file that the command names is read here, once. No request can name another."""
    if file is None:
        return {}
    if holds_settings(file):
        from epiloop.api.settings import Settings

        saved = Settings.load(file)
        found = _opening(saved.data and _data_only(saved.data), store)
        if saved.scenario:
            found["scenario"] = _scenario_text(saved.scenario, saved.population)
        return found | {"settings": saved.to_text()}
    if file.lower().endswith(".toml"):
        return {"name": printable(Path(file).name), "text": _scenario_text(file)}
    from epiloop.files.data.sources import read_bytes

    name = os.path.expanduser(file)  # noqa: PTH111  (Path would spoil a URL)
    return {"name": printable(name), "file": store.keep(name, read_bytes(file)[1])}


def _scenario_text(file: str, population: float | None = None) -> str:
    from epiloop.api.exploring.drafts import self_contained

    return self_contained(Path(file), population)


def _data_only(name: str) -> str:
    if name.lower().endswith(".toml"):
        raise InputError(f"{name}: the settings name this as their data. Name a table of counts.")
    return name


def _listening(port: int | None) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        raise InputError(
            f"--port {port} cannot be used ({os.strerror(error.errno or 0)}). "
            "Name another, or leave --port out to get a free one."
        ) from None
    # Otherwise each reply would wait 40 ms for the browser to acknowledge its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class _Server(uvicorn.Server):
    def __init__(self, site: Site, port: int) -> None:
        config = uvicorn.Config(
            OwnPageOnly(site.app, port),
            lifespan="off",
            ws="none",
            log_level="error",
            proxy_headers=False,
            server_header=False,
            limit_concurrency=100,
            timeout_keep_alive=600,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)
        self._site = site

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._site.close()  # replies that are under way end at once
        await super().shutdown(sockets)


async def _run(site: Site, listener: socket.socket, browser: bool) -> None:
    port = listener.getsockname()[1]
    address = f"http://{_HOST}:{port}/"
    # Ctrl-C reaches the whole process group, and workers inherit this while they start.
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    site.start()
    signal.signal(signal.SIGINT, usual)
    typer.echo(f"The explorer is at {address}")
    tell("Press Ctrl-C to stop it.")
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    await _Server(site, port).serve([listener])
