"""The thread that plays a run: it computes the iterations that do not exist yet, at the chosen pace."""

import math
import time
from collections.abc import Callable

from mgs_gui.solver.interruption import abandoned_when
from mgs_gui.solver.runs.breakpoints import Breakpoints
from mgs_gui.solver.runs.history import History
from mgs_gui.support.turns import give_way
from mgs_gui.ui.state.frame import Run, live_runs
from mgs_gui.ui.work.threads import Task

Source = Callable[[], tuple[Run, ...]]


class RunWorker(Task):
    """Plays the rows from `first` to `last`. Earlier rows that are missing are computed unseen.

    It emits nothing per iteration: it appends to the histories and moves `playhead`, which a timer reads.
    `rate` (iterations per second) and `breakpoints` may be set while it runs.
    """

    def __init__(self, source: Source, first: int, last: float) -> None:
        super().__init__()
        self.playhead: tuple[tuple[Run, ...], int] | None = None
        """The runs and the row to show. Until they reach `first`, the window keeps what it showed before."""
        self.rate = math.inf
        self.breakpoints = Breakpoints()
        self.paused_by = ""
        self.created = time.monotonic()
        self._source = source
        self._first = first
        self._last = last

    def work(self) -> None:
        """An iteration that is cancelled halfway leaves no trace, and is computed anew when it is wanted."""
        with abandoned_when(lambda: self.cancelled):
            self._play()

    def _play(self) -> None:
        give_way()
        runs = self._source()
        histories = [run.history for run in live_runs(runs)]
        row = self._catch_up(histories)
        main = histories[0]
        while not self.cancelled:
            started = time.monotonic()
            give_way()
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
            give_way()
            row += 1
        return max(row - 1, 0)


def _extend(histories: list[History], row: int) -> bool:
    """Compute every run up to `row`. Return whether any of them lasts that long."""
    reached = [history.extend_to(row) for history in histories]
    return any(reached)
