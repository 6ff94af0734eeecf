"""The p-median problem with bounds on each place's share, and its cost function for a range of levels.

By linear programming duality, the worst-case mean of the walks d is the minimum over a level λ of λ free + Σ
(least d + room max(0, d − λ)). Here `least` is a place's certain share, `room` is the share that it may hold
beyond that, and `free` = 1 − Σ least. At a fixed level this is an ordinary p-median cost.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.walk_matrix import Demand, WalkMatrix
from mgs_gui.support.arrays import Array, Indices

MAX_DISTANCES = 40_000_000
"""The most entries in a dense matrix of distances. At 8 bytes each, they take 320 MB."""
_DISTANCES_PER_BATCH = 500_000
"""The number of distances that are processed at once, which limits the memory used."""
_LISTED_RANK = 6
"""The local search considers for each demand point only the sites that are no farther than its chosen site of
this rank, where 0 is the nearest. That applies only if more than twice this many sites are chosen. A higher
rank allows more distant swaps, and takes more work.
"""
_COST_CAP_IN_WALKS = 4
"""The cap on one demand point's contribution to the cost, as a multiple of the worst-case average walk of a
known choice of sites. A choice that reaches the cap cannot be the best.
"""


class LevelCost(NamedTuple):
    """Each place's cost of a walk d, for the levels λ from `low` to `high`.

    A place is a demand point. A choice's level is the walk above which the worst case gives a place all the
    litter that it may hold: its certain share `least`, and `room` more. The cost is `least` d, plus `room` (d
    − `low`) if d exceeds `high`. With `low` = `high` = λ, `base` and the places' costs add up to the dual of
    the worst case at λ. Otherwise they add up to at most the worst-case average walk of every choice whose
    level lies from `low` up to `high`.
    """

    least: Array
    room: Array
    low: float
    high: float
    base: float
    """The constant term of the dual: `low` times the share of the litter that is not tied to a place."""
    most: Array
    """The cap on each place's cost. Unless a search lowers it, it is more than a good choice costs in all."""

    def of(self, places: Indices | slice, walks: Array) -> Array:
        """Return the capped cost of each of these places for its entry of `walks`."""
        with np.errstate(invalid="ignore"):
            costs = self.least[places] * walks
            if self.high < math.inf and self.room.any():
                costs += self.room[places] * (walks - self.low) * (walks > self.high)
        return np.fmin(costs, self.most[places], out=costs)

    def total(self, walks: Array) -> float:
        """Return the cost of a whole choice, `base` included, given every place's walk."""
        return self.base + float(self.of(slice(None), walks).sum())

    def reach(self, payments: Array) -> Array:
        """Return, for each place, a walk beyond which its cost exceeds its entry of `payments`.

        The walk is infinite where the payment is at or above the place's cap `most`.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            near = np.where(self.least > 0, payments / self.least, np.inf)
            far = np.fmax((payments + self.room * self.low) / (self.least + self.room), self.high)
        return np.where(payments < self.most, np.minimum(near, far), np.inf)


class SiteProblem:
    """The data of a choice among sites: the distances, the bounds on the shares, and the `fixed` columns.

    `distances` has a row for each place that can hold litter, and is infinite where a site is too far.
    """

    def __init__(self, distances: Array, bounds: ShareBounds, fixed: Indices) -> None:
        self.distances = distances
        self.bounds = bounds
        self.fixed = fixed
        self.places, self.sites = distances.shape
        self.room = np.minimum(bounds.room, bounds.free)
        self.uncertain = bounds.uncertain

    @cached_property
    def farthest(self) -> Array:
        """Each place's longest walk to a site that is not too far."""
        return self.distances.max(axis=1, where=np.isfinite(self.distances), initial=0.0)

    @cached_property
    def parts(self) -> Indices:
        """For each site, the index of its connected component, or -1 if the site serves no place.

        No place has a way to two components, so each component needs a site of its own.
        """
        if self.distances.max(initial=0.0) < np.inf:
            return np.zeros(self.sites, dtype=np.intp)
        near = np.isfinite(self.distances)
        parts = np.full(self.sites, -1)
        waiting = np.ones(self.places, dtype=bool)
        number = 0
        while waiting.any():
            places = np.flatnonzero(waiting)[:1]
            while len(places):
                waiting[places] = False
                parts[reached := near[places].any(axis=0) & (parts < 0)] = number
                places = np.flatnonzero(near[:, reached].any(axis=1) & waiting)
            number += 1
        return parts

    @cached_property
    def limited(self) -> bool:
        """Whether some site is too far for some place of its own connected component."""
        sizes = np.bincount(self.parts + 1)
        near = np.isfinite(self.distances)
        return bool((near.sum(axis=1) < sizes[self.parts[near.argmax(axis=1)] + 1]).any())

    def walk_matrix(self, sites: Indices) -> WalkMatrix:
        """Return the sparse matrix of walks for the local search that swaps sites.

        Its `positions` are not coordinates, but the column indices of all sites in `distances`, the fixed
        ones first. `sites` is the present choice. If it is large, a place lists only the sites that are no
        farther than its nearest few chosen ones.
        """
        columns = np.append(self.fixed, np.setdiff1d(np.arange(self.sites), self.fixed))
        reach = np.full(self.places, np.finfo(float).max)
        if len(sites) > 2 * _LISTED_RANK:
            reach = np.minimum(reach, np.partition(self.distances[:, sites], _LISTED_RANK)[:, _LISTED_RANK])
        place, column = (self.distances <= reach[:, None]).nonzero()
        found = place, columns.argsort()[column], self.distances[place, column]
        return WalkMatrix(Demand.of_cells(self.bounds, np.zeros(self.places)), columns, [found])

    def walks(self, sites: Indices) -> Array:
        """Return each place's distance to the nearest of the columns `sites`.

        The distance is infinite if all of them are too far, or if `sites` is empty.
        """
        return self.distances[:, sites].min(axis=1, initial=np.inf)

    def level(self, walks: Array) -> float:
        """Return the level λ for these walks, one for each place, or 0 if the shares are certain.

        λ is the walk above which the worst case gives a place all the litter that it may hold. At that level,
        the dual of the worst case equals the worst-case average walk.
        """
        return self.bounds.level(walks) if self.uncertain else 0.0

    def level_cost(self, low: float, high: float, walk: float) -> LevelCost:
        """Return a `LevelCost`, whose total is a lower bound on the worst-case average walk of a choice of
        sites.

        The bound holds for the choices whose level is from `low` to `high`. A choice's level is the walk
        above which the worst case gives a place all the litter that it may hold. `walk` is the worst-case
        average walk of some known choice, from which the cap on the costs follows.
        """
        most = np.full(self.places, _COST_CAP_IN_WALKS * walk)
        if not self.uncertain:
            return LevelCost(self.bounds.expected, 0 * self.room, 0.0, math.inf, 0.0, most)
        return LevelCost(self.bounds.least, self.room, low, high, low * self.bounds.free, most)


def worst_means(bounds: ShareBounds, walks: Array) -> Array:
    """Return the worst-case mean of each row of `walks`, shape (choices, places).

    The mean is infinite if a place has no way to a site.
    """
    served = np.all(np.isfinite(walks), axis=1)
    walks = np.where(served[:, None], walks, 0.0)
    return np.where(served, np.vecdot(walks, bounds.worst_masses(walks)), np.inf)


def in_batches(places: Indices, sites: int) -> list[Indices]:
    """Split the indices `places` into batches whose distances to this number of `sites` take
    little memory.
    """
    return np.array_split(places, 1 + len(places) * sites // _DISTANCES_PER_BATCH)
