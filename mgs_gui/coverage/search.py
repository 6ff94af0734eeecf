"""The base class of the planners' searches, and the meter that counts their work."""

import math
from collections.abc import Callable
from enum import StrEnum

from numpy.typing import ArrayLike

from mgs_gui.coverage.placement import Placement
from mgs_gui.support.progress import Progress, part

_WORK_BETWEEN_REPORTS = 2e6
"""The work units between two reports of progress, which are also the chances to cancel."""


class PlanStatus(StrEnum):
    """Whether planning ran to its end."""

    FINISHED = "finished"
    STOPPED = "stopped"


class Meter:
    """A counter of work, which gives each stage of a search a budget and reports its progress.

    Budgets count work rather than time, so that the same seed gives the same plan on any machine. One work
    unit is about one step of the line's dynamic programme, and 1e8 units take a few tenths of a second.
    """

    def __init__(self, progress: Progress) -> None:
        self._spent = 0.0
        self._progress = progress
        self._reported = 0.0
        self._begun = 0.0
        self._stage = ("", 0.0, 0.0)
        self.budget = 1.0

    def begin(self, activity: str, first: float, last: float, budget: float) -> None:
        """Start a stage named `activity` that may spend `budget` work units.

        As the budget is spent, the reported fraction of the whole job rises from `first` to `last`.
        """
        self._stage = (activity, first, last)
        self._begun = self._spent
        self.budget = budget
        self._report()

    def step(self, first: float, last: float) -> Progress:
        """Return a progress callback that maps a stage's own 0 to 1 onto `first` to `last` of the job."""
        return part(self._progress, first, last)

    def step_within(self) -> Progress:
        """Return a progress callback for a subtask, which allows cancelling but does not advance.

        It always reports the present stage's activity and starting fraction.
        """
        return lambda *_: self._progress(self._stage[1], self._stage[0])

    def renew(self, budget: float) -> None:
        """Start the present stage again, with a fresh `budget` of work units."""
        self.begin(*self._stage, budget)

    @property
    def share_spent(self) -> float:
        """The fraction of the present stage's budget that is spent, from 0 to 1."""
        return min(1.0, (self._spent - self._begun) / self.budget)

    @property
    def exhausted(self) -> bool:
        """Whether the present stage has spent its whole budget."""
        return self.share_spent == 1

    def spend(self, work: float) -> None:
        """Count `work` units, and report progress now and then. A report may raise `Cancelled`.

        Going over the budget raises nothing, so the caller must test `exhausted`.
        """
        self._spent += work
        if self._spent - self._reported >= _WORK_BETWEEN_REPORTS:
            self._report()

    def _report(self) -> None:
        """Call the progress callback with the fraction of the job that is done, and the activity."""
        activity, first, last = self._stage
        self._reported = self._spent
        self._progress(first + (last - first) * self.share_spent, activity)


class Search:
    """The search for the best placement for one request. Subclasses supply `consider`, `sketch` and `run`."""

    best: Placement
    """The best placement so far. It always obeys the restrictions, even after `Cancelled`."""
    lower_bound = 0.0
    """A proven lower bound on the cost of any permitted placement."""
    on_improvement: Callable[[Placement], None] | None = None

    def keep(self, placement: Placement) -> None:
        """Make `placement` the `best` if its worst-case cost is lower, and then call `on_improvement`."""
        if placement.cost < self.best.cost:
            self.best = placement
            if self.on_improvement:
                self.on_improvement(placement)

    def consider(self, movable: ArrayLike) -> None:
        """Try the new containers at `movable` as a placement, and make it `best` if it is better.

        Too few are completed, and too many are ignored. A subclass may shift them to permitted places, or
        ignore them for a request that they cannot meet.
        """

    def sketch(self, seed: int, *, polished: bool = False) -> None:
        """Quickly find a good `best` with the random `seed`, without a lower bound. `polished` spends more
        work.
        """

    def run(self, seed: int, enough: float = math.inf) -> None:
        """Search fully for the `best` placement, and raise the proven `lower_bound` on any placement's cost.

        `seed` seeds the random numbers. Work on the bound may stop once it reaches the cost `enough`.
        """
