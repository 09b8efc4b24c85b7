"""The explorer's routes and guards, on a running server."""

import json
import os
import shlex
import signal
import socket
import subprocess
import sys

import pytest

import epiloop
from epiloop.app.explorer import routes, server, shell, uploads

JSON = {"Content-Type": "application/json"}
NETWORK = """
initial = {{ S = 0.99, I = 0.01 }}
[model]
kind = "network"
gamma = 0.1
{}
"""


def uploaded(explorer, text, name="counts.csv"):
    return json.loads(explorer.upload(text.encode(), name).text)["file"]


def test_the_page_comes_with_a_strict_policy(explorer):
    response = explorer.request("GET", "/")
    policy = response.getheader("Content-Security-Policy")
    assert response.status == 200
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "evil.example"},
        {"Host": "evil.example:{port}"},
        {"Host": "127.0.0.1.evil.example:{port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ],
)
@pytest.mark.parametrize("route", ["GET /", "GET /static/main.js", "POST /ask", "POST /upload"])
def test_other_sites_are_refused(explorer, headers, route):
    headers = {name: value.format(port=explorer.port) for name, value in headers.items()}
    assert explorer.request(*route.split(), headers=headers).status == 403


def test_localhost_is_its_own(explorer):
    host = f"localhost:{explorer.port}"
    assert (
        explorer.request("GET", "/", None, {"Host": host, "Origin": f"http://{host}"}).status == 200
    )


def test_a_form_cannot_post(explorer):
    for path in ("/ask", "/upload"):
        assert explorer.request("POST", path, "{}", {"Content-Type": "text/plain"}).status == 415


@pytest.mark.parametrize("path", ["/static/../routes.py", "/static/..%2Froutes.py", "/static/"])
def test_only_the_pages_files_are_served(explorer, path):
    assert explorer.request("GET", path).status == 404


@pytest.mark.parametrize(
    "body",
    ["", "[]", "{", "[" * 5000, '{"task": "x"}', '{"task": "read", "file": "", "path": "x"}'],
)
def test_a_malformed_question_is_refused(explorer, body):
    assert explorer.request("POST", "/ask", body, JSON).status == 400


