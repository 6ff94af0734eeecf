"""Output that cannot be written, or not with all its letters."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from mgs_gui.cli import main
from mgs_gui.support.disk import explain
from mgs_gui.support.resources import resource

EXAMPLE = str(resource("examples", "two-agents.json"))


def mgs(*arguments, stdout=subprocess.PIPE):
    command = [
        sys.executable,
        "-c",
        "import sys, mgs_gui.cli; sys.exit(mgs_gui.cli.main())",
        *map(str, arguments),
    ]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    return subprocess.run(
        command, stdout=stdout, stderr=subprocess.PIPE, env=environment, encoding="cp1252", check=False
    )


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a device that is always full.")
def test_a_full_disk_gets_one_line():
    with Path("/dev/full").open("w") as full:
        result = mgs("evaluate", EXAMPLE, stdout=full)
    assert result.returncode == 2 and result.stderr.count("\n") == 1 and "space" in result.stderr


def test_a_pipe_closed_on_windows_is_no_error(monkeypatch, tmp_path):
    def closed(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "out").open("w") as output:
        monkeypatch.setattr(sys, "stdout", output)
        monkeypatch.setattr(output, "write", closed)
        assert main(["evaluate", EXAMPLE]) == 0


def test_a_narrow_code_page_loses_nothing(tmp_path):
    solved = mgs("solve", EXAMPLE).stdout
    assert "||g||" in solved and "?" not in solved
    survey = tmp_path / "survey.csv"
    survey.write_text("km,śmieć,łódź\n1,30,2\n2,40,7\n", encoding="utf-8")
    name = (
        mgs("import", survey, "-o", tmp_path / "out.json").stderr.split("--amount ")[1].split()[0].strip("'")
    )
    assert (
        name.isascii()
        and mgs("import", survey, "--amount", name, "-o", tmp_path / "out.json").returncode == 0
    )


@pytest.mark.parametrize(("code", "target"), [(32, None), (5, "plan.csv")])
def test_a_file_in_use_on_windows_is_not_blamed_on_permissions(code, target):
    error = PermissionError(errno.EACCES, "Access is denied", "draft")
    error.winerror, error.filename2 = code, target
    assert "open in another program" in explain(error)
