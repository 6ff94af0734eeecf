"""The geometry of the Lagrangian lower bound on a mesh, for containers anywhere along the paths.

`planning.proof.market` explains the prices, radii and earnings. Between two neighbouring nodes, the walk from
any demand point is concave in the container's position. So earnings are convex there, and are largest at a
node (S. L. Hakimi, 1964). With an exponent other than 1 that fails, so each walk is shortened by half the gap
to the next node.
"""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.mesh import Mesh
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.proof.market import Market, PricedDemand, ServiceCosts
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, Mask, sums

_MAX_PAIRS = 5e6
"""The most pairs of a demand point and a site that the lower bound in a town stores. With more, neighbouring
nodes are pooled into one site, and each point's cost is that of the pool's nearest node.
"""
_TRIAL_PAIR_BUDGET = 2e5
"""The size of the sample of sites on which each round of the lower bound tunes its Lagrange multipliers, as
the rough number of pairs that those sites make with demand points.
"""
_NEIGHBOURHOOD_SIZE = 16
"""The size of the blocks of consecutive sites along the paths in `MeshMarket._add_trial_sites`.

Each call adds at most the best site of each block to the sample on which the lower bound tunes its Lagrange
multipliers, which spreads that sample out.
"""
_MAX_RADIUS_FACTOR = 1.3
"""The cap on a demand point's radius (its Lagrange multiplier expressed as a walk), as a multiple of its mean
walk to its two nearest containers. It limits the walks that the lower bound must measure.

A tenth of the best plan's worst-case average walk is added to the cap.
"""
_MAX_SECOND_EXCESS = 3
"""The most, in worst-case average walks, by which a demand point's second nearest container counts as farther
than its nearest, when those two walks set the cap on the point's Lagrange multiplier.
"""
_LASTING_BUDGET_DIVISOR = 3
"""`_TRIAL_PAIR_BUDGET` divided by this is about the most pairs of a site and a demand point that one call of
`MeshMarket._add_trial_sites` adds for good to the lower bound's sample of sites.
"""


