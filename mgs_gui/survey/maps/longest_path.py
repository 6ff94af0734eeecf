"""Find a long path through a network of segments, by a double sweep of Dijkstra's algorithm.

The vertex farthest from any start is one end, and the vertex farthest from that is the other. This gives the
diameter exactly for a tree, and approximately for other graphs.
"""

from typing import Any

import numpy as np

from mgs_gui.support.arrays import Array, Indices


def graph_of(size: int, pairs: Indices, weights: Array) -> Any:
    """Return the sparse adjacency matrix of `size` vertices, with a weighted edge for each row of `pairs`.

    Each edge is entered in the given direction only, so the matrix is not symmetric.
    """
    from scipy.sparse import csr_matrix

    return csr_matrix((weights + 1e-9, pairs.T), shape=(size, size))  # a weight of 0 would be no edge


def longest_path(graph: Any, pairs: Indices, worth: Array, route: Any = None) -> list[int]:
    """Return the vertex indices along the shortest path between two vertices that are far apart in `graph`.

    In a tree, no two are farther apart; in other graphs, that holds only roughly. `pairs` are edges, and
    `worth` has a value for each. Only the connected component with the largest total worth is searched. If
    `route`, a graph with the same edges and other weights, is given, the path between the two is shortest in
    that.
    """
    from scipy.sparse.csgraph import connected_components, dijkstra

    part = connected_components(graph, directed=False)[1]
    ends = [int(np.argmax(part == np.bincount(part[pairs[:, 0]], worth).argmax()))]
    for _ in range(2):  # the vertex farthest from any is one end, and the farthest from that the other
        reach = dijkstra(graph, directed=False, indices=ends[-1])
        ends.append(int(np.where(np.isfinite(reach), reach, -1).argmax()))
    route = graph if route is None else route
    before = dijkstra(route, directed=False, indices=ends[1], return_predecessors=True)[1]
    path = [ends[2]]
    while path[-1] != ends[1]:
        path.append(int(before[path[-1]]))
    return path
