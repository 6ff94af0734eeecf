"""Run file readers in a child process that has limits on memory and time, and that is ended on cancel.

A few bytes of a workbook or a map file can make a library ask for all the memory there is, and such a call
cannot be interrupted. Start with `run_reader`. The scripts in this folder import nothing of the package, so
that they start quickly.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import Enum, auto
from pathlib import Path
from typing import IO, Any

from mgs_gui.support.disk import explain
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.survey.limits import MAX_READER_MEMORY, MAX_READER_SECONDS

_POLL_SECONDS = 0.01
"""The time in seconds between two checks of whether the reader has ended or the user has cancelled."""
_PYTHON_FAILED = (1, 2)
"""The exit statuses for an uncaught error, and for a script that did not start."""
_DROPPED_ENVIRONMENT_PREFIXES = ("GDAL_", "OGR_", "CPL_", "OSMIUM_", "LIBKML_", "SHAPE_")
"""The prefixes of the environment variables that would configure GDAL or osmium. A reader does not inherit
them.
"""
_NO_MEMORY = re.compile(
    "MemoryError|bad_alloc|memory allocation|out of memory|cannot allocate", re.IGNORECASE
)
"""Matches the messages with which Python, C++, Rust, SQLite and GDAL report that memory ran out."""
_KILLED = -9
"""The exit status of a process that got SIGKILL, which the system sends when its memory runs out."""
_HALF_PROGRESS_SECONDS = 5
"""The time in seconds after which the progress bar is half full. A reader reports no progress of its own."""


class Ending(Enum):
    """The way in which a reader's process ended. Only `DONE` is true, and `REFUSED` means an
    unreadable file.
    """

    DONE = auto()
    REFUSED = auto()
    OUT_OF_MEMORY = auto()
    OUT_OF_TIME = auto()

    def __bool__(self) -> bool:
        return self is Ending.DONE


@contextmanager
def read_copies(
    script: str, form: str, files: Mapping[str, bytes], settings: Mapping[str, Any], progress: Progress
) -> Iterator[IO[bytes]]:
    """Run a reader script on copies of map files in an empty folder, and yield its output as an open file.

    `script` is the name of a file in this package, without ".py". It gets the `settings`, with the folder's
    path added under "folder". `files` maps names to contents. Raise `InputError` if the reader runs out of
    time or memory, or if the files are damaged; `form`, the format's name, is used only in that last message.
    """
    try:
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
            for name, content in files.items():
                Path(folder, name).write_bytes(content)
            settings = {**settings, "folder": folder}
            ending = run_reader(script, settings, MAX_READER_MEMORY, None, output, progress)
            if ending is Ending.REFUSED:
                raise InputError(f"The {form} file is damaged or incomplete. Export or download it again.")
            if not ending:
                limit = f"{MAX_READER_MEMORY / 2**30:g} GB of memory"
                if ending is Ending.OUT_OF_TIME:
                    limit = f"{MAX_READER_SECONDS:g} s"
                raise InputError(
                    f"Reading the file takes more than the limit of {limit}. Export only what you need."
                )
            yield output
    except OSError as error:
        raise InputError(f"Cannot unpack the file in the temporary folder: {explain(error)}") from None


def run_reader(
    script: str,
    settings: Mapping[str, Any],
    memory: int,
    given: IO[bytes] | None,
    output: IO[bytes],
    progress: Progress,
) -> Ending:
    """Call `main(settings)` of a script in this folder in a child process, and return how that ended.

    The process may use `memory` bytes. It reads the file `given` as its standard input and writes to
    `output`, which is rewound afterwards. A bug in the script raises `RuntimeError`. `script` is the file's
    name without ".py", and `settings` must be fit for JSON. The process is killed after `MAX_READER_SECONDS`,
    or when `progress` raises.
    """
    python: list[str | Path] = [sys.executable, "-P", Path(__file__).with_name("capped.py")]
    if getattr(sys, "frozen", False):  # a bundle has no Python to call, so its `mgs` stands in
        python = [Path(sys.executable).with_stem("mgs"), "--capped-reader"]
    command = [*python, script, str(memory), json.dumps(settings)]
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(_DROPPED_ENVIRONMENT_PREFIXES)
    }
    began = time.monotonic()
    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(
            command,
            stdin=given or subprocess.DEVNULL,
            stdout=output,
            stderr=messages,
            env=environment | {"OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as process,
    ):
        try:
            while process.poll() is None and (seconds := time.monotonic() - began) < MAX_READER_SECONDS:
                progress(seconds / (seconds + _HALF_PROGRESS_SECONDS), "Opening the file")
                time.sleep(_POLL_SECONDS)
        finally:
            status = process.poll()
            process.kill()
        messages.seek(0)
        details = messages.read()[-4000:].decode(errors="replace")
    if status in _PYTHON_FAILED:
        raise RuntimeError(
            "mgs-gui's own reader failed; the file is not at fault. Please report this, and meanwhile "
            f"try the data in another format.\n{details}"
        )
    output.seek(0)
    if status is None:
        return Ending.OUT_OF_TIME
    if status == 0:
        return Ending.DONE
    return Ending.OUT_OF_MEMORY if status == _KILLED or _NO_MEMORY.search(details) else Ending.REFUSED
