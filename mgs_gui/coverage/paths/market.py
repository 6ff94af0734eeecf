"""The market on paths, for containers anywhere along them.

Between two nodes, a cell's mean walk is concave in the position, but for a known bend in the position's own
cell. So it lies above a straight line, earnings under that line are convex, and the nodes bound them.
"""

from collections.abc import Iterator

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.candidates import Candidates
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.proof.market import Market, Offers, Payers
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Mask

_OFFERS = 4e5
_FARTHEST = 1e3
"""Times the plan's walk. Nothing is earned from farther away."""


class PathMarket(Market):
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
        self.places = Payers(band, cells, np.ones(len(cells)), best.exponent, *lengths)
        pairs = len(cells) * len(self._nodes) * min(1.0, 2 / len(best.positions))
        self._watched = np.arange(len(self._nodes)) % (1 + pairs // _OFFERS) == 0
        self._watched |= np.isin(self._nodes, best.movable)

    def _costs(self, positions: Array, gaps: Array) -> Iterator[tuple[int, Array]]:
        """In batches: the ends of lines that lie below each cell's cost, up to the gap on either side."""
        band = self._band
        cells = self._candidates.cells
        exponent = self.places.exponent
        for first, means in self._candidates.walks.batches(positions):
            own = slice(first, first + means.shape[1])
            walks = means[cells]
            self._meter.spend(3 * walks.size)
            beyond = (walks - gaps[own] > self._candidates.reach[:, None]) | (walks > _FARTHEST * self._walk)
            walks[beyond] = 0.0
            touching = (band.edges[cells, None] <= positions[own]) & (
                positions[own] <= band.edges[cells + 1, None]
            )
            bend = touching * (gaps[own] ** 2 / 4 / band.widths[cells, None])
            costs = (walks - bend) / self._walk
            if exponent != 1:  # the tangent of the power in the middle of the gap, wherever that lies
                middles = (
                    np.maximum(walks + side * (gaps[own] / 2 + bend), 0) / self._walk for side in (-1, 1)
                )
                costs = np.minimum(*(at ** (exponent - 1) * (at + exponent * (costs - at)) for at in middles))
            yield first, np.where(beyond, np.inf, costs)

    def _offers(self, reach: Array, positions: Array, gaps: Array) -> Offers:
        found = [(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0))]
        for first, costs in self._costs(positions, gaps):
            place, site = (costs < reach[:, None] ** self.places.exponent).nonzero()
            found.append((place, first + site, costs[place, site]))
        place, site, cost = map(np.concatenate, zip(*found, strict=True))
        return Offers((len(reach), len(positions)), place, site, cost, np.zeros(len(cost)))

    def existing(self, reach: Array) -> Offers:
        fixed = self._candidates.fixed
        return self._offers(reach, fixed, np.zeros(len(fixed)))

    def spots(self, reach: Array, weights: Array) -> Offers:
        return self._offers(reach, self._nodes[self._watched], self._gaps[self._watched])

    def richest(self, reach: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        prices = reach[:, None] ** self.places.exponent
        batches = (
            weights @ np.maximum(prices - costs, 0.0) for _, costs in self._costs(self._nodes, self._gaps)
        )
        earnings = np.concatenate([np.empty(0), *batches])
        richer = np.flatnonzero(earnings > earnings[self._watched].max(initial=0))
        self._watched[richer[np.argsort(-earnings[richer])[: np.count_nonzero(self._watched) // 2 + 1]]] = (
            True
        )
        return float(earnings.max(initial=0))
