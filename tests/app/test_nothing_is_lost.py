"""Commands write over nothing that is still needed, and end cleanly when they cannot write."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from epiloop.api import demos
from epiloop.app.main import app
from epiloop.app.output_checks import check_outputs
from epiloop.files.atomic import write_whole
from epiloop.model.errors import InputError

ENDINGS = {"--out": "csv", "--report": "html", "--save-settings": "toml", "--save-data": "csv"}
COMMANDS = get_command(app).commands
OUTPUTS = {
    name: [x for each in command.params for x in each.opts if x in ENDINGS]
    for name, command in COMMANDS.items()
    if name != "examples"  # it makes its folder
}
COUNTS = "date,location,beds\n" + "".join(f"2030-03-{x:02},01,{50 + x}\n" for x in range(1, 21))


def test_inputs_and_the_files_they_name_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("~home.csv").write_text("1")
    Path("a.toml").write_text('[model.layers]\nhome = "~home.csv"')
    for source in ("~home.csv", "a.toml"):
        with pytest.raises(InputError, match="would be lost"):
            check_outputs([source], None, Path("~home.csv"))


def test_a_read_only_file_is_kept(tmp_path):
    path = write_whole(tmp_path / "a.csv", "old")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_whole(path, "new")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
def test_a_full_output_gives_one_line():
    command = [sys.executable, "-c", "from epiloop.app.main import main; main(['--version'])"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize("name", OUTPUTS)
def test_every_output_is_checked_before_the_input_is_opened(name, tmp_path, monkeypatch):
    def refused(cause, *words):
        with pytest.raises(InputError, match=cause):
            COMMANDS[name].main([*["absent"] * (name != "schema"), *words], standalone_mode=False)

    monkeypatch.chdir(tmp_path)
    for flag in OUTPUTS[name]:
        Path(folder := f"folder.{ENDINGS[flag]}").mkdir(exist_ok=True)
        refused(f"no/{folder}: cannot be written", flag, f"no/{folder}")
        refused(f"{folder}: this is a folder", flag, folder)
    if "--report" in OUTPUTS[name]:
        refused("would replace another", "--report", "same", "--out", "folder.csv/../same")
    assert all(each.is_dir() for each in Path().iterdir())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
def test_an_output_that_fails_leaves_the_others(cli):
    Path("beds.csv").write_text(COUNTS)
    ran = cli("read", "beds.csv", "--column", "beds", "--out", "/dev/full", "--report", "a.html")
    assert (ran.status, "/dev/full: cannot be written" in ran.err) == (2, True)
    assert ran.out and Path("a.html").is_file()


def test_a_wrong_round_is_refused_before_the_fit(cli, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/hubs.md").read_text(encoding="utf-8")
    tasks = json.loads(page.partition('title="tasks.json"')[2].partition("```")[0])
    Path("tasks.json").write_text(json.dumps(tasks))
    Path("beds.csv").write_text(COUNTS)
    monkeypatch.setattr("epiloop.api.weekly_run.fit", None)
    flags = ("--column", "beds", "--kind", "incidence", "--as-of", "2030-03-16")
    ran = cli("forecast", "beds.csv", *flags, "--hub", "tasks.json", "--out", "2030-04-06-a.csv")
    assert (ran.status, "lead to that of 2030-03-23" in ran.err) == (2, True), ran.err


@pytest.mark.parametrize("name", ["mine.csv", "mine.tsv", "mine.parquet"])
def test_the_demo_replaces_only_its_own_counts(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for demo in ("icu", "school", "school"):
        own = demos.save_data(demo, name).read_bytes()
    for mine in (COUNTS.encode(), b"", own[:-2] + b"77"):
        Path(name).write_bytes(mine)
        with pytest.raises(InputError, match="Name a new file"):
            COMMANDS["demo"].main(["school", "--data", name], standalone_mode=False)
        assert Path(name).read_bytes() == mine
