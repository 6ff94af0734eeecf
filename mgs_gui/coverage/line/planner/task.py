"""One planning job: what is asked, the best answer so far, and the work spent on it."""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.cost import assess
from mgs_gui.coverage.line.longest import walk_limit
from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.support.arrays import Array


class LineTask(Search):
    """Placing `count` containers, of which `new` are not fixed. `best` always obeys the restrictions."""

    def __init__(self, band: Band, restrictions: Restrictions, count: int, meter: Meter) -> None:
        self.band = band
        self.restrictions = restrictions
        self.count = count
        self.problem = CoverageProblem(band, restrictions)
        self.allowed = self.problem.allowed
        self.fixed = np.sort(self.problem.fixed)
        self.new = count - len(self.fixed)
        self.allowed.require(self.new)
        self.limit = walk_limit(band, restrictions)
        self.meter = meter
        self.best = self.permitted(np.empty(0))

    @property
    def has_no_choice(self) -> bool:
        """Whether `best` is best because there is nothing new to place, or every permitted spot is used."""
        starts, ends = self.allowed.intervals.T
        if self.allowed.sites is not None:
            return self.new in (0, len(self.allowed.sites))
        return not self.new or bool((starts == ends).all() and np.isin(starts, self.best.positions).all())

    def for_masses(self, masses: Array) -> "LineTask":
        """The same request with no uncertainty, on the same budget."""
        density = masses / self.band.widths
        return LineTask(Band(self.band.edges, density, density), self.restrictions, self.count, self.meter)

    def permitted(self, movable: Array) -> Placement:
        """At most `new` positions made into a placement that obeys the restrictions and wastes none."""
        movable = self._completed(np.setdiff1d(self.allowed.settle(movable), self.fixed))
        if self.limit:
            movable = self._completed(np.setdiff1d(self.limit.repaired(movable), self.fixed))
        return assess(self.band, movable, self.fixed)

    def offer(self, movable: Array) -> Placement:
        """The permitted placement for these positions, which is kept if it is the best so far."""
        placement = self.permitted(movable)
        self.keep(placement)
        self.meter.spend(self.evaluation_work(1))
        return placement

    def evaluation_work(self, placements: int) -> float:
        """What it takes to find the worst case of so many placements at once."""
        return 4e4 + 12 * placements * (self.band.bins + 3 * self.count)

    def _completed(self, movable: Array) -> Array:
        """Add the missing containers one by one, each where much litter lies far from all others."""
        if len(movable) == self.new:
            return movable
        band = self.band
        spots = self.allowed.sites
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
