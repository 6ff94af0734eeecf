"""Measure how evenly Explore paints the first example during a run, and while a dial is dragged."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks import target
from benchmarks.frames import idle_gaps
from mgs_gui.support.limits import MAX_ITERATIONS
from mgs_gui.ui.shell.track import Track
from mgs_gui.ui.shell.window import Window
from mgs_gui.ui.state.cursor import Cursor
from mgs_gui.ui.state.frame_clock import FRAME_MS
from scripted_window import open_window, settle, wait, wait_until

_ROUNDS = 3
_DRAG_SECONDS = 4.0


def run() -> bool:
    with open_window() as window:
        met = [_measure(window, "during a run", partial(_play, window), limit=1.3)]
        window.player.go_to(Cursor(MAX_ITERATIONS))  # each move of a dial now computes a whole run
        for dial in (window.dials.uncertainty, window.dials.radius, window.dials.samples):
            doing = f"while {dial.slider.accessibleName()} is dragged"
            met.append(_measure(window, doing, partial(_drag, dial.slider), limit=1.5))
            window.document.undo()
        return all(met)


def _measure(window: Window, doing: str, action: Callable[[], None], limit: float) -> bool:
    """Return whether the frame gaps during `action` are at most `limit` times those of an idle window.

    `doing` describes the action in the output. A shared machine changes speed within seconds, so each round
    is compared with its own idle gaps.
    """
    ratios = []
    for _ in range(_ROUNDS):
        settle(window)
        idle = np.quantile(idle_gaps(), 0.99)
        ratios.append(np.quantile(_gaps_during(window, action), 0.99) / idle)
    print(f"by round: {np.round(ratios, 2)}")
    return target(f"p99 gap between frames {doing}, over the idle window's", np.median(ratios), at_most=limit)


def _gaps_during(window: Window, action: Callable[[], None]) -> np.ndarray:
    stamps: list[float] = []
    connection = window.clock.painted.connect(lambda: stamps.append(time.perf_counter()))
    action()
    window.clock.painted.disconnect(connection)
    return 1000 * np.diff(stamps)


def _play(window: Window) -> None:
    """Play the whole run at the default speed."""
    window.player.reset()
    window.player.toggle()
    wait_until(lambda: not window.player.busy, 100)


def _drag(slider: Track) -> None:
    """Sweep the handle to and fro, with one move of the pointer in each frame."""
    left = Qt.MouseButton.LeftButton
    began = time.perf_counter()

    def place() -> QPointF:
        share = 0.1 + 0.8 * abs((time.perf_counter() - began) % 1.6 / 0.8 - 1)
        return QPointF(slider.groove.left() + share * slider.groove.width(), slider.height() / 2)

    def move() -> None:
        at = place()
        keys = Qt.MouseButton.NoButton, left, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(slider, QMouseEvent(QEvent.Type.MouseMove, at, slider.mapToGlobal(at), *keys))

    QTest.mousePress(slider, left, pos=place().toPoint())
    timer = QTimer(interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(move)
    timer.start()
    wait(_DRAG_SECONDS)
    timer.stop()
    QTest.mouseRelease(slider, left, pos=place().toPoint())
