"""Shortest walks along a network, from its cells to any positions, by Dijkstra's algorithm.

A cell's mean walk is integrated exactly over the graph's edges that make up the cell.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mgs_gui.coverage.paths.network import Network
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.progress import Progress, part, silent

_DISTANCES_PER_BATCH = 300_000
"""The most distances, sources times nodes, that one call of Dijkstra's algorithm returns in `Walks.means`.

A call always has at least one source.
"""
_MAX_CACHED_WALKS = 25_000_000
"""The number of cached mean walks, cells times positions, above which the cache is emptied (200 MB)."""
_MIN_EDGE_LENGTH = 1e-12
"""The length in kilometres given to an edge of length 0, since a sparse graph takes 0 for no edge."""


class Graph:
    """The network as a weighted graph, with nodes at the cells' `edges`, the joints and `more` positions.

    A "piece" is an edge of the graph that lies within a cell.
    """

    def __init__(self, network: Network, edges: Array, more: Array) -> None:
        from scipy.sparse import csr_matrix

        joints = network.on_lines(network.joints[:, :2])
        cuts = [edges[:-1], network.starts[:-1], network.ends, joints.ravel(), more]
        self.nodes = np.unique(np.concatenate(cuts))
        """Each node's position on the axis, ascending."""
        first = np.flatnonzero(np.diff(network.line_of(self.nodes)) == 0)
        pairs = np.vstack([np.column_stack([first, first + 1]), np.sort(self.nodes.searchsorted(joints))])
        lengths = np.append(np.diff(self.nodes)[first], network.joints[:, 2])
        order = np.argsort(lengths)
        once = order[np.unique(pairs[order] @ [len(self.nodes), 1], return_index=True)[1]]
        one_way = csr_matrix(
            (np.maximum(lengths[once], _MIN_EDGE_LENGTH), pairs[once].T), (len(self.nodes),) * 2
        )
        self.matrix: Any = one_way + one_way.T
        """The symmetric sparse matrix of the edges' lengths."""
        self._first = first[self.nodes[first] < edges[-1]]
        """The index of the first node of each piece."""
        self.lengths = np.diff(self.nodes)[self._first]
        """The length of each piece, in kilometres."""
        self._cells = self.nodes[self._first].searchsorted(edges[:-1])

    def to_ends(self, sources: Array, *, nearest: bool = False) -> tuple[Array, Array]:
        """Return the walks to the start and to the end of each piece, both of shape (sources, pieces).

        A piece is an edge of the graph that lies within a cell. With `nearest`, only the walks from the
        nearest source are returned, with shape (pieces,). `sources` holds positions on the axis, each of
        which must be a node.
        """
        from scipy.sparse.csgraph import dijkstra

        walks = dijkstra(self.matrix, indices=self.nodes.searchsorted(sources), min_only=nearest)
        return walks[..., self._first], walks[..., self._first + 1]

    def by_cell(self, integrals: Array) -> Array:
        """Return the mean over each cell, given the integrals over the pieces along the last axis.

        A piece is an edge of the graph that lies within a cell.
        """
        return np.add.reduceat(integrals, self._cells, axis=-1) / np.add.reduceat(self.lengths, self._cells)


