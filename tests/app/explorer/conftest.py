import http.client
import json
import os
import shutil
import signal
import subprocess
import sys
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
FIREFOX = {"network.dns.disabled": True, "network.proxy.type": 0}  # it can reach no other host
FIREFOX |= {"dom.events.testing.asyncClipboard": True, "browser.download.alwaysOpenPanel": False}
PATIENCE = 180  # seconds, since a first run compiles the engine
TOWN = """population = 200000

[model]
kind = "custom"
flows = ["S -> E: (1 - u)*b*S*I", "E -> I: E/3", "I -> H: I/250", "I -> R: I/5", "H -> R: H/stay"]
load = "H"

[parameters]
b = 0.5
seen = 0.3
stay = 8

[initial]
date = 2027-01-03
S = 199960
I = 40

[priors]
b = "lognormal(-0.7, 0.4)"
seen = "beta(2, 4)"

[fit]
draws = 500
"""


@dataclass
class Explorer:
    """`epiloop explore` in a process of its own. `scratch` is its folder for temporary files."""

    process: subprocess.Popen
    address: str
    scratch: Path

    @property
    def port(self):
        return int(self.address.split(":")[2].strip("/"))

    def request(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def post(self, **question):
        return self.request(
            "POST", "/ask", json.dumps(question), {"Content-Type": "application/json"}
        )

    def ask(self, **question):
        """The last line of the reply, with the lines before it under `progress`."""
        *earlier, last = map(json.loads, self.post(**question).text.splitlines())
        return last | {"progress": [line["progress"] for line in earlier]}

    def upload(self, content, name="counts.csv"):
        headers = {"Content-Type": "application/octet-stream"}
        return self.request("POST", f"/upload?name={name}", content, headers)


@pytest.fixture(scope="session")
def exploring(tmp_path_factory):
    @contextmanager
    def run(*arguments, **options):
        scratch = tmp_path_factory.mktemp("scratch")
        command = [sys.executable, "-c", "from epiloop.app.main import main; main()"]
        command += ["explore", "--no-browser", "--port", "0", *map(str, arguments)]
        settings = os.environ | {"TMPDIR": str(scratch)}
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=settings, **options
        ) as process:
            try:
                yield Explorer(process, process.stdout.readline().split()[-1], scratch)
            finally:
                process.send_signal(signal.SIGTERM)

    return run


@pytest.fixture(scope="session")
def explorer(exploring):
    with exploring() as running:
        yield running


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Chromium, or the Firefox that EPILOOP_FIREFOX names.

    A released Firefox needs an older driver: uv run --with playwright==1.58.0 pytest.
    """
    firefox = os.environ.get("EPILOOP_FIREFOX")
    path = os.environ.get("EPILOOP_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), "")
    if not path and not firefox:
        reason = "No Chromium or Chrome is on PATH. Install one, or name it in EPILOOP_CHROMIUM."
        if os.environ.get("CI"):
            pytest.fail(reason)
        # pytest prints a warning unasked, but not the reason for a skip.
        warnings.warn(f"The browser tests are skipped. {reason}", stacklevel=1)
        pytest.skip(reason)
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        if firefox:
            folder = tmp_path_factory.mktemp("downloads")
            prefs = FIREFOX | {
                "browser.download.folderList": 2,
                "browser.download.dir": str(folder),
            }
            launched = playwright.firefox.launch(
                channel="moz-firefox", executable_path=firefox, firefox_user_prefs=prefs
            )
            launched.downloads = folder  # its driver tells of no download, so that is watched
            yield launched
        else:
            yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser, explorer):
    """The page, which must raise no error, break no policy and ask nothing of other hosts."""
    context = browser.new_context(viewport={"width": 1360, "height": 900})
    context.set_default_timeout(1000 * PATIENCE)
    if browser.browser_type.name == "chromium":
        context.grant_permissions(["clipboard-read", "clipboard-write"])
    page, faults, asked = context.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    context.on("request", lambda request: asked.append(request.url))
    page.address = explorer.address
    page.downloads = getattr(browser, "downloads", None)
    page.goto(page.address)
    yield page
    context.close()
    assert faults == []
    assert [url for url in asked if not url.startswith("http://127.0.0.1:")] == []


@pytest.fixture(scope="session")
def regions():
    """A synthetic CSV with two places and two columns, under the names that are given."""
    from epiloop.data.regional_icu import regional_icu

    def text(column="icu", key="region", place="North"):
        series, lines = regional_icu(), [f"date,{key},{column},ward"]
        for day, count in zip(series.dates, series.values.astype(int), strict=True):
            lines += [f"{day},{place},{count},{5 * count}", f"{day},South,{count // 2},{count}"]
        return "\n".join(lines)

    return text


@pytest.fixture(scope="session")
def hospitals():
    """A synthetic CSV of two hospitals, each with two diseases and its staffed beds."""
    from epiloop.data.regional_icu import regional_icu

    def text(north="North", covid="covid"):
        series, lines = regional_icu(), [f"date,hospital,{covid},flu,staffed"]
        for day, count in zip(series.dates[-70:], series.values[-70:].astype(int), strict=True):
            lines += [f"{day},{north},{count},{count // 2},300"]
            lines += [f"{day},South,{count // 3},{count // 4},90"]
        return "\n".join(lines)

    return text


@pytest.fixture(scope="session")
def town():
    """A scenario whose load, H, is in no column, and synthetic counts that grow as it does."""
    import numpy as np

    days = np.arange(1, 43)
    counts = np.random.default_rng(0).poisson(np.outer(np.exp(0.15 * days), [1.4, 0.06]))
    dates = np.datetime64("2027-01-03") + days
    rows = [f"{day},{cases},{new}" for day, (cases, new) in zip(dates, counts, strict=True)]
    return SimpleNamespace(scenario=TOWN, counts="\n".join(["date,cases,admissions", *rows]))
