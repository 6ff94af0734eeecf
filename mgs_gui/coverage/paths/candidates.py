"""The candidate sites ("spots") for new containers on paths, and the matrices of walks to them."""

from functools import cached_property

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.restrictions import Allowed
from mgs_gui.coverage.paths.indoors import closed_stretches
from mgs_gui.coverage.paths.network import DIGITS, Network
from mgs_gui.coverage.paths.walks import walks_on
from mgs_gui.coverage.planning.longest import LONGEST_WALK_TOLERANCE
from mgs_gui.coverage.planning.request import locked_among
from mgs_gui.coverage.planning.sites.problem import MAX_DISTANCES, SiteProblem
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.coverage.walk_matrix import Demand, Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask, frozen, ranges
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, silent

_FEWEST_SPOTS = 400
"""The number of candidate sites for new containers that lie along the paths, roughly, however few the cells
are.
"""
_SKETCH_SPOTS = 200
"""Roughly how many candidate sites a sketch (a quick plan) on paths keeps when it thins them out.

`_SKETCH_SPOTS_PER_CONTAINER` is added for each new container. Sites are thinned only if there are more than
twice that total, and the longest walk is not limited.
"""
_SKETCH_SPOTS_PER_CONTAINER = 8
"""The further candidate sites that a shortened search on paths keeps for each new container."""


