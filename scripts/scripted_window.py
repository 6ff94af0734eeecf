"""Open a real 1280 × 720 window for scripts to drive, on the display or else under Xvfb."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from mgs_gui.ui.application import application, prepared_for_threads
from mgs_gui.ui.shell.window import Window
from mgs_gui.ui.state.storage import Storage


@contextmanager
def open_window() -> Iterator[Window]:
    with ExitStack() as stack:
        if sys.platform == "linux" and not os.environ.get("DISPLAY") and shutil.which("Xvfb"):
            command = [
                "Xvfb",
                "-displayfd",
                "1",
                "-screen",
                "0",
                "1280x720x24",
                "-nolisten",
                "tcp",
                "-terminate",
            ]
            server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
            os.environ["DISPLAY"] = f":{server.stdout.readline().strip()}"  # type: ignore[union-attr]
        application()
        window = Window(Storage(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
        window.set_theme("light")
        window.show()
        stack.enter_context(prepared_for_threads())
        settle(window)
        yield window
        window.files.recovery.close()
        window.shut_down()


def wait_until(condition: Callable[[], object], milliseconds: int = 20) -> None:
    """Handle events until `condition` holds, which is checked at this interval."""
    loop, timer = QEventLoop(), QTimer(interval=milliseconds)
    timer.timeout.connect(lambda: loop.quit() if condition() else None)
    timer.start()
    loop.exec()
    timer.stop()


def wait(seconds: float) -> None:
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end, 100)


def settle(window: Window) -> None:
    """Wait until the window's background threads are idle and everything is painted."""
    for _ in range(2):
        window.clock.paint()
        wait_until(lambda: not (window.player.threads.tasks or window.jobs.threads.tasks))
