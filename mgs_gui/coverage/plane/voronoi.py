"""The Voronoi cells of agents within a rectangle, computed by clipping with half-planes.

Each polygon starts as the rectangle, and is clipped by the bisectors with the other agents, nearest first.
Unlike Qhull, this needs no special case for agents that coincide or line up. The polygons are so small that
plain Python is faster than NumPy. Points are complex numbers here.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.turns import wait_while_painting

_FIRST_NEIGHBOURS = 10
"""The number of nearest fixed agents, itself included, with which a fixed agent's polygon is first clipped.

Further neighbours are then found from the polygon's corners, so the value affects only the speed.
"""
_CUTS_PER_STOP_TEST = 4
"""The number of neighbours by which a Voronoi cell is clipped between tests of whether it is finished.

The test takes time too, so it is not made for every neighbour.
"""


class Edges(NamedTuple):
    """The edges of many polygons from the complex points `start` to `end`, anticlockwise in each polygon.

    `owner` is each edge's agent. It ascends, and counts on through the agents of all placements.
    """

    start: Any
    end: Any
    owner: Indices


def as_complex(points: Array) -> Any:
    """Return `points` of shape (..., 2) as complex numbers x + iy."""
    return points[..., 0] + 1j * points[..., 1]


def as_pairs(points: Any) -> Array:
    """Return the complex `points` as real coordinates of shape (..., 2)."""
    return np.stack([points.real, points.imag], axis=-1)


def voronoi(box: Array, agents: Array, fixed: int = 0) -> Edges:
    """Return the edges of the agents' Voronoi cells within the rectangle `box`, for each placement.

    `box` holds the lowest and the highest corner, and `agents` has shape (placements, agents, 2). The last
    `fixed` agents are the same in every placement and may be thousands, so their diagram is cached. Of agents
    that coincide, the first fixed one gets the whole cell, or else the first.
    """
    if fixed:
        standing = _fixed_diagram(box.tobytes(), agents[0, -fixed:].tobytes())
        each = [standing.edges_with(movable) for movable in as_complex(agents[:, :-fixed])]
        start, end, owner = map(np.concatenate, zip(*each, strict=True))
        firsts = agents.shape[1] * np.arange(len(agents))
        return Edges(start, end, owner + firsts.repeat([len(edges.owner) for edges in each]))
    rectangle = _rectangle(box)
    places = as_complex(agents)
    polygons = list[list[complex]]()
    nearest = np.abs(places[:, None] - places[:, :, None]).argsort(axis=2, kind="stable")
    for placement, orders in zip(places.tolist(), nearest.tolist(), strict=True):
        wait_while_painting()
        for own, order in enumerate(orders):
            polygons.append(_clipped_polygon(rectangle, placement, order) if order[0] == own else [])
    return _edges(polygons, np.arange(len(polygons)))


def _rectangle(box: Array) -> list[complex]:
    """Return the four corners of `box` as complex numbers, anticlockwise from the lower left.

    `box` has two rows of x and y: the lower left corner and the upper right one.
    """
    (left, bottom), (right, top) = box.tolist()
    return [complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)]


def _edges(polygons: list[list[complex]], owners: Indices) -> Edges:
    """Return the edges of `polygons`, which are lists of corners, labelled with their `owners`."""
    starts = list[complex]()
    ends = list[complex]()
    for corners in polygons:
        starts += corners
        ends += corners[1:] + corners[:1]
    owner = owners.repeat([len(corners) for corners in polygons])
    return Edges(np.array(starts, dtype=complex), np.array(ends, dtype=complex), owner)


class _FixedDiagram:
    """The Voronoi diagram of the fixed agents alone. A movable agent changes only the few cells around it."""

    def __init__(self, box: Array, fixed: Array) -> None:
        from scipy.spatial import KDTree

        self._rectangle = _rectangle(box)
        self._places = as_complex(fixed)
        self._polygons: list[list[complex]] = [[] for _ in fixed]
        distinct, first = np.unique(self._places, return_index=True)
        tree = KDTree(as_pairs(distinct))
        places = distinct.tolist()
        ranks = np.arange(1, min(_FIRST_NEIGHBOURS, len(distinct)) + 1)
        for own, order in zip(first.tolist(), tree.query(tree.data, ranks)[1].tolist(), strict=True):
            wait_while_painting()
            corners = _clipped_polygon(self._rectangle, places, order)
            used = set(order)
            # Any other agent that would clip the polygon is the nearest agent to one of its corners.
            while corners and (more := set(tree.query(as_pairs(np.array(corners)))[1].tolist()) - used):
                for other in more:
                    corners = corners and _clipped_polygon(corners, places, [order[0], other])
                used |= more
            self._polygons[own] = corners
        self._edges = _edges(self._polygons, np.arange(len(fixed)))
        self._corner_distances = np.abs(self._edges.start - self._places[self._edges.owner]) * (1 + 1e-9)

    def edges_with(self, movable: Any) -> Edges:
        """Return the edges of all Voronoi cells after adding the complex positions `movable`.

        The movable agents are numbered first, and then the fixed ones.
        """
        count = len(movable)
        start, end, owner = self._edges
        neighbours = [np.unique(owner[np.abs(start - place) <= self._corner_distances]) for place in movable]
        changed = np.unique(np.concatenate([owner[:0], *neighbours]))
        near = np.append(self._places[changed], movable)
        places = near.tolist()
        others = np.arange(len(changed), len(near))
        wait_while_painting()

        def by_distance(own: int, among: Indices) -> list[int]:
            """Return the indices `among`, sorted by their agents' distance from agent `own`."""
            return among[np.abs(near[among] - near[own]).argsort(kind="stable")].tolist()

        polygons = []
        for own, beside in zip(others.tolist(), neighbours, strict=True):
            order = by_distance(own, np.append(changed.searchsorted(beside), others))
            serves = len(beside) and order[0] == own
            polygons.append(_clipped_polygon(self._rectangle, places, order) if serves else [])
        cutting: list[list[int]] = [[] for _ in changed]
        for own, beside in zip(others.tolist(), neighbours, strict=True):
            for neighbour in changed.searchsorted(beside).tolist():
                cutting[neighbour].append(own)
        for own, number in enumerate(changed.tolist()):
            order = sorted(cutting[own], key=lambda other: abs(places[other] - places[own]))
            polygons.append(_clipped_polygon(self._polygons[number], places, [own, *order]))
        fresh = _edges(polygons, np.append(np.arange(count), count + changed))
        kept = ~np.isin(owner, changed)
        owner = np.append(fresh.owner, count + owner[kept])
        by_owner = owner.argsort(kind="stable")
        start = np.append(fresh.start, start[kept])
        end = np.append(fresh.end, end[kept])
        return Edges(start[by_owner], end[by_owner], owner[by_owner])


