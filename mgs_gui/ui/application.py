"""The QApplication, set up for a window that shares the interpreter with busy threads."""

import gc
import os
import sys

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from mgs_gui.ui.theme import Theme


def application(*, offscreen: bool = False) -> QApplication:
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        return existing
    # Elsewhere the native platform needs no display, and the offscreen one finds no fonts.
    headless = ["-platform", "offscreen"] if offscreen and sys.platform == "linux" else []
    os.environ["QT_API"] = "pyside6"
    app = QApplication(["mgs-gui", *headless])
    app.setApplicationName("mgs-gui")
    app.setStyle("Fusion")  # the one style that follows a palette on every system
    app.setPalette(Theme().palette())
    return app


def prepare_for_threads() -> GarbageCollector:
    """Keep the result for as long as the application runs.

    Python's collector may run on any thread, and destroying Qt objects on a worker crashes, so it is run
    from a timer instead. Freezing what is loaded by now keeps those collections short.
    """
    sys.setswitchinterval(0.001)
    gc.collect()
    gc.freeze()
    return GarbageCollector(interval=0.5)


def system_is_dark() -> bool:
    return QApplication.styleHints().colorScheme() is Qt.ColorScheme.Dark
