"""Spatial lookups on a line or in the plane, which the search and the lower bound share.

Discs are found with k-d trees, and candidate positions come from a quadtree. On a line, a square is an
interval.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from mgs_gui.support.arrays import Array, Indices

Nearest = Callable[[Array], Array]
"""A function that returns the nearest permitted position to each row of coordinates."""

_RADIUS_RATIO_PER_TREE = 1.3
"""In the index that finds the discs which hold a point, discs whose radii lie within this factor share one
k-d tree, which is queried with the largest radius.
"""
_POINTS_PER_BATCH = 1_500
"""The number of points that are looked up at once in the index of discs, which limits the memory for the
matches.
"""
_SQUARE_MARGIN = 0.01
"""The tolerance of the test whether a quadtree's square holds a position where a container may stand, as a
fraction of its side.
"""


class Discs:
    """A spatial index of discs of many sizes. All radii below `smallest` share one k-d tree."""

    def __init__(self, centres: Array, radii: Array, smallest: float) -> None:
        from scipy.spatial import KDTree

        self._radii = radii
        classes = np.ceil(np.log(np.maximum(radii / smallest, 1.0)) / np.log(_RADIUS_RATIO_PER_TREE))
        members = [np.flatnonzero(classes == each) for each in np.unique(classes)]
        self._classes = [(own, KDTree(centres[own])) for own in members]

    def holding(self, points: Array, margin: float = 0.0) -> Iterator[tuple[Indices, Indices, Array]]:
        """Yield, in batches, every pair of a disc and a point that lies in it or within `margin` of it.

        A batch holds the discs' indices, the points' indices, and the distances from centre to point.
        """
        from scipy.spatial import KDTree

        for first in range(0, len(points), _POINTS_PER_BATCH):
            batch = KDTree(points[first : first + _POINTS_PER_BATCH])
            for own, tree in self._classes:
                radii = self._radii[own] + margin
                near = tree.sparse_distance_matrix(batch, radii.max(), output_type="ndarray")
                near = near[near["v"] <= radii[near["i"]]]
                yield own[near["i"]].astype(np.int32), first + near["j"].astype(np.int32), near["v"].copy()


def quartered(middles: Array, side: float) -> Array:
    """Split each square of this `side` into four, or each interval into two, and return the new centres."""
    quarters = np.array(list(product((-0.25, 0.25), repeat=middles.shape[1])))
    return (middles[:, None] + side * quarters).reshape(-1, middles.shape[1])


def permitted_squares(middles: Array, side: float, nearest: Nearest, margin: float) -> tuple[Array, Array]:
    """Return the centres of the squares that may hold a permitted position, and the nearest one to each.

    A square is kept if a permitted position lies within half its diagonal, plus `margin`, of its centre.
    """
    spots = nearest(middles)
    kept = np.linalg.norm(spots - middles, axis=1) <= side * np.sqrt(middles.shape[1]) / 2 + margin
    return middles[kept], spots[kept]


def spread_positions(corner: Array, side: float, nearest: Nearest, step: Callable[[Array], Array]) -> Array:
    """Return permitted positions spread over the square with this lowest `corner` and this `side`.

    The square is quartered until each piece is no wider than `step` of its centre. Each piece then gives the
    permitted position nearest to its centre. `step` and `nearest` both take rows of coordinates, and return a
    width or a position for each row. The result may hold a position twice. A piece that can hold no permitted
    position is dropped.
    """
    middles = (corner + side / 2)[None]
    found = []
    while len(middles):
        middles, spots = permitted_squares(middles, side, nearest, _SQUARE_MARGIN * side)
        fine = side <= step(middles)
        found.append(spots[fine])
        middles = quartered(middles[~fine], side)
        side /= 2
    return np.vstack(found)
