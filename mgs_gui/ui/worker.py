"""The thread that plays a run: it computes the iterations that do not exist yet, at the chosen pace."""

import math
import threading
import time
from collections.abc import Sequence

from mgs_gui.solver.breakpoints import Breakpoints
from mgs_gui.solver.history import History
from mgs_gui.ui.threads import Task


class RunWorker(Task):
    """Emits nothing per iteration: it appends to the histories and moves `playhead`, which a timer reads.

    `rate` (iterations per second) and `breakpoints` may be set while it runs.
    """

    def __init__(
        self, histories: Sequence[History], first: int, last: float, go_ahead: threading.Event
    ) -> None:
        super().__init__()
        self.playhead: int | None = None
        self.last = last
        self.rate = math.inf
        self.breakpoints = Breakpoints()
        self.paused_by = ""
        self._histories = histories
        self._first = first
        self._go_ahead = go_ahead

    def work(self) -> None:
        main, row = self._histories[0], self._first
        while not self.cancelled:
            started = time.monotonic()
            self._go_ahead.wait(0.1)  # a frame is being painted; competing for the GIL would slow both
            if not sum(history.extend_to(row) for history in self._histories):
                return
            self.playhead = row
            self.paused_by = self.breakpoints.hit(main, row) if row < len(main) else ""
            over = all(history.status and len(history) <= row + 1 for history in self._histories)
            if self.paused_by or over or row >= self.last:
                return
            row += 1
            while not self.cancelled and (left := started + 1 / self.rate - time.monotonic()) > 0:
                time.sleep(min(left, 0.02))
