"""The geometry of the Lagrangian lower bound on paths, for containers anywhere along them.

`planning.proof.market` explains the prices, radii and earnings. Between two nodes, a cell's mean walk is
concave in the container's position, except for a known bend in the container's own cell. So it lies above a
straight line. Earnings under that line are convex, and are therefore largest at a node.
"""

from collections.abc import Iterator

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.candidates import Candidates
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.proof.market import Market, PricedDemand, ServiceCosts
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Mask

_TRIAL_PAIR_BUDGET = 4e5
"""The size of the lower bound's first sample of positions for a new container (the trial nodes), as the rough
number of pairs of such a position and a cell near it. The Lagrange multipliers are tuned on this sample.
"""
_MAX_EARNING_WALK = 1e3
"""The mean walk from a cell to a container, in multiples of the best plan's worst-case average walk, beyond
which the lower bound treats the container as unable to serve the cell.
"""


class PathMarket(Market):
    """The Lagrangian lower bound's costs of service on a network, with each cell as one demand point.

    `staying` marks the existing containers that no plan takes away, and `best` is the best known placement.
    """

    def __init__(
        self, band: Band, candidates: Candidates, staying: Mask, best: Placement, meter: Meter
    ) -> None:
        self._band = band
        self._candidates = candidates
        self._walk = best.worst_walk
        self._meter = meter
        self._nodes, self._gaps = candidates.nodes()
        cells = candidates.cells
        walks = candidates.walks
        own = np.pad(walks.nearest(best.positions, 2)[0], ((0, 0), (0, 1)), constant_values=np.inf)[cells]
        stay = walks.to_fixed(candidates.fixed[staying]).min(axis=1, initial=np.inf)[cells]
        lengths = own[:, 0] / self._walk, own[:, 1] / self._walk, stay / self._walk
        self.places = PricedDemand(band, cells, np.ones(len(cells)), best.exponent, *lengths)
        pairs = len(cells) * len(self._nodes) * min(1.0, 2 / len(best.positions))
        self._is_trial_node = np.arange(len(self._nodes)) % (1 + pairs // _TRIAL_PAIR_BUDGET) == 0
        """Marks the nodes over which the smoothed bound takes its maximum. Each round marks more."""
        self._is_trial_node |= np.isin(self._nodes, best.movable)

    def _costs(self, positions: Array, gaps: Array) -> Iterator[tuple[int, Array]]:
        """Yield each cell's costs of service from `positions` in batches, as (first index, costs).

        The costs have shape (cells, positions of the batch). A cost is a cell's mean walk to a position, in
        units of the best plan's worst-case average walk, to the power of the exponent. `gaps` holds each
        position's distance to the farther of the positions beside it. A cost is lowered enough that linear
        interpolation across that gap lies below the true cost. It is infinite where the walk is too long.
        """
        band = self._band
        cells = self._candidates.cells
        exponent = self.places.exponent
        for first, means in self._candidates.walks.batches(positions):
            own = slice(first, first + means.shape[1])
            walks = means[cells]
            self._meter.spend(3 * walks.size)
            beyond = (walks - gaps[own] > self._candidates.max_mean_walk[:, None]) | (
                walks > _MAX_EARNING_WALK * self._walk
            )
            walks[beyond] = 0.0
            touching = (band.edges[cells, None] <= positions[own]) & (
                positions[own] <= band.edges[cells + 1, None]
            )
            bend = touching * (gaps[own] ** 2 / 4 / band.widths[cells, None])
            costs = (walks - bend) / self._walk
            # Use the tangent of the power at the middle of the gap, whichever way the walk changes there.
            if exponent != 1:
                middles = (
                    np.maximum(walks + side * (gaps[own] / 2 + bend), 0) / self._walk for side in (-1, 1)
                )
                costs = np.minimum(*(at ** (exponent - 1) * (at + exponent * (costs - at)) for at in middles))
            yield first, np.where(beyond, np.inf, costs)

    def _service_costs(self, radius: Array, positions: Array, gaps: Array) -> ServiceCosts:
        """Return the costs of serving demand points from `positions`, where they are below the point's price.

        `radius` holds each demand point's price (Lagrange multiplier) as a walk, and `gaps` each position's
        distance to the neighbouring nodes, as `_costs` needs it.
        """
        found = [(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0))]
        for first, costs in self._costs(positions, gaps):
            place, site = (costs < radius[:, None] ** self.places.exponent).nonzero()
            found.append((place, first + site, costs[place, site]))
        place, site, cost = map(np.concatenate, zip(*found, strict=True))
        return ServiceCosts((len(radius), len(positions)), place, site, cost, np.zeros(len(cost)))

    def existing(self, radius: Array) -> ServiceCosts:
        """Return the costs of serving demand points from the existing containers.

        `radius` holds each point's Lagrange multiplier as a walk. Pairs that cost as much or more are left
        out. That walk is in units of the best plan's worst-case average walk.
        """
        fixed = self._candidates.fixed
        return self._service_costs(radius, fixed, np.zeros(len(fixed)))

    def spots(self, radius: Array, weights: Array) -> ServiceCosts:
        """Return the costs of serving demand points from a sample of the positions for a new container.

        `radius` holds each point's Lagrange multiplier as a walk. Pairs that cost as much or more are left
        out. That walk is in units of the best plan's worst-case average walk. `weights` is not used.
        """
        return self._service_costs(radius, self._nodes[self._is_trial_node], self._gaps[self._is_trial_node])

    def max_earnings(self, radius: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        """Return the most that a new container earns at any node, and add the best to the sampled nodes.

        A container earns max(0, price − cost of the walk) from each demand point, times the point's share of
        the litter in `weights`. The price is the point's Lagrange multiplier, which `radius` holds as a walk.
        Every node is tried, so `tolerance` and `meter` are not used.
        """
        prices = radius[:, None] ** self.places.exponent
        batches = (
            weights @ np.maximum(prices - costs, 0.0) for _, costs in self._costs(self._nodes, self._gaps)
        )
        earnings = np.concatenate([np.empty(0), *batches])
        better = np.flatnonzero(earnings > earnings[self._is_trial_node].max(initial=0))
        self._is_trial_node[
            better[np.argsort(-earnings[better])[: np.count_nonzero(self._is_trial_node) // 2 + 1]]
        ] = True
        return float(earnings.max(initial=0))
