"""Creating and styling the QApplication, and tuning the interpreter for a window with busy worker threads."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.icons import recolour_icons

_THREAD_SWITCH_SECONDS = 0.0003
"""The longest time for which a worker's Python code may keep the GUI thread waiting."""
_COLLECTION_SECONDS = 0.5
"""The interval at which the GUI thread checks whether garbage needs collecting."""


def application(*, offscreen: bool = False) -> QApplication:
    """Return the QApplication, creating it if needed. With `offscreen`, a new one needs no display."""
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        return existing
    # On macOS and Windows the native platform needs no display, and the offscreen one finds no fonts.
    headless = ["-platform", "offscreen"] if offscreen and sys.platform == "linux" else []
    os.environ["QT_API"] = "pyside6"
    app = QApplication(["mgs-gui", *headless])
    app.setApplicationName("mgs-gui")
    app.setStyle("Fusion")  # the one style that follows a palette on every system
    app.setPalette(Theme().palette())
    return app


@contextmanager
def prepared_for_threads() -> Iterator[None]:
    """Within the block, switch threads often and collect garbage only on the GUI thread.

    Python's collector may run on any thread, and destroying Qt objects on a worker crashes, so it is run from
    a timer instead. Freezing the objects that exist on entry keeps those collections short.
    """
    interval = sys.getswitchinterval()
    collecting = gc.isenabled()
    sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
    gc.collect()
    gc.freeze()
    collector = GarbageCollector(interval=_COLLECTION_SECONDS)
    try:
        yield
    finally:
        collector.timer.stop()
        sys.setswitchinterval(interval)
        gc.unfreeze()
        gc.collect()
        if collecting:
            gc.enable()


def restyle(window: QWidget, theme: Theme) -> None:
    """Give the whole application the theme's colours, and refresh the window's style sheets and icons."""
    QApplication.setPalette(theme.palette())
    boxes = theme.palette()
    if theme.dark:  # the style outlines a check box in a darker shade, which is lost on a dark ground
        boxes.setColor(QPalette.ColorRole.Base, QColor("#5b636e"))
    for kind in ("QCheckBox", "QRadioButton"):
        QApplication.setPalette(boxes, kind)  # type: ignore[arg-type]
    for widget in window.findChildren(QWidget):
        if sheet := widget.styleSheet():  # a style sheet freezes the palette that it was set under
            widget.setStyleSheet("")
            widget.setStyleSheet(sheet)
    recolour_icons(window)


def system_is_dark() -> bool:
    return QApplication.styleHints().colorScheme() is Qt.ColorScheme.Dark
