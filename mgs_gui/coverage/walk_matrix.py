"""The input of the shared search: demand points, candidate sites, and a sparse matrix of walks.

As in a p-median problem, the litter is reduced to weighted demand points. Each point is paired only with the
sites that could become its nearest.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask

_MAX_CONTAINERS_FOR_ALL_PAIRS = 12
"""The most containers, existing plus new, for which the planner's matrix of walks is complete.

Each demand point is then paired with every site that is nearer than a container that surely stays. With more
containers, sites beyond a point's few nearest containers are left out.
"""
SOFT_EDGE_END = 1.3
"""The multiple of the reach beyond which a search counts litter as wholly unserved.

The reach is the walk within which litter counts as served. The search replaces that sharp edge by a gradual
one, which ends here.
"""
_PAIRS_PER_BATCH = 500_000
"""About the most pairs of a demand point and a site that are processed at once, to limit memory."""
_LISTED_PER_RANK = 4
"""The factor that limits how many existing containers the matrix of walks lists for each demand point.

The limit is this number times (k + 1), where k is `Scope.rank`: how many of a point's nearest containers are
likely to include one that stays. A larger factor allows for more neighbours being taken away, and makes the
matrix larger.
"""


class Scope(NamedTuple):
    """What a search will do with the matrix, which decides how many walks it must hold."""

    opening: int
    """The most containers that the search sets up, whether they are new or moved."""
    closing: int
    """The most existing containers that the search takes away."""
    budget: float
    """About how many pairs of a demand point and a site the search can afford."""
    start: Array
    """Permitted positions from which the search starts. They are the first candidate sites."""
    is_sketch: bool
    """Whether the matrix is for a quick, rough search rather than a full one."""
    within: float | None = None
    """The reach, if the aim is the litter within that walk. Longer walks then all cost the same."""

    def limits_within(self, staying: Array, radius: Array, longest: float | None) -> Array:
        """Return the walk up to which each demand point is paired with sites, when planning for a reach.

        The reach, `within`, is the walk within which litter counts as served. `staying` is each point's walk
        to the nearest container that no plan takes away, and `radius` is how far its litter lies from it. A
        point whose litter that container serves wholly gets `staying`. The others get a little more than the
        reach, or the limit on every walk, `longest`, if that is more.
        """
        reach = self.within or 0.0
        farthest = np.maximum(reach * SOFT_EDGE_END + radius, longest or 0.0)
        return np.where(staying + radius <= reach, staying, farthest)

    def rank(self, existing: int) -> int:
        """Return k such that a site beyond a point's k nearest existing containers will hardly serve it.

        `existing` is the number of existing containers. k grows with the share of them that may be closed.
        """
        if existing + self.opening <= _MAX_CONTAINERS_FOR_ALL_PAIRS:
            return _MAX_CONTAINERS_FOR_ALL_PAIRS + 1
        return max(2, round(2 * existing / max(existing - self.closing, self.opening / 2, 1)))

    def listed(self, existing: int) -> int:
        """Return to how many of its nearest existing containers the matrix holds each demand point's walk.

        `existing` is the number of existing containers.
        """
        return min(existing, self.closing + 1, _LISTED_PER_RANK * (self.rank(existing) + 1))

    def listed_of_start(self, existing: int) -> int:
        """Return k such that the matrix omits the sites that are farther from a point than its k-th nearest
        container.

        The containers that count are those at `start` and the existing ones, of which there are `existing`.
        The result is 0, for no limit, if `start` is empty.
        """
        return 2 * self.rank(existing) if len(self.start) else 0

    def reach(self, walks: Array, locked: Mask, to_start: Array, existing: int) -> Array:
        """Return the walk up to which each demand point must be paired with candidate sites.

        `walks` holds each point's ascending walks to the existing containers that it is paired with, and
        `locked` says which of those must stay. `to_start` holds its ascending walks to the `listed_of_start`
        nearest containers at the start. `existing` is the number of existing containers.
        """
        staying = locked.copy()
        staying[:, -1:] |= walks.shape[1] < existing or self.closing < existing
        staying[:, self.rank(existing) - 1 :] = True
        reach = walks.min(axis=1, where=staying, initial=np.inf)
        if 0 < self.listed_of_start(existing) <= to_start.shape[1]:
            return np.minimum(reach, to_start[:, -1])
        return reach


class Demand(NamedTuple):
    """The litter as demand points, each of which holds a part of one cell's litter."""

    shares: ShareBounds
    cell: Indices
    """The index of each point's cell."""
    part: Array
    """The fraction of its cell's litter that each point holds."""
    radius: Array
    """How far the litter that a point stands for may lie from it."""
    is_box: bool = False
    """Whether a point stands for a box, whose corners several containers may share between them."""
    half_width: Array | None = None
    """If the points stand for boxes, half of each box's shortest side."""

    @classmethod
    def of_cells(cls, shares: ShareBounds, radius: Array) -> "Demand":
        """Return one demand point for each cell. `radius` says how far the cell's litter may lie from it."""
        return cls(shares, np.arange(len(radius)), np.ones(len(radius)), radius)


