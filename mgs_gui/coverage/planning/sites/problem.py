"""Places with bounds on their shares, sites to choose from, and the cost of a walk at a level."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.walk_matrix import Demand, WalkMatrix
from mgs_gui.support.arrays import Array, Indices

MAX_DISTANCES = 40_000_000
_BATCH_NUMBERS = 500_000
_LISTED_RANK = 6


class Tariff(NamedTuple):
    """What a place pays for its walk d: `least` d, and beyond `high` also `room` (d - `low`).

    With `low` = `high` = λ, `base` and the payments add up to the dual of the worst case at the level λ.
    Otherwise they add up to at most the worst-case walk of each choice whose level lies from low up to high.
    """

    least: Array
    room: Array
    low: float
    high: float
    base: float
    most: Array
    """No payment is larger. Unless a search lowers it, it is more than a good choice costs in all."""

    def of(self, places: Indices | slice, walks: Array) -> Array:
        with np.errstate(invalid="ignore"):
            costs = self.least[places] * walks
            if self.high < math.inf and self.room.any():
                costs += self.room[places] * (walks - self.low) * (walks > self.high)
        return np.fmin(costs, self.most[places], out=costs)

    def total(self, walks: Array) -> float:
        return self.base + float(self.of(slice(None), walks).sum())

    def reach(self, payments: Array) -> Array:
        """For each place, a walk beyond which it pays more than this."""
        with np.errstate(divide="ignore", invalid="ignore"):
            near = np.where(self.least > 0, payments / self.least, np.inf)
            far = np.fmax((payments + self.room * self.low) / (self.least + self.room), self.high)
        return np.where(payments < self.most, np.minimum(near, far), np.inf)


class SiteProblem:
    """`distances` has a row for each place that can hold litter; it is infinite where a site is too far."""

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
        """For each site, the number of its part. No place has a way to two parts, so each needs a site.

        Sites that serve no place have -1.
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
        """Whether some site is too far for some place of its own part."""
        sizes = np.bincount(self.parts + 1)
        near = np.isfinite(self.distances)
        return bool((near.sum(axis=1) < sizes[self.parts[near.argmax(axis=1)] + 1]).any())

    def walk_matrix(self, sites: Indices) -> WalkMatrix:
        """For the exchange search, with the fixed sites first. Its positions are the columns' numbers.

        With many `sites`, a place lists only those that are not much farther than the nearest of them.
        """
        columns = np.append(self.fixed, np.setdiff1d(np.arange(self.sites), self.fixed))
        reach = np.full(self.places, np.finfo(float).max)
        if len(sites) > 2 * _LISTED_RANK:
            reach = np.minimum(reach, np.partition(self.distances[:, sites], _LISTED_RANK)[:, _LISTED_RANK])
        place, column = (self.distances <= reach[:, None]).nonzero()
        found = place, columns.argsort()[column], self.distances[place, column]
        return WalkMatrix(Demand.of_cells(self.bounds, np.zeros(self.places)), columns, [found])

    def walks(self, sites: Indices) -> Array:
        return self.distances[:, sites].min(axis=1, initial=np.inf)

    def level(self, walks: Array) -> float:
        """The level λ at which the dual meets the worst case of these walks."""
        return self.bounds.level(walks) if self.uncertain else 0.0

    def tariff(self, low: float, high: float, walk: float) -> Tariff:
        """For the levels from `low` to `high`, given that some choice has this worst-case `walk`."""
        most = np.full(self.places, 4 * walk)
        if not self.uncertain:
            return Tariff(self.bounds.expected, 0 * self.room, 0.0, math.inf, 0.0, most)
        return Tariff(self.bounds.least, self.room, low, high, low * self.bounds.free, most)


def worst_means(bounds: ShareBounds, walks: Array) -> Array:
    """The worst-case mean of each row of walks. It is infinite if a place has no way to a site."""
    served = np.all(np.isfinite(walks), axis=1)
    walks = np.where(served[:, None], walks, 0.0)
    return np.where(served, np.vecdot(walks, bounds.worst_masses(walks)), np.inf)


def in_batches(places: Indices, sites: int) -> list[Indices]:
    """So that the distances of each batch take little memory."""
    return np.array_split(places, 1 + len(places) * sites // _BATCH_NUMBERS)
