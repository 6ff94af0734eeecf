"""A ground's planner at work: its best placement so far, its bound, and the work that it has spent."""

import math
from collections.abc import Callable
from enum import StrEnum

from numpy.typing import ArrayLike

from mgs_gui.coverage.placement import Placement
from mgs_gui.support.progress import Progress, part

_REPORT_EVERY = 2e6


class PlanStatus(StrEnum):
    """Whether planning ran to its end."""

    FINISHED = "finished"
    STOPPED = "stopped"


class Meter:
    """Counts work, in steps of the dynamic programme, so that budgets do not depend on the clock."""

    def __init__(self, progress: Progress) -> None:
        self._spent = 0.0
        self._progress = progress
        self._reported = self._begun = 0.0
        self._stage = ("", 0.0, 0.0)
        self.budget = 1.0

    def begin(self, activity: str, first: float, last: float, budget: float) -> None:
        """Start a stage that takes the share done from `first` to `last` as it spends its `budget`."""
        self._stage, self._begun, self.budget = (activity, first, last), self._spent, budget
        self._report()

    def step(self, first: float, last: float) -> Progress:
        """For a stage that reports its own progress."""
        return part(self._progress, first, last)

    def step_within(self) -> Progress:
        """For work within this stage that reports progress of its own. It leaves the share done as it is."""
        return lambda *_: self._progress(self._stage[1], self._stage[0])

    def renew(self, budget: float) -> None:
        """Start the present stage again, with this budget."""
        self.begin(*self._stage, budget)

    @property
    def share_spent(self) -> float:
        """Of this stage's budget."""
        return min(1.0, (self._spent - self._begun) / self.budget)

    @property
    def exhausted(self) -> bool:
        return self.share_spent == 1

    def spend(self, work: float) -> None:
        self._spent += work
        if self._spent - self._reported >= _REPORT_EVERY:
            self._report()

    def _report(self) -> None:
        activity, first, last = self._stage
        self._reported = self._spent
        self._progress(first + (last - first) * self.share_spent, activity)


class Search:
    """The search for one number of containers. Each ground supplies `consider`, `sketch` and `run`."""

    best: Placement
    """It is always permitted, also after `Cancelled`."""
    lower_bound = 0.0
    on_improvement: Callable[[Placement], None] | None = None

    def keep(self, placement: Placement) -> None:
        if placement.cost < self.best.cost:
            self.best = placement
            if self.on_improvement:
                self.on_improvement(placement)

    def consider(self, movable: ArrayLike) -> None:
        """Make sure that `best` is no worse than these containers, unless they are too many."""

    def sketch(self, seed: int, *, polished: bool = False) -> None:
        """Find a good placement in a small part of the time, without proof."""

    def run(self, seed: int, enough: float = math.inf) -> None:
        """Search and prove. The proof need not raise the bound above `enough`."""
