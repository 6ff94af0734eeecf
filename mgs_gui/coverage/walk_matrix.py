"""What a ground gives the shared search: demand points, candidate sites, and the walks between them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask

_ALL_PAIRS_UP_TO = 12
"""With so few containers, every site is listed that is nearer than a container that surely stays."""
SOFT_EDGE_END = 1.3
"""In reaches. A search that softens the edge of the reach counts nothing beyond this."""
_PAIRS_PER_BATCH = 500_000


class Scope(NamedTuple):
    """What a search will do with the matrix, which decides how many walks it must hold."""

    opening: int
    closing: int
    """The most new containers, and the most existing ones that go."""
    budget: float
    """About how many pairs of a demand point and a site the search can afford."""
    start: Array
    """Permitted positions from which the search starts. They are the first candidate sites."""
    is_sketch: bool
    within: float | None = None
    """The reach, if the aim is the litter within that walk. Longer walks then all cost the same."""

    def limits_within(self, staying: Array, radius: Array, longest: float | None) -> Array:
        """For that aim, the walk up to which each demand point's sites are listed.

        `staying` is its walk to the nearest container that no plan takes away.
        """
        reach = self.within or 0.0
        farthest = np.maximum(reach * SOFT_EDGE_END + radius, longest or 0.0)
        return np.where(staying + radius <= reach, staying, farthest)

    def rank(self, existing: int) -> int:
        """A site that lies beyond this many existing containers will hardly be a point's nearest."""
        if existing + self.opening <= _ALL_PAIRS_UP_TO:
            return _ALL_PAIRS_UP_TO + 1
        return max(2, round(2 * existing / max(existing - self.closing, self.opening / 2, 1)))

    def listed(self, existing: int) -> int:
        """How many existing containers each demand point is paired with."""
        return min(existing, self.closing + 1, 4 * self.rank(existing) + 4)

    def listed_of_start(self, existing: int) -> int:
        """No demand point is paired with a site that lies beyond so many of the containers at the start."""
        return 2 * self.rank(existing) if len(self.start) else 0

    def reach(self, walks: Array, locked: Mask, to_start: Array, existing: int) -> Array:
        """For each demand point, the walk up to which its candidate sites must be listed.

        `walks` holds each point's ascending walks to its listed containers, and `locked` says which of those
        stay. `to_start` holds its walks to the nearest few of the `start`.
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
    part: Array
    radius: Array
    """How far the litter that a point stands for may lie from it."""
    is_box: bool = False
    """Whether a point stands for a box, whose corners several containers may share between them."""
    half_width: Array | None = None
    """Of boxes: half of the shortest side."""

    @classmethod
    def of_cells(cls, shares: ShareBounds, radius: Array) -> "Demand":
        """One point for each cell."""
        return cls(shares, np.arange(len(radius)), np.ones(len(radius)), radius)


class WalkMatrix:
    """A sparse matrix with a row for each demand point, whose pairs are sorted by their walk.

    The sites are the existing containers, followed by the candidates. Each row ends with a pair that stands
    for being unserved: its walk is infinite, and its site is one beyond the last.
    """

    def __init__(
        self, demand: Demand, positions: Any, found: Iterable[tuple[Indices, Indices, Array]]
    ) -> None:
        """`found` has batches of pairs, each as arrays of demand points, sites and walks."""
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
        self.site = by_point.indices
        self.walks = by_point.data
        for batch in self.batches(np.arange(points)):
            self._sort_rows(batch)
        numbers = np.arange(len(self.site), dtype=self.starts.dtype)
        self._by_site = csr_matrix((numbers, self.site, self.starts), by_point.shape).tocsc()

    def _sort_rows(self, points: Indices) -> None:
        """Sort the pairs of these consecutive rows. One sort of a combined key is the quickest way."""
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
        """The pairs from each of `firsts` up to its end: which range each is in, and its number."""
        counts = ends - firsts
        numbers = np.arange(counts.sum()) + (ends - counts.cumsum()).repeat(counts)
        return np.arange(len(firsts)).repeat(counts), numbers

    def of_site(self, site: int) -> tuple[Indices, Indices]:
        """The demand points that are paired with a site, and the numbers of those pairs."""
        own = slice(*self._by_site.indptr[site : site + 2])
        return self._by_site.indices[own], self._by_site.data[own]

    def batches(self, points: Indices) -> list[Indices]:
        """The points in batches whose pairs take little memory."""
        pairs = len(points) * len(self.site) // len(self.demand.cell)
        return np.array_split(points, min(1 + pairs // _PAIRS_PER_BATCH, max(len(points), 1)))
