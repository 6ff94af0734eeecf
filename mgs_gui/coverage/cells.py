"""The neighbour graph of a ground's cells, and the positions of litter inside the cells.

The graph is all that the smooth estimate of a survey needs to know about a ground.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, same_arrays


@dataclass(frozen=True, eq=False)
class CellGraph:
    """An undirected graph with a node for each cell and an edge between neighbouring cells."""

    sizes: Array
    """Each cell's length or area."""
    pairs: Indices
    """The indices of the two cells of each edge, with shape (edges, 2)."""
    distances: Array
    """For each edge, the distance between the middles of its two cells."""
    extent: float
    """The approximate length of the longest walk across the ground."""

    def __len__(self) -> int:
        return len(self.sizes)

    def linked(self, weights: Array) -> Any:
        """Return the symmetric sparse (cells, cells) matrix of `weights`, one for each row of `pairs`."""
        from scipy.sparse import csr_matrix

        one_way = csr_matrix((weights, self.pairs.T), shape=(len(self), len(self)))
        return one_way + one_way.T

    @cached_property
    def adjacency(self) -> Any:
        """The sparse adjacency matrix, with 1 for each two neighbouring cells."""
        return self.linked(np.ones(len(self.pairs)))

    @cached_property
    def _distance_matrix(self) -> Any:
        """The sparse matrix of the distances between neighbouring cells."""
        return self.linked(self.distances)

    def regions(self, joined: Mask) -> Indices:
        """Return the label of each cell's connected component, if only some neighbours are connected.

        `joined` says for each row of `pairs` whether its two cells are.
        """
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.linked(np.where(joined, 1.0, 0.0)) > 0)[1]

    def nearest(self, cells: Indices) -> tuple[Array, Indices]:
        """Return each cell's distance along the graph to the nearest of `cells`, and that cell's index.

        This is Dijkstra's algorithm. A cell that is connected to none of `cells` has an infinite distance and
        a negative index.
        """
        from scipy.sparse.csgraph import dijkstra

        walks, _, sources = dijkstra(
            self._distance_matrix, indices=cells, min_only=True, return_predecessors=True
        )
        return walks, sources

    def spread_out(self, count: int) -> Indices:
        """Return the indices of up to `count` cells, each as far as possible from those before it.

        This is farthest-point sampling along the graph, starting from cell 0. Cell 0 is returned even if
        `count` is 0.
        """
        chosen = np.zeros(1, dtype=np.intp)
        for _ in range(min(count, len(self)) - 1):
            chosen = np.append(chosen, self.nearest(chosen)[0].argmax())
        return chosen


@dataclass(frozen=True, eq=False)
class Detail:
    """Where the litter lies within the cells: points that each hold a fraction of their cell's litter.

    The rest of a cell's litter lies evenly in the cell.
    """

    points: Array
    """The coordinates, with shape (points, dimensions)."""
    part: Array
    """For each point, the fraction of its cell's litter that lies there."""
    cell: Indices
    """For each point, the index of its cell."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Detail) and same_arrays(self, other, ("points", "part"))

    @property
    def rows(self) -> Array:
        """A row for each point: its coordinates, and then the fraction of its cell's litter that lies there.

        This is the form that a scenario file uses.
        """
        return np.column_stack([self.points, self.part])