class Candidates:
    """The places on a network where a new container may stand, with the cells' walks to them.

    These spots are the user's listed sites, or else points along the cells, the junctions, and the ends of
    forbidden stretches.
    """

    def __init__(
        self,
        band: Band,
        restrictions: Restrictions,
        network: Network,
        exponent: float,
        streets: Streets | None,
    ) -> None:
        self.exponent = exponent
        """The power of a cell's mean walk that is its cost. The cell's litter goes to one container as a
        whole.
        """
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
        """One position on the axis for each joint of the network."""
        self.cells = np.flatnonzero(band.upper > 0)
        """The indices of the cells that can hold litter."""
        self.max_mean_walk = (restrictions.longest or np.inf) * (1 + LONGEST_WALK_TOLERANCE) - band.widths[
            self.cells
        ] / 2
        """For each of `cells`, the longest mean walk that keeps its far end within the limit on the longest
        walk.
        """

    @cached_property
    def spots(self) -> Array:
        """The candidate sites for new containers, ascending on the axis along which all paths lie end to end.

        They are the user's usable listed sites, if sites are listed. Otherwise they are the permitted ones
        among points along the cells, junctions, and the ends of paths and of forbidden stretches. Fixed
        containers' positions are left out.
        """
        allowed = self.allowed
        if allowed.sites is not None:
            return allowed.sites
        if not len(allowed.intervals):
            return np.empty(0)
        stops = allowed.intervals[allowed.intervals[:, 1] > allowed.intervals[:, 0]].ravel()
        spots = self._network.on_lines(np.append(self._unrestricted_spots(), stops))
        return frozen(np.setdiff1d(spots[self.permits(spots)], self.fixed))

    def _unrestricted_spots(self) -> Array:
        """Return the candidate sites before any restriction applies, unsorted and with repeats.

        They are the cells' edges, the paths' ends, points inside long cells, and the junctions unless these
        outnumber the cells.
        """
        band = self._band
        network = self._network
        junctions = network.joints[:, :2].ravel()
        # If there are more junctions than cells, they would only slow the search.
        more = junctions if len(junctions) <= band.bins else ()
        return np.concatenate([band.edges, network.ends, more, self._within_cells()])

    def _within_cells(self) -> Array:
        """Return evenly spaced candidate sites in the long cells, including each one's start and middle.

        A cell is long if it makes up at least 2 / `_FEWEST_SPOTS` of the length of all cells.
        """
        band = self._band
        steps = 2 * np.floor(band.widths * _FEWEST_SPOTS / band.length / 2).astype(np.intp)
        cell, rank = ranges(steps)
        return (band.edges[cell] + band.widths[cell] * rank / steps[cell]).round(DIGITS)

    def permits(self, positions: Array) -> Mask:
        """Return whether a new container may stand at each position.

        Where a stretch is forbidden up to the end of its line, that end is forbidden too.
        """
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
        """Return the candidate sites together with all other permitted junctions, and each one's gap.

        The gap is the distance in kilometres to the farther of its two neighbours on the same permitted
        stretch of line. It is 0 for listed sites.
        """
        nodes = self.spots
        if self.allowed.sites is None:
            more = self._network.on_lines(np.append(self._network.joints[:, :2], self.fixed))
            nodes = np.union1d(nodes, more[self.permits(more)])
        return nodes, self._gaps(nodes)

    @property
    def max_distance_to_spot(self) -> float:
        """Half the largest gap, in kilometres, between neighbouring candidate sites or fixed containers.

        No permitted position lies farther than this from one of them. It is 0 if sites are listed.
        """
        return float(self._gaps(np.union1d(self.spots, self.fixed)).max(initial=0)) / 2

    def _gaps(self, positions: Array) -> Array:
        """Return each ascending position's distance to the farther of its two neighbours in `positions`.

        A neighbour counts only if it is on the same path and a container may stand midway between the two.
        The result is 0 without such a neighbour, and everywhere if sites are listed.
        """
        if self.allowed.sites is not None or not len(positions):
            return np.zeros(len(positions))
        gaps = np.diff(positions) * (np.diff(self._network.line_of(positions)) == 0)
        gaps = np.pad(gaps * self.permits(positions[:-1] + gaps / 2), 1)
        return np.maximum(gaps[:-1], gaps[1:])

    def mean_walks_with_fixed(self, positions: Array, progress: Progress = silent) -> Array:
        """Return each cell's mean walk to each position, with a row for each cell.

        If there are fixed containers, a last column holds the walk to the nearest of them.
        """
        return np.hstack([self.walks.means(positions, progress), self.walks.to_fixed(self.fixed)])

    def _check_size(self, spots: int) -> None:
        """Raise `InputError` if a dense matrix of all cells by `spots` candidate sites would be too large."""
        remedy = "Import with fewer cells, or thin out the sites."
        check_limit("pairs of a cell and a site", self._band.bins * spots, MAX_DISTANCES, remedy)

    def walk_matrix(self, scope: Scope, progress: Progress) -> WalkMatrix:
        """Return the shared search's matrix, with one demand point for each cell that can hold litter.

        A shortened search gets only some of the candidate sites, since measuring the walks to all takes a
        while. An `InputError` is raised if the cells times the sites are too many.
        """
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
        """Return the p-median problem of choosing among the candidate sites `spots`.

        Its dense matrix has a row for each cell that can hold litter, a column for each site, and a last
        column for all fixed containers, if there are any. An entry is a mean walk to the power `exponent`, or
        infinite if it breaks the limit on the longest walk. With `plain`, neither the power nor the limit is
        applied. An `InputError` is raised if the matrix would be too large.
        """
        self._check_size(len(spots))
        distances = self.mean_walks_with_fixed(spots, progress)
        if len(self.cells) < len(distances):
            distances = distances[self.cells]
        distances = np.ascontiguousarray(distances)
        if not plain and self._restrictions.longest:
            distances[distances > self.max_mean_walk[:, None]] = np.inf
        if not plain and self.exponent != 1:
            distances **= self.exponent
        return SiteProblem(distances, self._band.take(self.cells), np.arange(len(spots), distances.shape[1]))

    @cached_property
    def cell_parts(self) -> Indices:
        """The connected component of each cell that can hold litter."""
        return self.walks.part_of(self._band.middles[self.cells])

    def stranded(self, movable: Array) -> Indices:
        """Return the connected components that have litter but neither a `movable` nor a fixed container."""
        return np.setdiff1d(self.cell_parts, self.walks.part_of(np.append(movable, self.fixed)))

    def settle(self, positions: Array, others: Array | tuple[()] = ()) -> Array:
        """Return the nearest free candidate site for each position in turn, on its own line if possible.

        A site is free if neither `others` nor an earlier position has taken it. Nearness is measured along
        the axis, not by the walk. The caller must make sure that enough sites are free, or a taken one is
        returned.
        """
        free = ~np.isin(self.spots, others)
        lines = self._network.line_of(self.spots)
        settled = []
        for position, line in zip(positions, self._network.line_of(positions), strict=True):
            apart = np.abs(self.spots - position) + self._network.starts[-1] * (lines != line)
            free[nearest := np.where(free, apart, np.inf).argmin()] = False
            settled.append(self.spots[nearest])
        return np.array(settled)
