"""The litter of a large network as demand points, with sparse shortest walks by Dijkstra's algorithm."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.network import DIGITS, Network
from mgs_gui.coverage.paths.walks import Graph
from mgs_gui.support.arrays import Array, Indices, Mask, ranges

Pairs = tuple[Any, Any, Array]
"""Three equally long arrays: indices of demand points, indices of positions, and the walks between them."""

_MIN_POINTS_PER_SEARCH = 32
"""The fewest neighbouring demand points whose walks are measured together in one subgraph."""
_MAX_POINTS_PER_SEARCH = 256
"""The most neighbouring demand points whose walks are measured together. More make the subgraph larger."""
_NODES_PER_POINT = 600
"""The number of the network's nodes for each demand point in a batch.

Neighbouring points are searched together, in the subgraph that they can reach. Finding that subgraph takes a
pass over all nodes, so a larger network takes more points at a time.
"""
_PROBED_POINTS = 24
"""The size of the sample of demand points from which the mean number of sites within a point's limit on the
walk is estimated.
"""
_NUMBERS_PER_SEARCH = 2_000_000
"""The most distances, sources times nodes, that one call of Dijkstra's algorithm returns. It
limits memory.
"""
_KEPT_SEARCHES = 4
"""The number of earlier results of Dijkstra's algorithm that `Mesh.nearest_cached` keeps beside
the newest.
"""


class Mesh:
    """A graph of the network whose nodes include every demand point and every junction.

    The demand points are the single points of litter in `detail`, and points at most `step` kilometres apart
    for the rest of the litter.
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
        """Each demand point's position on the axis."""
        self.cell = edges[1:-1].searchsorted(self.positions, "right")
        """For each demand point, the index of its cell."""
        own = self.cell[: len(even)]
        evenly = np.maximum(1 - np.bincount(self.cell[len(even) :], detail[:, 1], len(edges) - 1), 0.0)
        self.part = np.append(evenly[own] * lengths / np.diff(edges)[own], detail[:, 1])
        """For each demand point, the fraction of its cell's litter that it holds."""
        self.radius = np.append(lengths / 2, np.zeros(len(detail)))
        """Half the length of path that each demand point stands for. It is 0 for litter at single points."""
        graph = Graph(network, edges, self.positions)
        self.nodes = graph.nodes
        """Each node's position on the axis, ascending."""
        self._matrix = graph.matrix.tocsr()
        self.node = self.nodes.searchsorted(self.positions)
        """For each demand point, the index of its node."""
        self._searched: dict[bytes, tuple[Array, Indices]] = {}

    def _between_nodes(self, positions: Array) -> tuple[Indices, Array]:
        """Return the nodes before and after each position, and the distances to them, both of
        shape (n, 2).
        """
        positions = self._network.on_lines(positions)
        ends = np.column_stack(
            [self.nodes.searchsorted(positions, "right") - 1, self.nodes.searchsorted(positions)]
        )
        return ends, np.abs(self.nodes[ends] - positions[:, None])

    def nearest(self, positions: Array, limit: float = np.inf) -> tuple[Array, Indices]:
        """Return, for each node, the walk to the nearest of `positions` and that position's index.

        The walk is infinite if it is above `limit` or there is no way, and the index then means nothing.
        """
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

    def nearest_cached(self, positions: Array) -> tuple[Array, Indices]:
        """Return, for each node, the walk to the nearest of `positions` and that position's index.

        The answer is cached, for containers that many placements share, such as the fixed ones.
        """
        key = positions.tobytes()
        if (found := self._searched.get(key)) is None:
            found = self.nearest(positions)
            self._searched = dict(list(self._searched.items())[-_KEPT_SEARCHES:]) | {key: found}
        return found

    def at_points(
        self, found: tuple[Array, Indices], points: Indices | slice = slice(None)
    ) -> tuple[Array, Indices]:
        """Return the walk to the nearest container, and that container's index, for each of `points`.

        `points` selects demand points, by default all. `found` holds the same two arrays for all nodes, as
        `nearest` returns them.
        """
        return found[0][self.node[points]], found[1][self.node[points]]

    def to_neighbours(self, positions: Array) -> Array:
        """Return, for each of the `positions` on the axis, the walk to the nearest other one.

        The walk is infinite if there is no way to another. It is also infinite for a position to which no
        node of the graph is assigned as its nearest, such as one of two that coincide.
        """
        walks, owner = self.nearest_cached(positions)
        edges = self._matrix.tocoo()
        border = (owner[edges.row] != owner[edges.col]) & np.isfinite(walks[edges.row])
        first = edges.row[border]
        second = edges.col[border]
        apart = np.full(len(positions), np.inf)
        np.minimum.at(apart, owner[first], walks[first] + edges.data[border] + walks[second])
        return apart

    def longest_walks(self, walks: Array, littered: Mask) -> Array:
        """Return, for each node, the longest walk from anywhere on the edge to the next node of its line.

        `walks` holds each node's walk to its nearest container, and `littered` marks the nodes whose edge can
        hold litter. The result is 0 for the other nodes, and for the last node of a line.
        """
        lengths = np.diff(self.nodes)
        on_a_line = (np.diff(self._network.line_of(self.nodes)) == 0) & littered[:-1]
        return np.append(np.where(on_a_line, (walks[:-1] + walks[1:] + lengths) / 2, 0.0), 0.0)

    @cached_property
    def _spatial_rank(self) -> Indices:
        """Each demand point's rank in an order that keeps neighbours together."""
        from scipy.spatial import KDTree

        return np.argsort(KDTree(self._network.flat(self.positions)).indices)

    def pairs_per_point(self, points: Indices, limits: Array, positions: Array) -> float:
        """Estimate the mean number of `positions` that lie within a demand point's limit on the walk.

        `points` holds indices of demand points, and `limits` a walk for each. Only a sample of them is
        measured.
        """
        probed = slice(None, None, 1 + len(points) // _PROBED_POINTS)
        found = self.pairs(points[probed], limits[probed], positions, together=1)
        return sum(len(pairs[0]) for pairs in found) / len(points[probed])

    def pairs(self, points: Indices, limits: Array, positions: Array, together: int = 0) -> Iterator[Pairs]:
        """Yield, in batches, each pair of a demand point and a position that lies within the point's limit.

        `points` holds indices of demand points, and `limits` the longest walk for each. A batch is three
        arrays: indices into `points`, indices into `positions`, and the walks between them. `together` is the
        number of neighbouring points that are searched at once, and 0 chooses it from the size of the
        network.
        """
        from scipy.sparse.csgraph import dijkstra

        ends, ways = self._between_nodes(positions)
        order = np.argsort(self._spatial_rank[points]).astype(np.int32)
        together = together or int(
            np.clip(len(self.nodes) // _NODES_PER_POINT, _MIN_POINTS_PER_SEARCH, _MAX_POINTS_PER_SEARCH)
        )
        for first in range(0, len(order), together):
            batch = order[first : first + together]
            limit = limits[batch].max()
            reached = dijkstra(self._matrix, indices=self.node[points[batch]], min_only=True, limit=limit)
            region = np.flatnonzero(np.isfinite(reached))
            # One further node, without edges, stands for all nodes outside the region.
            local = np.full(len(self.nodes), len(region))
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
    """Return the network's graph with demand points at most `step` kilometres apart.

    Only the cell edges and the detail points of `band` are used, and not its bounds. Every edit makes a new
    scenario, so the meshes are cached here instead of in the scenario.
    """
    return _mesh_of(network, band.edges.tobytes(), band.detail.rows.tobytes() if band.detail else b"", step)


@lru_cache(maxsize=6)
def _mesh_of(network: Network, edges: bytes, detail: bytes, step: float) -> Mesh:
    """Build and cache the network's graph with demand points at most `step` kilometres apart.

    The cell `edges` and the single points of litter, `detail`, are given as bytes so that they can be hashed.
    """
    return Mesh(network, np.frombuffer(edges), np.frombuffer(detail).reshape(-1, 2), step)
