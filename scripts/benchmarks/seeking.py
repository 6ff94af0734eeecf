"""Measure the debugger's memory, and its time to jump to an iteration, in 100,000 iterations of n20-k200."""

import time
from collections.abc import Iterable

import numpy as np

from benchmarks import peak_megabytes, target
from benchmarks._long_run import long_run
from mgs_gui.ui.shell.window import Window
from mgs_gui.ui.state.cursor import Cursor
from scripted_window import open_window, settle

ITERATIONS = 100_000
SEEKS = 200


def run() -> bool:
    with open_window() as window:
        window.document.replace(long_run(ITERATIONS))
        window.switch(window.debug)
        window.player.go_to(Cursor(SEEKS))
        settle(window)
        ordinary = _frame_times(window, range(SEEKS))
        window.player.go_to(Cursor(ITERATIONS - 1))
        settle(window)
        history = window.player.runs[0].history
        rows = np.random.default_rng(0).integers(len(history), size=SEEKS).tolist()
        seeks = _frame_times(window, rows)
        exact = sum(history.agrees_with(history.step(row)) for row in rows)
    print(
        f"{len(history):,} iterations, {len(history.kept):,} kept in full; an ordinary frame takes "
        f"{np.median(ordinary):.1f} ms, a seek {np.median(seeks):.1f} ms (slowest: {seeks.max():.1f})"
    )
    return all(
        [
            target("iterations", len(history), at_least=ITERATIONS),
            target("sought records that match the run", exact, at_least=SEEKS),
            target("slowest seek, in ordinary frames", seeks.max() / np.median(ordinary), at_most=3),
            target("peak memory in MB", peak_megabytes(), at_most=500),
        ]
    )


def _frame_times(window: Window, rows: Iterable[int]) -> np.ndarray:
    """Return the time in ms from a jump to each of the iterations `rows` until every view is painted.

    The landscape is drawn later in the background, and is not counted.
    """
    times = []
    for row in rows:
        started = time.perf_counter()
        window.player.go_to(Cursor(row))
        window.clock.paint()
        times.append(1000 * (time.perf_counter() - started))
        for job in window.jobs.threads.tasks:
            job.cancel()
            job.wait()
    return np.array(times)