class WalkMatrix:
    """The walks from demand points to sites, in compressed sparse rows that are each sorted by walk.

    A pair is one entry of the matrix, and its number is its index in `site` and `walks`. The sites are the
    existing containers, followed by the candidate sites. Each row ends with a pair that stands for being
    unserved: its walk is infinite, and its site is one beyond the last.
    """

    def __init__(
        self, demand: Demand, positions: Any, found: Iterable[tuple[Indices, Indices, Array]]
    ) -> None:
        """Build the matrix for the sites at `positions`.

        `found` yields batches of pairs, each as three arrays: demand points, sites and walks.
        """
        from scipy.sparse import csr_matrix

        self.demand = demand
        self.positions = positions
        points = len(demand.cell)
        sites = len(positions)
        unserved = (
            np.arange(points, dtype=np.int32),
            np.full(points, sites, np.int32),
            np.full(points, np.inf),
        )
        point, site, walks = map(np.concatenate, zip(*found, unserved, strict=True))
        by_point = csr_matrix((walks, (point, site)), shape=(points, sites + 1))
        del point, site, walks
        self.starts = by_point.indptr
        """The number of each demand point's first pair, followed by the total number of pairs."""
        self.site = by_point.indices
        self.walks = by_point.data
        for batch in self.batches(np.arange(points)):
            self._sort_rows(batch)
        numbers = np.arange(len(self.site), dtype=self.starts.dtype)
        self._by_site = csr_matrix((numbers, self.site, self.starts), by_point.shape).tocsc()

    def _sort_rows(self, points: Indices) -> None:
        """Sort the pairs of the consecutive demand `points` by their walk, in place.

        One sort of a key that combines row and walk is the quickest way.
        """
        starts = self.starts[points[0] : points[-1] + 2]
        own = slice(starts[0], starts[-1])
        walks = self.walks[own]
        counts = np.diff(starts)
        longest = np.maximum.reduceat(np.where(walks < np.inf, walks, 0.0), starts[:-1] - starts[0])
        within_row = np.minimum(walks / (2 * longest + 1e-300).repeat(counts), 0.75)
        order = np.argsort(np.arange(len(points)).repeat(counts) + within_row)
        self.walks[own] = walks[order]
        self.site[own] = self.site[own][order]

    def between(self, firsts: Indices, ends: Indices) -> tuple[Indices, Indices]:
        """Return the numbers from `firsts[i]` up to but excluding `ends[i]`, for all i in a row, with their
        i.

        The first array holds the i, and the second the numbers. These index the matrix's entries in `site`
        and `walks`.
        """
        counts = ends - firsts
        numbers = np.arange(counts.sum()) + (ends - counts.cumsum()).repeat(counts)
        return np.arange(len(firsts)).repeat(counts), numbers

    def of_site(self, site: int) -> tuple[Indices, Indices]:
        """Return the demand points that are paired with `site`, and the numbers of those pairs."""
        own = slice(*self._by_site.indptr[site : site + 2])
        return self._by_site.indices[own], self._by_site.data[own]

    def batches(self, points: Indices) -> list[Indices]:
        """Split the indices of demand `points` into batches whose pairs take little memory."""
        pairs = len(points) * len(self.site) // len(self.demand.cell)
        return np.array_split(points, min(1 + pairs // _PAIRS_PER_BATCH, max(len(points), 1)))
