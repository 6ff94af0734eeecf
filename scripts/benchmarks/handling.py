"""Measure how evenly the Plan workspace pans and drags with a whole town, and how long its report takes.

It needs the environment variable MGS_TOWN, as the section `town` does.
"""

import os
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks import target
from benchmarks.frames import idle_gaps
from mgs_gui import best_plan, import_survey
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.ui.export.report import make_report
from mgs_gui.ui.shell.window import Window
from mgs_gui.ui.state.frame_clock import FRAME_MS
from mgs_gui.wording.plan import PlanSummary
from scripted_window import open_window, settle, wait_until

_MOVES, _ROUNDS, _CHANGES = 240, 3, 10


def run() -> bool:
    if not (folder := os.environ.get("MGS_TOWN")):
        print("Skipped, since MGS_TOWN is not set.")
        return True
    reports, districts, bins = (
        Path(folder) / name for name in ("reports.csv", "districts.geojson", "bins.csv")
    )
    with open_window() as window:
        met = []
        for name in ("Riesbach", ""):
            today = import_survey(reports, area=districts, existing=bins, river_name=name)
            plan = best_plan(today, add=_CHANGES // 2, move=_CHANGES // 2)
            summary = PlanSummary.at_plan(today, plan).completed(compared=True)
            begun = time.perf_counter()
            pages = make_report(summary).content.count(b"/Type /Page\n")
            ratio = (time.perf_counter() - begun) / plan.seconds
            met.append(target(f"{name or 'The town'}: the report's time over the plan's", ratio, at_most=1))
            met.append(target("  its pages", pages, at_least=1, at_most=6))
        window.document.replace(CoverageSubject(summary.scenario))
        return all([*met, measure(window)])


def measure(window: Window) -> bool:
    plot, met = window.plan.plane, []
    for gesture in ("panning", "dragging a container"):
        ratios = []
        for _ in range(_ROUNDS):
            plot.reset_view()
            settle(window)
            start = QPoint(40, plot.height() - 60)
            if gesture != "panning":
                start = plot.point_of(*window.document.require_scenario().agents[0]).toPoint()
            ratios.append(np.quantile(_gaps(window, start), 0.99) / np.quantile(idle_gaps(), 0.99))
        met.append(target(f"p99 gap while {gesture}, over the idle window's", np.median(ratios), at_most=1.5))
    return all(met)


def _gaps(window: Window, start: QPoint) -> np.ndarray:
    """Drag the pointer in circles from `start`, and return the gaps between its moves in ms.

    It moves once a frame, and each move is painted before the next can be sent.
    """
    view, stamps, left = window.plan.plane.viewport(), list[float](), Qt.MouseButton.LeftButton

    def move() -> None:
        stamps.append(time.perf_counter())
        turn = len(stamps) / 15
        at = QPointF(start) + QPointF(90 * (1 - np.cos(turn)), -50 * np.sin(turn))
        buttons = Qt.MouseButton.NoButton, left, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(view, QMouseEvent(QEvent.Type.MouseMove, at, view.mapToGlobal(at), *buttons))

    QTest.mousePress(view, left, pos=start)
    timer = QTimer(interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(move)
    timer.start()
    wait_until(lambda: len(stamps) >= _MOVES)
    timer.stop()
    QTest.mouseRelease(view, left, pos=start)
    settle(window)
    return 1000 * np.diff(stamps)
