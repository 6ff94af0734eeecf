"""The `mgs-gui` command, which opens the window and runs Qt's event loop."""

import argparse
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import TYPE_CHECKING

from mgs_gui.support.turns import use_one_blas_thread
from mgs_gui.ui.system import why_no_window

if TYPE_CHECKING:
    from mgs_gui.ui.shell.window import Window

INTERRUPTED = 130
"""The exit status after Ctrl+C: 128 + SIGINT, as in a shell."""
TERMINATED = 143
"""The exit status after a request to terminate: 128 + SIGTERM."""
_stuck_windows: list["Window"] = []
"""Closed windows that own a thread which has not stopped, and so must never be destroyed."""


def main(argv: Sequence[str] | None = None) -> int:
    """Open the window with the files on the command line, and return the exit status once it closes."""
    use_one_blas_thread()
    parser = argparse.ArgumentParser(prog="mgs-gui", description="Open the window.")
    add = partial(parser.add_argument, type=Path)
    add("file", nargs="?", metavar="FILE", help="a scenario, a trace, a problem or a survey")
    add("more", nargs="*", default=[], metavar="MORE", help="the survey's other files")
    arguments = parser.parse_args(argv)
    files = [arguments.file, *arguments.more] if arguments.file else []
    if reason := why_no_window():
        print(f"mgs-gui: {reason}", file=sys.stderr)
        return 2
    try:
        status, stopped = run_window(partial(_open_files, files))
    except KeyboardInterrupt:
        return INTERRUPTED
    if not stopped:  # a thread is stuck in one long call; Qt would abort on destroying it
        os._exit(status)
    return status


def _open_files(files: list[Path], window: "Window") -> None:
    """Open the files, and offer to recover unsaved work. Without files, also offer the recent ones."""
    if files:
        window.notices.attempt(window.files.open_all, files)
    window.files.offer_recovery()
    if not files:
        window.files.offer_recent()


def run_window(fill: Callable[["Window"], object]) -> tuple[int, bool]:
    """Show a window until it is closed, and then leave the interpreter as it was.

    Parameters
    ----------
    fill
        A function that is called with the new window, to open a document in it.

    Returns
    -------
    tuple of int and bool
        The exit status, and whether all of the window's threads have stopped.
    """
    import PySide6.QtWidgets  # noqa: F401 - first, so that pyqtgraph and qtawesome choose this binding
    from PySide6.QtCore import QEventLoop
    from shiboken6 import delete

    from mgs_gui.ui.application import application, prepared_for_threads
    from mgs_gui.ui.shell.window import Window
    from mgs_gui.ui.state.storage import Storage

    application()
    window = Window(Storage())
    loop = QEventLoop()  # to end the application's own loop would end those of a calling program too
    window.closed.connect(loop.exit)
    with _errors_and_signals_to(window), prepared_for_threads():  # its timer also lets Python see signals
        window.show()
        window.notices.attempt(fill, window)
        status = loop.exec()
        window.hide()
        stopped = window.shut_down()
        if stopped:
            delete(window)
        else:
            _stuck_windows.append(window)
    return status, stopped


@contextmanager
def _errors_and_signals_to(window: "Window") -> Iterator[None]:
    """Within the block, have the window report and log unhandled errors, and quit on SIGINT or SIGTERM."""

    def abandon(status: int, *_: object) -> None:
        window.jobs.post(lambda: window.abandon(status))

    with ExitStack() as undo:
        log_file = window.storage.folder / "errors.log"
        with suppress(OSError):
            handler = RotatingFileHandler(log_file, maxBytes=2**20, backupCount=1, encoding="utf-8")
            handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
            log = logging.getLogger("mgs_gui")
            log.addHandler(handler)
            undo.callback(handler.close)
            undo.callback(log.removeHandler, handler)
            window.notices.log_hint = f"The details are in {log_file}."
        undo.callback(setattr, sys, "excepthook", sys.excepthook)
        # Posted, because the error may come from another thread or from the middle of painting.
        sys.excepthook = lambda _, error, __: window.jobs.post(lambda: window.notices.report(error))
        for number, status in ((signal.SIGINT, INTERRUPTED), (signal.SIGTERM, TERMINATED)):
            earlier = signal.signal(number, partial(abandon, status))
            undo.callback(signal.signal, number, earlier or signal.SIG_DFL)
        yield


if __name__ == "__main__":
    sys.exit(main())