def test_sizes_are_limited_whether_or_not_they_are_declared(explorer):
    def pieces(size):
        yield from [b" " * 1_000_000] * (size // 1_000_000)
        yield b" "

    before = set(explorer.scratch.rglob("*"))
    declared = JSON | {"Content-Length": str(routes.LARGEST_QUESTION + 1)}
    for refused in (
        explorer.request("POST", "/ask", None, declared),
        explorer.request("POST", "/ask", pieces(routes.LARGEST_QUESTION), JSON),
        explorer.upload(pieces(uploads.LARGEST)),
    ):
        assert refused.status == 413
        assert "larger than the limit" in refused.text
    assert set(explorer.scratch.rglob("*")) <= before


def test_only_the_latest_uploads_are_kept(explorer):
    keys = [uploaded(explorer, "date,n", "../../escaped") for _ in range(uploads.MOST_KEPT + 1)]
    assert {path.name for path in explorer.scratch.rglob("*") if path.is_file()} == set(keys[1:])
    assert "Drop it here again" in explorer.post(task="read", file=keys[0]).text


def test_no_path_in_a_request_is_read(explorer, tmp_path, regions):
    (path := tmp_path / "private.csv").write_text(regions())
    assert explorer.post(task="read", file=str(path)).status == 410
    reply = explorer.ask(task="read", file=uploaded(explorer, "", path))
    assert reply["error"].startswith(f"{path}: ")
    assert "empty" in reply["error"]


@pytest.mark.parametrize(
    "keys",
    [
        "contacts = {}",
        "commuting = {}",
        "layers = {{ home = {} }}",
        "matrix = [[1, 2], [3, 4]]\nsizes = {}",
    ],
)
def test_no_file_that_a_scenario_names_is_read(explorer, tmp_path, keys):
    (path := tmp_path / "matrix.csv").write_text("1,2\n3,4\n")
    naming = NETWORK.format(keys.format(json.dumps(str(path))))
    plain = NETWORK.format("matrix = [[1, 2], [3, 4]]")
    for question in (
        {"task": "curves", "text": naming},
        {"task": "curves", "text": plain, "edits": {"model.sizes": str(path)}},
        {"task": "curves", "text": plain, "pinned": naming},
        {"task": "plan", "text": naming, "download": "report"},
    ):
        reply = explorer.ask(**question)
        said = reply.get("error") or reply["answer"].get("refusal")
        assert "reads no files by name" in (said or reply["answer"]["panel"]["warnings"][0])


def test_new_limits_plan_again_without_fitting_again(explorer, regions):
    file = uploaded(explorer, regions())
    selection = {"column": "icu", "where": [["region", "North"]]}

    def progress(fitting, **limits):
        limits = {"capacity": 900, "horizon": 7} | limits
        reply = explorer.ask(
            task="advise", file=file, selection=selection, fitting=fitting, limits=limits
        )
        assert f"--capacity {limits['capacity']}" in reply["answer"]["command"]
        return reply["progress"]

    assert "Fitting the model." in progress({})
    for limits in ({"capacity": 800}, {"risk": 0.2}, {"max_restriction": 0.5}):
        assert progress({}, **limits) == ["Searching for the plan."]
    assert "Fitting the model." in progress({"as_of": "2025-09-01"})


@pytest.mark.skipif(sys.platform == "win32", reason="It needs process groups.")
def test_a_scenario_opens_with_the_files_it_names_and_ctrl_c_leaves_nothing(exploring, tmp_path):
    (tmp_path / "matrix.csv").write_text("1,2\n3,4\n")
    (path := tmp_path / "two.toml").write_text(NETWORK.format('contacts = "matrix.csv"\nr0 = 2'))

    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with exploring(path, stderr=subprocess.PIPE, preexec_fn=as_in_a_terminal) as running:
        (copy := tmp_path / "copy.toml").write_text(running.ask(task="opening")["answer"]["text"])
        running.upload(b"date,n")
        os.killpg(running.process.pid, signal.SIGINT)
        # The stream ends only once every worker has.
        assert running.process.stderr.read() == "Press Ctrl-C to stop it.\n"
        assert running.process.wait() == 0
    assert list(running.scratch.iterdir()) == []
    (tmp_path / "matrix.csv").unlink()
    assert epiloop.load(copy).model.count == 2


def test_a_busy_port_is_explained_or_avoided(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        ran = cli("explore", "--no-browser", "--port", port)
        monkeypatch.setattr(server, "USUAL_PORT", port)
        with server._listening(None) as other:
            assert other.getsockname()[0] == "127.0.0.1"
            assert other.getsockname()[1] != port
    assert ran.status == 2
    assert f"--port {port} cannot be used" in ran.err


@pytest.mark.parametrize("name", ["missing.csv", "missing.toml"])
def test_a_missing_file_is_bad_input(cli, name):
    ran = cli("explore", name, "--no-browser", "--port", 0)
    assert ran.status == 2
    assert name in ran.err


@pytest.mark.skipif(sys.platform == "win32", reason="It needs bash.")
@pytest.mark.parametrize("name", ["a b", "it's", "$(echo x)", "`x`;y", "é\x1b[2J", "a\nb", "*"])
def test_a_shell_gets_each_name_back(name):
    command = shell.scenario_command(name, planned=True)
    assert command.isprintable()
    echo = command.replace("epiloop plan", "printf %s", 1)
    assert subprocess.check_output(["bash", "-c", echo]).decode() == name


def test_a_name_does_not_pass_for_a_flag():
    assert shlex.split(shell.scenario_command("--out=x", planned=False))[2] == "./--out=x"