@lru_cache(maxsize=4)
def _fixed_diagram(box: bytes, fixed: bytes) -> _FixedDiagram:
    """Return the cached Voronoi diagram of the `fixed` agents in `box`, both given as an array's bytes."""
    return _FixedDiagram(np.frombuffer(box).reshape(2, 2), np.frombuffer(fixed).reshape(-1, 2))


def _clipped_polygon(corners: list[complex], places: list[complex], order: list[int]) -> list[complex]:
    """Return the part of the convex polygon `corners` that is nearer to one agent than to some others.

    `order` holds indices into `places`: first that agent, and then the others by their distance from it. The
    result is a list of corners, which is empty if nothing is left.
    """
    place = places[order[0]]
    for rank in range(1, len(order)):
        way = (other := places[order[rank]]) - place
        middle = (other + place) / 2
        normal = way.conjugate()
        beyond = [((corner - middle) * normal).real for corner in corners]
        if max(beyond) <= 0:
            if rank % _CUTS_PER_STOP_TEST == 0 and 2 * max(abs(corner - place) for corner in corners) <= abs(
                way
            ):
                break  # no farther agent can cut it
            continue
        kept = []
        last = corners[-1]
        before = beyond[-1]
        for corner, height in zip(corners, beyond, strict=True):
            if (height > 0) != (before > 0):
                kept.append(last + before / (before - height) * (corner - last))
            if not height > 0:
                kept.append(corner)
            last = corner
            before = height
        if not (corners := kept):
            break
    return corners
