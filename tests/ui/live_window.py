"""Runs the real application, and answers each Python expression on standard input with a line of JSON."""

import json
import sys

from PySide6.QtCore import QSocketNotifier

from mgs_gui.ui import launch
from mgs_gui.ui.application import application
from mgs_gui.ui.shell.window import Window


def answer():
    window = next(widget for widget in app.topLevelWidgets() if isinstance(widget, Window))

    def on_screen(widget, *data):
        at = widget.mapToGlobal(widget.point_of(*data).toPoint() if data else widget.rect().center())
        return at.x(), at.y()

    names = {"w": window, "band": window.explore.band, "on_screen": on_screen}
    print(json.dumps(eval(sys.stdin.readline(), names)), flush=True)


app = application()
notifier = QSocketNotifier(0, QSocketNotifier.Type.Read)
notifier.activated.connect(answer)
sys.exit(launch.main(sys.argv[1:]))
