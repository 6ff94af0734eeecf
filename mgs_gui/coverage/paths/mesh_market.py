"""The market on a mesh, for containers anywhere along the paths.

Between two neighbouring nodes, the walk from any demand point is concave in the position. So earnings are
convex there, and the nodes bound them (S. L. Hakimi, 1964). With an exponent, walks are shortened by the gap.
"""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.mesh import Mesh
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.proof.market import Market, Offers, Payers
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, Mask, sums

_MOST_PAIRS = 5e6
"""With more, neighbouring nodes are pooled, and each point pays for the nearest of a pool."""
_WATCHED_PAIRS = 2e5
_RUN = 16
_HEADROOM = 1.3
"""A price is at most this multiple of the mean walk to a point's two nearest containers."""


class MeshMarket(Market):
    def __init__(
        self,
        band: Band,
        mesh: Mesh,
        nodes: tuple[Array, Array],
        fixed: Array,
        staying: Mask,
        best: Placement,
        meter: Meter,
    ) -> None:
        """`nodes` holds the permitted nodes, and the gap from each to its farther neighbour."""
        self._mesh = mesh
        self._meter = meter
        self._walk = best.worst_walk
        self._existing = len(fixed)
        self._positions = np.append(fixed, nodes[0])
        self._slack = np.append(0 * fixed, nodes[1] / 2 * (best.exponent != 1))
        points = np.flatnonzero((band.upper[mesh.cell] > 0) & (mesh.part > 0))
        nearest, owner = mesh.at_points(mesh.to_standing(best.positions), points)
        second = np.maximum(nearest, mesh.to_neighbours(best.positions)[owner] - nearest)
        stay = mesh.at_points(mesh.to_standing(fixed[staying]), points)[0]
        # Any prices give a true bound, so they are held to what is worth measuring.
        midway = (nearest + np.minimum(second, nearest + 3 * best.worst_walk)) / 2
        highest = np.minimum(stay, _HEADROOM * midway + best.worst_walk / 10)
        lengths = nearest / self._walk, second / self._walk, highest / self._walk
        self.places = Payers(band, mesh.cell[points], mesh.part[points], best.exponent, *lengths)
        self._watched = np.empty(0, dtype=np.intp)
        self._measure(points, highest + self._slack.max(initial=0))

    def _measure(self, points: Indices, limits: Array) -> None:
        """Find the cost of each pair of a point and a site within the point's limit."""
        pooled = 1 + int(
            self._mesh.pairs_per_point(points, limits, self._positions) * len(points) / _MOST_PAIRS
        )
        found = []
        for point, position, walks in self._mesh.pairs(points, limits, self._positions):
            self._meter.step_within()(0.0, "")  # it lets Stop act
            site = np.minimum(position, self._existing + (position - self._existing).clip(0) // pooled)
            firsts = np.flatnonzero(np.diff(point, prepend=-1) | np.diff(site, prepend=-1))
            costs = np.minimum.reduceat(np.maximum(walks - self._slack[position], 0.0), firsts)
            found.append((point[firsts], site[firsts], (costs / self._walk) ** self.places.exponent))
        self._point, self._site, self._cost = map(np.concatenate, zip(*found, strict=True))

    def _offers(self, reach: Array, sites: Indices) -> Offers:
        number = np.full(len(self._positions), -1)
        number[sites] = np.arange(len(sites))
        own = (number[self._site] >= 0) & (self._cost < (reach**self.places.exponent)[self._point])
        costs = self._cost[own]
        return Offers((len(reach), len(sites)), self._point[own], number[self._site[own]], costs, 0 * costs)

    def _earnings(self, reach: Array, weights: Array) -> Array:
        """What a new container would earn at each site."""
        surplus = np.maximum((reach**self.places.exponent)[self._point] - self._cost, 0.0)
        earnings = sums(self._site, weights[self._point] * surplus, len(self._positions))
        earnings[: self._existing] = 0.0
        return earnings

    def existing(self, reach: Array) -> Offers:
        return self._offers(reach, np.arange(self._existing))

    def spots(self, reach: Array, weights: Array) -> Offers:
        """Each site is watched with a chance that grows with its earnings, beside the richest so far."""
        earnings = self._earnings(reach, weights)
        pairs = np.bincount(self._site, minlength=len(earnings))
        chances = earnings * _WATCHED_PAIRS / max(float(earnings @ pairs), 1e-300)
        drawn = np.flatnonzero(np.diff(np.floor(np.minimum(chances, 1.0).cumsum()), prepend=0))
        self._watch(earnings)
        return self._offers(reach, np.union1d(drawn, self._watched))

    def _watch(self, earnings: Array) -> None:
        """Add the richest site of each run of neighbours on the axis, from the richest run down."""
        runs = np.pad(earnings, (0, -len(earnings) % _RUN)).reshape(-1, _RUN)
        best = runs.argmax(axis=1) + _RUN * np.arange(len(runs))
        richest = best[np.argsort(-earnings[best])[: np.count_nonzero(earnings[best])]]
        pairs = np.bincount(self._site, minlength=len(earnings))[richest].cumsum()
        self._watched = np.union1d(self._watched, richest[: 1 + pairs.searchsorted(_WATCHED_PAIRS / 3)])

    def richest(self, reach: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        self._watch(earnings := self._earnings(reach, weights))
        return float(earnings.max(initial=0))
