import errno
import json
import os
import subprocess
import sys

import pytest

from mgs_gui import InputError
from mgs_gui.support.disk import atomic_write, write_bytes
from mgs_gui.support.json_text import json_in_pieces
from mgs_gui.support.progress import Cancelled

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "plan.csv").write_bytes(b"old")
    return tmp_path / "plan.csv"


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize(
    ("call", "number", "words"),
    [("os.fsync", errno.ENOSPC, "Free some space"), ("pathlib.Path.open", errno.EACCES, "permissions")],
)
def test_a_full_disk_or_a_read_only_folder_leaves_the_old_file(call, number, words, old, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{words}.*Nothing was overwritten"):
        patch.setattr(call, failing(number))
        write_bytes(old, b"new")
    assert old.read_bytes() == b"old" and list(old.parent.iterdir()) == [old]


def test_a_cancelled_write_leaves_the_old_file(old):
    with pytest.raises(Cancelled), atomic_write(old) as file:
        file.write(b"half")
        raise Cancelled
    assert old.read_bytes() == b"old" and list(old.parent.iterdir()) == [old]


@posix
def test_a_kill_in_mid_write_leaves_the_old_file(old):
    code = (
        "import os, pathlib, sys; from mgs_gui.support.disk import atomic_write\n"
        "with atomic_write(pathlib.Path(sys.argv[1])) as file:\n"
        "    file.write(b'half'); file.flush(); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", code, old]).returncode == -9
    assert old.read_bytes() == b"old"


@posix
def test_a_link_and_the_permissions_survive(old):
    old.chmod(0o640)
    (link := old.with_name("link.csv")).symlink_to(old)
    write_bytes(link, b"new")
    assert link.is_symlink() and old.read_bytes() == b"new" and old.stat().st_mode & 0o777 == 0o640


def test_json_in_pieces_is_the_same_text():
    value = {
        "a": {"long": [[at, at / 7] for at in range(4001)], "é": (1, None)},
        "b": {1: 2},
        "c": [],
        "d": {},
    }
    assert json_in_pieces(value) == json.dumps(value)
