"""The litter of a large network as demand points, and sparse walks between those and any positions."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.network import DIGITS, Network
from mgs_gui.coverage.paths.walks import Graph
from mgs_gui.support.arrays import Array, Indices, Mask, ranges

Pairs = tuple[Any, Any, Array]
"""Numbers of demand points, numbers of positions, and the walks between them."""

_POINTS_PER_SEARCH = (32, 256)
_NODES_PER_POINT = 600
"""Neighbouring points are searched together, in the part of the network that they can reach. Finding that
part takes a pass over all nodes, so a larger network takes more points at a time."""
_PROBED_POINTS = 24
_NUMBERS_PER_SEARCH = 2_000_000
_KEPT_SEARCHES = 4


class Mesh:
    """A graph whose nodes include every demand point and every junction.

    The demand points are the band's `detail`, and points at most `step` apart for the rest of the litter.
    """

    def __init__(self, network: Network, edges: Array, detail: Array, step: float) -> None:
        """`detail` has rows of a position and its part of its cell's litter."""
        self._network = network
        cuts = np.union1d(edges, network.starts[: network.littered])
        counts = np.ceil(np.diff(cuts) / step).astype(np.intp)
        piece, rank = ranges(counts)
        lengths = (np.diff(cuts) / counts)[piece]
        even = (cuts[piece] + (rank + 0.5) * lengths).round(DIGITS)
        self.positions = network.on_lines(np.append(even, detail[:, 0]))
        self.cell = edges[1:-1].searchsorted(self.positions, "right")
        own = self.cell[: len(even)]
        evenly = np.maximum(1 - np.bincount(self.cell[len(even) :], detail[:, 1], len(edges) - 1), 0.0)
        self.part = np.append(evenly[own] * lengths / np.diff(edges)[own], detail[:, 1])
        self.radius = np.append(lengths / 2, np.zeros(len(detail)))
        graph = Graph(network, edges, self.positions)
        self.nodes = graph.nodes
        self._matrix = graph.matrix.tocsr()
        self.node = self.nodes.searchsorted(self.positions)
        self._searched: dict[bytes, tuple[Array, Indices]] = {}

    def _between_nodes(self, positions: Array) -> tuple[Indices, Array]:
        """For each position, a row of the node before it and the node after it, and a row of the ways."""
        positions = self._network.on_lines(positions)
        ends = np.column_stack(
            [self.nodes.searchsorted(positions, "right") - 1, self.nodes.searchsorted(positions)]
        )
        return ends, np.abs(self.nodes[ends] - positions[:, None])

    def nearest(self, positions: Array, limit: float = np.inf) -> tuple[Array, Indices]:
        """For each node, the walk to the nearest position and its number. Beyond `limit` it is infinite."""
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        count = len(self.nodes)
        matrix = self._matrix
        if not len(positions):
            return np.full(count, np.inf), np.zeros(count, dtype=np.intp)
        # Each position becomes a further node, with one-way edges to its two neighbours.
        ends, ways = self._between_nodes(positions)
        parts = (
            np.append(matrix.data, np.maximum(ways, 1e-300)),
            np.append(matrix.indices, ends).astype(np.int32),
            np.append(matrix.indptr, matrix.nnz + 2 * np.arange(1, len(ends) + 1)).astype(np.int32),
        )
        graph = csr_matrix(parts, (count + len(ends),) * 2)
        sources = count + np.arange(len(ends))
        walks, _, source = dijkstra(
            graph, indices=sources, min_only=True, return_predecessors=True, limit=limit
        )
        return walks[:count], (source[:count] - count).clip(0)

    def to_standing(self, positions: Array) -> tuple[Array, Indices]:
        """Like `nearest`, for containers that many placements share. The last few answers are kept."""
        key = positions.tobytes()
        if (found := self._searched.get(key)) is None:
            found = self.nearest(positions)
            self._searched = dict(list(self._searched.items())[-_KEPT_SEARCHES:]) | {key: found}
        return found

    def at_points(
        self, found: tuple[Array, Indices], points: Indices | slice = slice(None)
    ) -> tuple[Array, Indices]:
        """An answer of `nearest`, for these demand points instead of the nodes."""
        return found[0][self.node[points]], found[1][self.node[points]]

    def to_neighbours(self, positions: Array) -> Array:
        """For each position, the walk to the nearest other one."""
        walks, owner = self.to_standing(positions)
        edges = self._matrix.tocoo()
        border = (owner[edges.row] != owner[edges.col]) & np.isfinite(walks[edges.row])
        first = edges.row[border]
        second = edges.col[border]
        apart = np.full(len(positions), np.inf)
        np.minimum.at(apart, owner[first], walks[first] + edges.data[border] + walks[second])
        return apart

    def longest_walks(self, walks: Array, littered: Mask) -> Array:
        """For each `littered` node, the longest walk on the way to the next, given the nodes' own."""
        lengths = np.diff(self.nodes)
        on_a_line = (np.diff(self._network.line_of(self.nodes)) == 0) & littered[:-1]
        return np.append(np.where(on_a_line, (walks[:-1] + walks[1:] + lengths) / 2, 0.0), 0.0)

    @cached_property
    def _rank(self) -> Indices:
        """Each point's place in an order that keeps neighbours together."""
        from scipy.spatial import KDTree

        return np.argsort(KDTree(self._network.flat(self.positions)).indices)

    def pairs_per_point(self, points: Indices, limits: Array, positions: Array) -> float:
        """About how many pairs `pairs` finds for each point, from a sample."""
        probed = slice(None, None, 1 + len(points) // _PROBED_POINTS)
        found = self.pairs(points[probed], limits[probed], positions, together=1)
        return sum(len(pairs[0]) for pairs in found) / len(points[probed])

    def pairs(self, points: Indices, limits: Array, positions: Array, together: int = 0) -> Iterator[Pairs]:
        """In batches: each of these points, by its place among them, with the positions within its limit."""
        from scipy.sparse.csgraph import dijkstra

        ends, ways = self._between_nodes(positions)
        order = np.argsort(self._rank[points]).astype(np.int32)
        together = together or int(np.clip(len(self.nodes) // _NODES_PER_POINT, *_POINTS_PER_SEARCH))
        for first in range(0, len(order), together):
            batch = order[first : first + together]
            limit = limits[batch].max()
            reached = dijkstra(self._matrix, indices=self.node[points[batch]], min_only=True, limit=limit)
            region = np.flatnonzero(np.isfinite(reached))
            local = np.full(len(self.nodes), len(region))  # a further node without edges stands for the rest
            local[region] = np.arange(len(region))
            graph = self._matrix[region][:, region]
            graph.resize(len(region) + 1, len(region) + 1)
            near = np.flatnonzero((local[ends] < len(region)).any(axis=1)).astype(np.int32)
            for own in np.array_split(
                batch, min(len(batch), 1 + len(batch) * len(region) // _NUMBERS_PER_SEARCH)
            ):
                to_nodes = dijkstra(graph, indices=local[self.node[points[own]]], limit=limits[own].max())
                walks = np.minimum(
                    *(to_nodes[:, local[ends[near, side]]] + ways[near, side] for side in (0, 1))
                )
                row, column = np.nonzero((walks <= limits[own, None]) & (walks < np.inf))
                yield own[row], near[column], walks[row, column]


def mesh_of(network: Network, band: Band, step: float) -> Mesh:
    """Every edit makes a new scenario, so the meshes in use are kept here."""
    return _mesh_of(network, band.edges.tobytes(), band.detail.rows.tobytes() if band.detail else b"", step)


@lru_cache(maxsize=6)
def _mesh_of(network: Network, edges: bytes, detail: bytes, step: float) -> Mesh:
    return Mesh(network, np.frombuffer(edges), np.frombuffer(detail).reshape(-1, 2), step)
