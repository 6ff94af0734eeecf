"""Where new containers may stand on paths, and the choice among those places as a matrix."""

from functools import cached_property

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.restrictions import Allowed
from mgs_gui.coverage.paths.indoors import closed_stretches
from mgs_gui.coverage.paths.network import DIGITS, Network
from mgs_gui.coverage.paths.walks import walks_on
from mgs_gui.coverage.planning.longest import SLACK
from mgs_gui.coverage.planning.request import locked_among
from mgs_gui.coverage.planning.sites.problem import MAX_DISTANCES, SiteProblem
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.coverage.walk_matrix import Demand, Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask, frozen, ranges
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, silent

_FEWEST_SPOTS = 400
"""About so many lie along the paths, however few the cells are."""
_SKETCH_SPOTS = 200
_SKETCH_SPOTS_PER_CONTAINER = 8


class Candidates:
    """The listed sites, or else spots along the cells, the junctions, and the ends of what is forbidden."""

    def __init__(
        self,
        band: Band,
        restrictions: Restrictions,
        network: Network,
        exponent: float,
        streets: Streets | None,
    ) -> None:
        self.exponent = exponent
        """A cell costs this power of its mean walk, since its litter goes to one container as a whole."""
        self._band = band
        self._restrictions = restrictions
        self._network = network
        self.walks = walks_on(network, band.edges)
        self.allowed = Allowed(
            band,
            restrictions,
            closed_stretches(network, streets, band, listed=restrictions.sites is not None),
        )
        self.fixed = frozen(restrictions.fixed)
        self.junctions = network.joints[:, 0]
        """One position for each."""
        self.cells = np.flatnonzero(band.upper > 0)
        """Those that can hold litter."""
        self.reach = (restrictions.longest or np.inf) * (1 + SLACK) - band.widths[self.cells] / 2
        """The longest mean walk that keeps the far end of each within the longest walk."""

    @cached_property
    def spots(self) -> Array:
        allowed = self.allowed
        if allowed.sites is not None:
            return allowed.sites
        if not len(allowed.intervals):
            return np.empty(0)
        stops = allowed.intervals[allowed.intervals[:, 1] > allowed.intervals[:, 0]].ravel()
        spots = self._network.on_lines(np.append(self._on_the_paths(), stops))
        return frozen(np.setdiff1d(spots[self.permits(spots)], self.fixed))

    def _on_the_paths(self) -> Array:
        """The spots that there would be without any restriction."""
        band = self._band
        network = self._network
        junctions = network.joints[:, :2].ravel()
        more = junctions if len(junctions) <= band.bins else ()  # more would only slow the search
        return np.concatenate([band.edges, network.ends, more, self._within_cells()])

    def _within_cells(self) -> Array:
        """Wide cells get spots inside, one of them in the middle."""
        band = self._band
        steps = 2 * np.floor(band.widths * _FEWEST_SPOTS / band.length / 2).astype(np.intp)
        cell, rank = ranges(steps)
        return (band.edges[cell] + band.widths[cell] * rank / steps[cell]).round(DIGITS)

    def permits(self, positions: Array) -> Mask:
        """Where a stretch is forbidden up to the end of its line, that end is no exception."""
        network = self._network
        allowed = self.allowed
        if allowed.sites is not None:
            return np.isin(positions, allowed.sites)
        if not len(allowed.intervals):
            return np.zeros(len(positions), dtype=bool)
        at_ends = [np.isin(positions, network.starts), np.isin(positions, network.ends)]
        nudged = positions + np.select(at_ends, [1e-9, -1e-9])
        return (allowed.nearest(positions) == positions) & (allowed.nearest(nudged) == nudged)

    def nodes(self) -> tuple[Array, Array]:
        """The spots and all other permitted junctions, each with its `_gaps`."""
        nodes = self.spots
        if self.allowed.sites is None:
            more = self._network.on_lines(np.append(self._network.joints[:, :2], self.fixed))
            nodes = np.union1d(nodes, more[self.permits(more)])
        return nodes, self._gaps(nodes)

    @property
    def slack(self) -> float:
        """Every permitted position lies so near to a spot or a fixed container."""
        return float(self._gaps(np.union1d(self.spots, self.fixed)).max(initial=0)) / 2

    def _gaps(self, positions: Array) -> Array:
        """For each, the way to its farther neighbour, if containers may stand between them."""
        if self.allowed.sites is not None or not len(positions):
            return np.zeros(len(positions))
        gaps = np.diff(positions) * (np.diff(self._network.line_of(positions)) == 0)
        gaps = np.pad(gaps * self.permits(positions[:-1] + gaps / 2), 1)
        return np.maximum(gaps[:-1], gaps[1:])

    def beside_fixed(self, positions: Array, progress: Progress = silent) -> Array:
        """Each cell's mean walk to each position, and last to the nearest fixed container if there is one."""
        return np.hstack([self.walks.means(positions, progress), self.walks.to_fixed(self.fixed)])

    def _check_size(self, spots: int) -> None:
        remedy = "Import with fewer cells, or thin out the sites."
        check_limit("pairs of a cell and a site", self._band.bins * spots, MAX_DISTANCES, remedy)

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """A sketch has only some of the spots, since the walks to all of them take a while."""
        band = self._band
        cells = self.cells
        existing = len(self.fixed)
        spots = self.spots if scope.opening else self.spots[:0]
        wanted = _SKETCH_SPOTS + _SKETCH_SPOTS_PER_CONTAINER * scope.opening
        if scope.is_sketch and len(spots) > 2 * wanted and not self._restrictions.longest:
            junctions = np.intersect1d(spots, self.junctions)
            spots = np.union1d(*(each[:: max(1, int(len(each) / wanted))] for each in (spots, junctions)))
        spots = np.append(scope.start, np.setdiff1d(spots, scope.start))
        self._check_size(len(spots))
        walks, nearest = self.walks.nearest(self.fixed, scope.listed(existing), progress)
        walks = walks[cells]
        nearest = nearest[cells]
        ranked = scope.listed_of_start(existing)
        to_start = (
            self.walks.nearest(np.append(self.fixed, scope.start), ranked)[0][cells] if ranked else walks
        )
        reach = scope.reach(walks, locked_among(self._restrictions)[nearest], to_start, existing)
        point, rank = np.isfinite(walks).nonzero()
        found = [(point, nearest[point, rank], walks[point, rank])]
        for first, means in self.walks.batches(spots, progress):
            point, spot = (means[cells] < reach[:, None]).nonzero()
            found.append((point, existing + first + spot, means[cells[point], spot]))
        demand = Demand.of_cells(band.take(cells), band.widths[cells] / 2)
        return WalkMatrix(demand, np.append(self.fixed, spots), found)

    def problem(self, spots: Array, progress: Progress, *, plain: bool = False) -> SiteProblem:
        """Its sites are these spots, then one for all fixed containers. If `plain`, it has bare walks."""
        self._check_size(len(spots))
        distances = self.beside_fixed(spots, progress)
        if len(self.cells) < len(distances):
            distances = distances[self.cells]
        distances = np.ascontiguousarray(distances)
        if not plain and self._restrictions.longest:
            distances[distances > self.reach[:, None]] = np.inf
        if not plain and self.exponent != 1:
            distances **= self.exponent
        return SiteProblem(distances, self._band.take(self.cells), np.arange(len(spots), distances.shape[1]))

    @cached_property
    def cell_parts(self) -> Indices:
        return self.walks.part_of(self._band.middles[self.cells])

    def stranded(self, movable: Array) -> Indices:
        """The littered parts of the network that have no container."""
        return np.setdiff1d(self.cell_parts, self.walks.part_of(np.append(movable, self.fixed)))

    def settle(self, positions: Array, others: Array | tuple[()] = ()) -> Array:
        """For each position in turn, the nearest free spot: on the same line if it has one."""
        free = ~np.isin(self.spots, others)
        lines = self._network.line_of(self.spots)
        settled = []
        for position, line in zip(positions, self._network.line_of(positions), strict=True):
            apart = np.abs(self.spots - position) + self._network.starts[-1] * (lines != line)
            free[nearest := np.where(free, apart, np.inf).argmin()] = False
            settled.append(self.spots[nearest])
        return np.array(settled)
