"""One planning job: what is asked, the best answer so far, and the work spent on it."""

from collections.abc import Callable
from numbers import Integral

import numpy as np

from mgs_gui.arrays import Array
from mgs_gui.coverage.band import Band
from mgs_gui.coverage.placement import Placement, assess
from mgs_gui.coverage.problem import CoverageProblem
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.errors import InputError
from mgs_gui.limits import MAX_AGENTS, check_limit
from mgs_gui.progress import Progress

_REPORT_EVERY = 2e6


class Meter:
    """Counts work, in steps of the dynamic programme, so that budgets do not depend on the clock."""

    def __init__(self, progress: Progress) -> None:
        self._spent = 0.0
        self._progress = progress
        self._reported = self._begun = 0.0
        self._stage, self.budget = ("", 0.0, 0.0), 1.0

    def begin(self, activity: str, first: float, last: float, budget: float) -> None:
        """Start a stage that takes the share done from `first` to `last` as it spends its `budget`."""
        self._stage, self._begun, self.budget = (activity, first, last), self._spent, budget
        self._report()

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


class Task:
    """Placing `count` containers, of which `new` are not fixed. `best` always obeys the restrictions."""

    def __init__(self, band: Band, restrictions: Restrictions, count: int, meter: Meter) -> None:
        _check_count(count, len(restrictions.fixed))
        self.band, self.restrictions, self.count = band, restrictions, count
        self.problem = CoverageProblem(band, restrictions)
        self.allowed = self.problem.allowed
        self.fixed = np.sort(self.problem.fixed)
        self.new = count - len(self.fixed)
        self.allowed.require(self.new)
        self.meter = meter
        self.best = assess(band, self._completed(np.empty(0)), self.fixed)
        self.lower_bound = 0.0
        self.on_improvement: Callable[[Placement], None] | None = None

    @property
    def has_no_choice(self) -> bool:
        """Whether `best` is best because there is nothing new to place, or every permitted spot is used."""
        starts, ends = self.allowed.intervals.T
        if self.allowed.sites is not None:
            return self.new in (0, len(self.allowed.sites))
        return not self.new or bool((starts == ends).all() and np.isin(starts, self.best.positions).all())

    @property
    def uncertain(self) -> bool:
        """Whether the band holds more than one density, rounding aside. If not, the level 0 will do."""
        return bool(np.minimum(self.band.room, self.band.free).sum() - self.band.free > 4e-15)

    def for_masses(self, masses: Array) -> "Task":
        """The same request with no uncertainty, on the same budget."""
        density = masses / self.band.widths
        return Task(Band(self.band.edges, density, density), self.restrictions, self.count, self.meter)

    def permitted(self, movable: Array) -> Placement:
        """At most `new` positions made into a placement that obeys the restrictions and wastes none."""
        movable = np.setdiff1d(self.allowed.settle(movable), self.fixed)
        return assess(self.band, self._completed(movable), self.fixed)

    def offer(self, movable: Array) -> Placement:
        """The permitted placement for these positions, which is kept if it is the best so far."""
        placement = self.permitted(movable)
        self.keep(placement)
        self.meter.spend(self.evaluation_work(1))
        return placement

    def keep(self, placement: Placement) -> None:
        if placement.cost < self.best.cost:
            self.best = placement
            if self.on_improvement:
                self.on_improvement(placement)

    def evaluation_work(self, placements: int) -> float:
        """What it takes to find the worst case of so many placements at once."""
        return 4e4 + 12 * placements * (self.band.bins + 3 * self.count)

    def _completed(self, movable: Array) -> Array:
        """Add the missing containers one by one, each where much litter lies far from all others."""
        if len(movable) == self.new:
            return movable
        band, spots = self.band, self.allowed.sites
        if spots is None:
            even = np.linspace(band.start, band.end, 8 * self.new + 1)
            shares = np.linspace(0, 1, 8 * self.new + 1)
            littered = np.interp(shares, np.append(0, band.expected.cumsum()), band.edges)
            spots = self.allowed.nearest(np.concatenate([littered, even]))
        density = band.expected / band.widths
        weights = np.sqrt(density[band.edges[1:-1].searchsorted(spots)] + 1e-6 / band.length)
        distances = np.full(len(spots), 2 * band.length)
        placed = [*self.fixed, *movable]
        for index in range(self.count):
            if index == len(placed):
                placed.append(spots[np.argmax(distances * weights)])
            np.minimum(distances, np.abs(spots - placed[index]), out=distances)
        return np.sort(placed[len(self.fixed) :])


def _check_count(count: int, fixed: int) -> None:
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"A plan needs a whole number of containers, 1 or more, not {count!r:.40}.")
    check_limit("containers", count, MAX_AGENTS, "Split the river into parts.")
    if count < fixed:
        raise InputError(
            f"The number of containers ({count}) includes the {fixed} fixed ones. "
            f'Ask for {fixed} or more, or remove some from "fixed".'
        )
