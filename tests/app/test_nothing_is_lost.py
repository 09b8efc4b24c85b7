"""Commands write over nothing that is still needed, and end cleanly when they cannot write."""

import subprocess
import sys
from pathlib import Path

import pytest

from epiloop.app.output_checks import check_outputs
from epiloop.files.atomic import write_whole
from epiloop.model.errors import InputError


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