class MeshMarket(Market):
    """The Lagrangian lower bound's costs of service in a town, for the demand points of the mesh.

    `staying` marks the `fixed` containers that no plan takes away, and `best` is the best known placement.
    """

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
        nearest, owner = mesh.at_points(mesh.nearest_cached(best.positions), points)
        second = np.maximum(nearest, mesh.to_neighbours(best.positions)[owner] - nearest)
        stay = mesh.at_points(mesh.nearest_cached(fixed[staying]), points)[0]
        # Any prices give a valid bound, so they are capped to limit the walks that must be measured.
        midway = (nearest + np.minimum(second, nearest + _MAX_SECOND_EXCESS * best.worst_walk)) / 2
        highest = np.minimum(stay, _MAX_RADIUS_FACTOR * midway + best.worst_walk / 10)
        lengths = nearest / self._walk, second / self._walk, highest / self._walk
        self.places = PricedDemand(band, mesh.cell[points], mesh.part[points], best.exponent, *lengths)
        self._trial_sites = np.empty(0, dtype=np.intp)
        """The indices of the lasting trial sites, which every later round's smoothed bound includes."""
        self._measure(points, highest + self._slack.max(initial=0))

    def _measure(self, points: Indices, limits: Array) -> None:
        """Store the cost of every pair of one of the demand `points` and a site within its entry of `limits`.

        If the pairs would exceed `_MAX_PAIRS`, consecutive nodes are pooled into one site with the least of
        their costs. `limits` holds walks in kilometres. A site is an existing container or a permitted node.
        A cost is the walk, in units of the best plan's worst-case average walk, to the power of the exponent.
        """
        pooled = 1 + int(
            self._mesh.pairs_per_point(points, limits, self._positions) * len(points) / _MAX_PAIRS
        )
        found = []
        for point, position, walks in self._mesh.pairs(points, limits, self._positions):
            # Reporting progress lets the user cancel here.
            self._meter.step_within()(0.0, "")
            site = np.minimum(position, self._existing + (position - self._existing).clip(0) // pooled)
            firsts = np.flatnonzero(np.diff(point, prepend=-1) | np.diff(site, prepend=-1))
            costs = np.minimum.reduceat(np.maximum(walks - self._slack[position], 0.0), firsts)
            found.append((point[firsts], site[firsts], (costs / self._walk) ** self.places.exponent))
        self._point, self._site, self._cost = map(np.concatenate, zip(*found, strict=True))

    def _service_costs(self, radius: Array, sites: Indices) -> ServiceCosts:
        """Return the costs of serving demand points from the sites with these indices.

        `radius` holds each point's Lagrange multiplier as a walk. Pairs that cost as much or more are left
        out.
        """
        number = np.full(len(self._positions), -1)
        number[sites] = np.arange(len(sites))
        own = (number[self._site] >= 0) & (self._cost < (radius**self.places.exponent)[self._point])
        costs = self._cost[own]
        return ServiceCosts(
            (len(radius), len(sites)), self._point[own], number[self._site[own]], costs, 0 * costs
        )

    def _earnings(self, radius: Array, weights: Array) -> Array:
        """Return what a new container would earn at each site. The existing containers' sites get 0.

        A container earns max(0, price − cost of the walk) from each demand point, times the point's share of
        the litter in `weights`. The price is the point's Lagrange multiplier, which `radius` holds as a walk.
        """
        surplus = np.maximum((radius**self.places.exponent)[self._point] - self._cost, 0.0)
        earnings = sums(self._site, weights[self._point] * surplus, len(self._positions))
        earnings[: self._existing] = 0.0
        return earnings

    def existing(self, radius: Array) -> ServiceCosts:
        """Return the costs of serving demand points from the existing containers.

        `radius` holds each point's Lagrange multiplier as a walk. Pairs that cost as much or more are left
        out. That walk is in units of the best plan's worst-case average walk.
        """
        return self._service_costs(radius, np.arange(self._existing))

    def spots(self, radius: Array, weights: Array) -> ServiceCosts:
        """Return the costs of serving demand points from the best sites so far and a sample of the others.

        The sample is systematic, with chances in proportion to the sites' earnings. A container earns max(0,
        price − cost of the walk) from each demand point, times the point's share of the litter in `weights`.
        The price is the point's Lagrange multiplier, which `radius` holds as a walk.
        """
        earnings = self._earnings(radius, weights)
        pairs = np.bincount(self._site, minlength=len(earnings))
        chances = earnings * _TRIAL_PAIR_BUDGET / max(float(earnings @ pairs), 1e-300)
        drawn = np.flatnonzero(np.diff(np.floor(np.minimum(chances, 1.0).cumsum()), prepend=0))
        self._add_trial_sites(earnings)
        return self._service_costs(radius, np.union1d(drawn, self._trial_sites))

    def _add_trial_sites(self, earnings: Array) -> None:
        """Add promising sites for good to the sample on which the lower bound tunes its Lagrange multipliers.

        `earnings` holds each site's worth in the Lagrangian relaxation. The best site of each block of
        `_NEIGHBOURHOOD_SIZE` consecutive sites qualifies if it earns anything. These are added by falling
        earnings, until they make a set number of pairs with demand points.
        """
        runs = np.pad(earnings, (0, -len(earnings) % _NEIGHBOURHOOD_SIZE)).reshape(-1, _NEIGHBOURHOOD_SIZE)
        best = runs.argmax(axis=1) + _NEIGHBOURHOOD_SIZE * np.arange(len(runs))
        ranked = best[np.argsort(-earnings[best])[: np.count_nonzero(earnings[best])]]
        pairs = np.bincount(self._site, minlength=len(earnings))[ranked].cumsum()
        self._trial_sites = np.union1d(
            self._trial_sites, ranked[: 1 + pairs.searchsorted(_TRIAL_PAIR_BUDGET / _LASTING_BUDGET_DIVISOR)]
        )

    def max_earnings(self, radius: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        """Return the most that a new container earns at any node, and keep the best nodes for later rounds.

        A container earns max(0, price − cost of the walk) from each demand point, times the point's share of
        the litter in `weights`. The price is the point's Lagrange multiplier, which `radius` holds as a walk.
        Every node is tried, so `tolerance` and `meter` are not used.
        """
        self._add_trial_sites(earnings := self._earnings(radius, weights))
        return float(earnings.max(initial=0))
