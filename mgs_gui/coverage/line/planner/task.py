"""The state of one planning job on a line: what is asked, the best placement so far, and the meter."""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.cost import assess, evaluation_work
from mgs_gui.coverage.line.longest import walk_limit
from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.support.arrays import Array

_CANDIDATES_PER_CONTAINER = 8
"""The trial positions from which an incomplete placement is filled greedily, per new container of the job.

About this many are spread evenly, and as many again follow the litter. More give a better start, more slowly.
"""


class LineTask(Search):
    """The job of placing `count` containers, of which `new` are not fixed.

    `best` starts as a greedy placement, and always obeys the restrictions.
    """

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
        """Whether `best` is optimal because nothing new is to be placed, or every permitted place is used."""
        starts, ends = self.allowed.intervals.T
        if self.allowed.sites is not None:
            return self.new in (0, len(self.allowed.sites))
        return not self.new or bool((starts == ends).all() and np.isin(starts, self.best.positions).all())

    def for_masses(self, masses: Array) -> "LineTask":
        """Return the same job with the bin `masses` taken as certain. It shares this job's meter."""
        density = masses / self.band.widths
        return LineTask(Band(self.band.edges, density, density), self.restrictions, self.count, self.meter)

    def permitted(self, movable: Array) -> Placement:
        """Return an assessed placement near `movable` that obeys all restrictions.

        `movable` holds at most `new` positions. Missing containers are added, and so are replacements for
        those that coincide with others. The result does not become `best`; `offer` does that.
        """
        movable = self._completed(np.setdiff1d(self.allowed.settle(movable), self.fixed))
        if self.limit:
            movable = self._completed(np.setdiff1d(self.limit.repaired(movable), self.fixed))
        return assess(self.band, movable, self.fixed)

    def offer(self, movable: Array) -> Placement:
        """Return the permitted placement near `movable`, and keep it as `best` if it is the
        cheapest so far.
        """
        placement = self.permitted(movable)
        self.keep(placement)
        self.meter.spend(self.evaluation_work(1))
        return placement

    def evaluation_work(self, placements: int) -> float:
        """Return the work units that it takes to find the worst cases of `placements` placements at once."""
        return evaluation_work(self.band, placements, self.count)

    def _completed(self, movable: Array) -> Array:
        """Return `movable` filled up to `new` positions.

        Containers are added greedily, each where much litter lies far from all the others.
        """
        if len(movable) == self.new:
            return movable
        band = self.band
        spots = self.allowed.sites
        if spots is None:
            even = np.linspace(band.start, band.end, _CANDIDATES_PER_CONTAINER * self.new + 1)
            shares = np.linspace(0, 1, _CANDIDATES_PER_CONTAINER * self.new + 1)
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
