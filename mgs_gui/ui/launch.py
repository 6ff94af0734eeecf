"""The `mgs-gui` command."""

import argparse
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from logging.handlers import RotatingFileHandler
from pathlib import Path

from mgs_gui.support.turns import one_thread_each
from mgs_gui.ui.system import why_no_window


def main(argv: Sequence[str] | None = None) -> int:
    one_thread_each()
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
        return _run(files)
    except KeyboardInterrupt:
        return 130


def _run(files: list[Path]) -> int:
    import PySide6.QtWidgets  # noqa: F401 - first, so that pyqtgraph and qtawesome choose this binding

    from mgs_gui.ui.application import application, prepare_for_threads
    from mgs_gui.ui.shell.window import Window
    from mgs_gui.ui.state.storage import Storage

    app = application()
    storage = Storage()
    window = Window(storage)
    log_file = storage.folder / "errors.log"
    with suppress(OSError):
        handler = RotatingFileHandler(log_file, maxBytes=2**20, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        logging.getLogger("mgs_gui").addHandler(handler)
        window.notices.log_hint = f"The details are in {log_file}."
    # Posted, because the error may come from another thread or from the middle of painting.
    sys.excepthook = lambda _, error, __: window.jobs.post(lambda: window.notices.report(error))
    for number, status in ((signal.SIGINT, 130), (signal.SIGTERM, 143)):
        signal.signal(number, lambda *_, status=status: window.jobs.post(lambda: window.abandon(status)))
    window.show()
    if files:
        window.notices.guard(lambda: window.files.open_all(files))()
    window.files.offer_recovery()
    if not files:
        window.files.offer_recent()
    collector = prepare_for_threads()  # its timer also lets Python see signals
    status = app.exec()
    collector.timer.stop()
    if not window.shut_down():  # a thread is stuck in one long call; Qt would abort on destroying it
        os._exit(status)
    return status


if __name__ == "__main__":
    sys.exit(main())
