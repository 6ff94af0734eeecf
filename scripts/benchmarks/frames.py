"""Measure how evenly the window paints during a run at full speed, and how much it slows the solver.

The cases are n20-k200 and plane-12.
"""

import math
import time

import numpy as np
from PySide6.QtCore import Qt, QTimer

from benchmarks import target
from benchmarks._long_run import long_run
from mgs_gui.subjects.subject import begin
from mgs_gui.ui.shell.window import Window
from mgs_gui.ui.state.frame_clock import FRAME_MS
from scripted_window import open_window, settle, wait

SECONDS = 4.0
ROUNDS = 5


def run() -> bool:
    with open_window() as window:
        met = []
        for name in ("n20-k200", "plane-12"):
            print(name)
            window.document.replace(long_run(100_000, name))
            met += [_measure(window, "explore"), _measure(window, "debug")]
        return all(met)


def _measure(window: Window, workspace: str) -> bool:
    """Measure frame gaps and solver speed in `workspace`, and return whether the targets are met.

    A shared machine changes speed within seconds, so each short round is compared with its own reference.
    """
    window.switch(getattr(window, workspace))
    rounds = np.array([_round(window) for _ in range(ROUNDS)])
    median, p99, idle, speed, alone = np.median(rounds, axis=0)
    gaps, speeds = rounds[:, 1] / rounds[:, 2], rounds[:, 3] / rounds[:, 4]
    print(
        f"{workspace}: gaps p50/p99 {median:.1f}/{p99:.1f} ms, idle p99 {idle:.1f} ms; "
        f"{speed:.0f} iterations a second, {alone:.0f} without the window\n"
        f"  by round: gap ratios {gaps.round(2)}, speed ratios {speeds.round(2)}"
    )
    even = target("p99 gap between frames, over the idle window's", np.median(gaps), at_most=1.5)
    return target("the worker's speed, over its windowless speed", np.median(speeds), at_least=0.5) and even


def _round(window: Window) -> list[float]:
    """Run for one round, and return three gaps between frames, in ms, and two speeds.

    The gaps are the median, the 99th percentile, and the 99th percentile when idle. The speeds are iterations
    a second, with the window and without it.
    """
    settle(window)
    idle = idle_gaps()

    stamps: list[float] = []
    connection = window.clock.painted.connect(lambda: stamps.append(time.perf_counter()))
    window.player.set_rate(math.inf)
    started = time.perf_counter()
    window.player.toggle()
    wait(SECONDS)
    iterations, seconds = window.clock.frame().length, time.perf_counter() - started
    window.clock.painted.disconnect(connection)
    window.player.reset()
    settle(window)
    gaps = 1000 * np.diff(stamps)

    started = time.perf_counter()
    begin(window.document.subject, "mgs", 0).extend_to(iterations - 1)
    alone = time.perf_counter() - started
    p99, idle_p99 = float(np.quantile(gaps, 0.99)), float(np.quantile(idle, 0.99))
    return [float(np.median(gaps)), p99, idle_p99, iterations / seconds, iterations / alone]


def idle_gaps() -> np.ndarray:
    """Return the gaps in ms of a bare timer at the frame rate, since an idle window paints nothing."""
    stamps: list[float] = []
    timer = QTimer(interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: stamps.append(time.perf_counter()))
    timer.start()
    wait(SECONDS / 2)
    timer.stop()
    return 1000 * np.diff(stamps)
