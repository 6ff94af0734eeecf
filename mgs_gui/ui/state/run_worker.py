"""The QThread that runs the algorithm, so that the window stays responsive.

`RunWorker` asks each run's `History` for one iteration after another, at the speed that the user chose.
`Player` starts and cancels it, and `FrameClock` paints what it has reached. A "row" is an iteration, counted
from 0.
"""

import math
import time
from collections.abc import Callable

from mgs_gui.solver.interruption import abandoned_when
from mgs_gui.solver.runs.breakpoints import Breakpoints
from mgs_gui.solver.runs.history import History
from mgs_gui.support.turns import wait_while_painting
from mgs_gui.ui.state.frame import Run, live_runs
from mgs_gui.ui.work.threads import Task

Source = Callable[[], tuple[Run, ...]]
"""A function that returns the runs to play. The worker calls it on its own thread, since it may be slow."""


class RunWorker(Task):
    """The QThread that plays the iterations `first` to `last` of the runs that `source` returns.

    Iterations count from 0, and `last` may be infinite. Missing iterations before `first` are computed
    without being shown. The worker emits no signal per iteration: it appends to the histories and moves
    `playhead`, which a timer reads. `rate` and `breakpoints` may be set while it runs.
    """

    def __init__(self, source: Source, first: int, last: float) -> None:
        super().__init__()
        self.playhead: tuple[tuple[Run, ...], int] | None = None
        """The runs and the row to show. It is None until they reach `first`, so the
        window keeps its picture.
        """
        self.rate = math.inf
        """The speed in iterations per second. Infinity means as fast as possible."""
        self.breakpoints = Breakpoints()
        self.paused_by = ""
        """The description of the breakpoint that ended the playing, or an empty string."""
        self.created = time.monotonic()
        """The `time.monotonic` at which the worker was made."""
        self._source = source
        self._first = first
        self._last = last

    def work(self) -> None:
        """Play the runs. An iteration that is cancelled halfway is dropped, and later computed again."""
        with abandoned_when(lambda: self.cancelled):
            self._play()

    def _play(self) -> None:
        """Advance the runs until they end, reach `last`, hit a breakpoint, or the worker is cancelled."""
        wait_while_painting()
        runs = self._source()
        histories = [run.history for run in live_runs(runs)]
        row = self._catch_up(histories)
        main = histories[0]
        while not self.cancelled:
            started = time.monotonic()
            wait_while_painting()
            if not _extend(histories, row):
                return
            if row < len(main) and (row >= self._last or self.rate < math.inf):
                main.step(row)  # if it must be computed again, better here than while painting
            self.playhead = runs, row
            self.paused_by = self.breakpoints.hit(main, row) if row < len(main) else ""
            over = all(history.status and len(history) <= row + 1 for history in histories)
            if self.paused_by or over or row >= self._last:
                return
            row += 1
            while not self.cancelled and (left := started + 1 / self.rate - time.monotonic()) > 0:
                time.sleep(min(left, 0.02))

    def _catch_up(self, histories: list[History]) -> int:
        """Compute the runs up to the first row to play. Return that row, or the last if they end sooner."""
        row = min(self._first, *map(len, histories))
        while row <= self._first and not self.cancelled and _extend(histories, row):
            wait_while_painting()
            row += 1
        return max(row - 1, 0)


def _extend(histories: list[History], row: int) -> bool:
    """Compute every run up to `row`. Return whether any of them lasts that long."""
    reached = [history.extend_to(row) for history in histories]
    return any(reached)
