"""The thread that plays a run: it computes the iterations that do not exist yet, at the chosen pace."""

import math
import time
from collections.abc import Callable

from mgs_gui.solver.runs.breakpoints import Breakpoints
from mgs_gui.support.turns import give_way
from mgs_gui.ui.state.frame import Run, live_runs
from mgs_gui.ui.work.threads import Task

Source = Callable[[], tuple[Run, ...]]


class RunWorker(Task):
    """Emits nothing per iteration: it appends to the histories and moves `playhead`, which a timer reads.

    `rate` (iterations per second) and `breakpoints` may be set while it runs.
    """

    def __init__(self, source: Source, first: int, last: float) -> None:
        super().__init__()
        self.runs: tuple[Run, ...] = ()
        """Empty until `source` has made them, which for the user's own function can take a while."""
        self.playhead: int | None = None
        self.rate = math.inf
        self.breakpoints = Breakpoints()
        self.paused_by = ""
        self._source, self._first, self._last = source, first, last

    def work(self) -> None:
        self.runs = self._source()
        histories = [run.history for run in live_runs(self.runs)]
        main, row = histories[0], self._first
        while not self.cancelled:
            started = time.monotonic()
            give_way()
            if not sum(history.extend_to(row) for history in histories):
                return
            if row < len(main) and (row >= self._last or self.rate < math.inf):
                main.step(row)  # if it must be computed again, better here than while painting
            self.playhead = row
            self.paused_by = self.breakpoints.hit(main, row) if row < len(main) else ""
            over = all(history.status and len(history) <= row + 1 for history in histories)
            if self.paused_by or over or row >= self._last:
                return
            row += 1
            while not self.cancelled and (left := started + 1 / self.rate - time.monotonic()) > 0:
                time.sleep(min(left, 0.02))