class Walks:
    """The walks, in kilometres, from the cells with these `edges` to any positions, with a cache."""

    def __init__(self, network: Network, edges: Array) -> None:
        self._network = network
        self._edges = edges
        self._known: dict[float, Array] = {}
        self._to_fixed = b"", np.empty((len(edges) - 1, 0))
        self.covers: dict[object, Any] = {}
        """A cache of the sets of sites that meet a limit on the longest walk. All grounds on these cells
        share it.
        """

    @cached_property
    def _graph(self) -> Graph:
        """The network as a `Graph`, with nodes only at the cells' edges, the lines' ends and the joints."""
        return Graph(self._network, self._edges, np.empty(0))

    @cached_property
    def _parts(self) -> Indices:
        """The connected component of each node of the graph."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self._graph.matrix)[1]

    def part_of(self, positions: Array) -> Indices:
        """Return each position's connected component. Positions with a way between them get the
        same number.
        """
        return self._parts[self._graph.nodes.searchsorted(self._network.on_lines(positions), "right") - 1]

    def means(self, positions: Array, progress: Progress = silent) -> Array:
        """Return each cell's mean walk to each of the `positions` on the axis, shape (cells, positions).

        The walk is infinite where no path connects the two.
        """
        places = self._network.on_lines(positions).tolist()
        rows = {place: known for place in places if (known := self._known.get(place)) is not None}
        if len(missing := np.setdiff1d(places, list(rows))):
            on_nodes = np.isin(missing, self._graph.nodes).all()
            graph = self._graph if on_nodes else Graph(self._network, self._edges, missing)
            size = max(1, _DISTANCES_PER_BATCH // len(graph.nodes))
            for first in range(0, len(missing), size):
                progress(first / len(missing), "Measuring the walks")
                start, end = graph.to_ends(batch := missing[first : first + size])
                # Litter leaves a piece by the end with the shorter walk, so the walk along a piece is a tent.
                with np.errstate(invalid="ignore"):
                    tent = np.fmax(graph.lengths**2 - (start - end) ** 2, 0.0) / 4
                means = graph.by_cell((start + end) * (graph.lengths / 2) + tent)
                rows.update(found := dict(zip(batch.tolist(), means, strict=True)))
                if len(self._known) * len(self._edges) > _MAX_CACHED_WALKS:
                    self._known = {}
                self._known.update(found)
        return np.array([rows[place] for place in places]).reshape(len(places), len(self._edges) - 1).T

    def batches(self, positions: Array, progress: Progress = silent) -> Iterator[tuple[int, Array]]:
        """Yield the cells' mean walks to `positions` in batches, as (index of the first position, walks).

        The walks have shape (cells, positions of the batch).
        """
        size = max(1, _MAX_CACHED_WALKS // 10 // len(self._edges))
        for first in range(0, len(positions), size):
            step = part(progress, first / len(positions), min(1.0, (first + size) / len(positions)))
            yield first, self.means(positions[first : first + size], step)

    def nearest(self, positions: Array, count: int, progress: Progress = silent) -> tuple[Array, Indices]:
        """Return each cell's ascending mean walks to its `count` nearest positions, and their indices.

        Both arrays have a row for each cell, and fewer than `count` columns if there are fewer positions.
        """
        walks: Array = np.empty((len(self._edges) - 1, 0))
        which: Indices = np.empty(walks.shape, dtype=np.intp)
        for first, means in self.batches(positions, progress):
            walks = np.hstack([walks, means])
            which = np.hstack([which, np.broadcast_to(first + np.arange(means.shape[1]), means.shape)])
            order = (
                walks.argmin(axis=1)[:, None]
                if count == 1
                else walks.argsort(axis=1, kind="stable")[:, :count]
            )
            walks = np.take_along_axis(walks, order, axis=1)
            which = np.take_along_axis(which, order, axis=1)
        return walks, which

    def to_fixed(self, fixed: Array) -> Array:
        """Return, for each cell, the least of its mean walks to the `fixed` containers, shape (cells, 1).

        A whole cell thus goes to one container. Without any container the shape is (cells, 0).
        """
        known = self._to_fixed
        if known[0] != fixed.tobytes():
            known = self._to_fixed = fixed.tobytes(), self.nearest(fixed, 1)[0]
        return known[1]

    def from_points(self, points: Array, positions: Array) -> tuple[Indices, Array]:
        """Return, for each point, the index of the nearest position and the walk to it, or inf
        without a way.
        """
        from scipy.sparse.csgraph import dijkstra

        points = self._network.on_lines(points)
        positions = self._network.on_lines(positions)
        graph = Graph(self._network, self._edges, np.append(points, positions))
        nodes, first = np.unique(graph.nodes.searchsorted(positions), return_index=True)
        walks, _, sources = dijkstra(graph.matrix, indices=nodes, min_only=True, return_predecessors=True)
        at = graph.nodes.searchsorted(points)
        return first[nodes.searchsorted(sources[at])], walks[at]

    def within(self, positions: Array, distance: float) -> Array:
        """Return the fraction of each cell's length that lies within this walk of one of the positions."""
        graph = Graph(self._network, self._edges, places := self._network.on_lines(positions))
        reached = sum(np.maximum(distance - walks, 0.0) for walks in graph.to_ends(places, nearest=True))
        return graph.by_cell(np.minimum(reached, graph.lengths))


def walks_on(network: Network, edges: Array) -> Walks:
    """Return the `Walks` of this network and these cell edges. Equal arguments get the same cached object.

    Every edit makes a new scenario, so the walks are cached here instead of in the scenario.
    """
    return _walks_on(network, edges.tobytes())


@lru_cache(maxsize=2)
def _walks_on(network: Network, edges: bytes) -> Walks:
    """Build and cache a `Walks`. The cell edges are given as bytes, so that they can be hashed."""
    return Walks(network, np.frombuffer(edges))
