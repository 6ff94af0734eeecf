"""n20-k200 flat out: how evenly the window paints, and how much speed the worker keeps."""

import math
import time

import numpy as np
from PySide6.QtCore import Qt, QTimer

from benchmarks import target
from benchmarks._long_run import long_run
from mgs_gui.files.subject import begin
from mgs_gui.ui.director import FRAME_MS
from mgs_gui.ui.window import Window
from scripted_window import open_window, settle, wait

SECONDS = 8.0


def run() -> bool:
    with open_window() as window:
        window.document.replace(long_run(100_000))
        return all([_measure(window, "explore"), _measure(window, "debug")])


def _measure(window: Window, workspace: str) -> bool:
    window.player.reset()
    window.switch(workspace)
    settle(window)
    idle = _idle_gaps()

    stamps: list[float] = []
    connection = window.director.painted.connect(lambda: stamps.append(time.perf_counter()))
    window.player.set_rate(math.inf)
    started = time.perf_counter()
    window.player.toggle()
    wait(SECONDS)
    iterations, seconds = window.director.frame().length, time.perf_counter() - started
    window.director.painted.disconnect(connection)
    window.player.reset()
    settle(window)
    gaps = 1000 * np.diff(stamps)

    started = time.perf_counter()
    begin(window.document.subject, "mgs", 0).extend_to(iterations - 1)
    alone = time.perf_counter() - started
    print(
        f"{workspace}: gaps p50/p99 {np.median(gaps):.1f}/{np.quantile(gaps, 0.99):.1f} ms, "
        f"idle {np.median(idle):.1f}/{np.quantile(idle, 0.99):.1f} ms; "
        f"{iterations / seconds:.0f} iterations a second, {iterations / alone:.0f} without the window"
    )
    ratio = float(np.quantile(gaps, 0.99) / np.quantile(idle, 0.99))
    even = target("p99 gap between frames, over the idle window's", ratio, at_most=1.5)
    return target("the worker's speed, over its windowless speed", alone / seconds, at_least=0.5) and even


def _idle_gaps() -> np.ndarray:
    """An idle window paints nothing, so these are the gaps of a bare timer at the frame rate."""
    stamps: list[float] = []
    timer = QTimer(interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: stamps.append(time.perf_counter()))
    timer.start()
    wait(SECONDS / 2)
    timer.stop()
    return 1000 * np.diff(stamps)
