"""Lookups among points on a line or in the plane, which the search and the proof share."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from mgs_gui.support.arrays import Array, Indices

Nearest = Callable[[Array], Array]
"""The nearest permitted position to each row of coordinates."""

_SIZE_CLASS = 1.3
"""Discs whose radii lie within this factor share one k-d tree."""
_POINTS_PER_BATCH = 1_500


class Discs:
    """Discs of many sizes. All radii under `smallest` are looked up as one class."""

    def __init__(self, centres: Array, radii: Array, smallest: float) -> None:
        from scipy.spatial import KDTree

        self._radii = radii
        classes = np.ceil(np.log(np.maximum(radii / smallest, 1.0)) / np.log(_SIZE_CLASS))
        members = [np.flatnonzero(classes == each) for each in np.unique(classes)]
        self._classes = [(own, KDTree(centres[own])) for own in members]

    def holding(self, points: Array, margin: float = 0.0) -> Iterator[tuple[Indices, Indices, Array]]:
        """Batches of discs, points that lie within `margin` of them, and the distances to the centres."""
        from scipy.spatial import KDTree

        for first in range(0, len(points), _POINTS_PER_BATCH):
            batch = KDTree(points[first : first + _POINTS_PER_BATCH])
            for own, tree in self._classes:
                radii = self._radii[own] + margin
                near = tree.sparse_distance_matrix(batch, radii.max(), output_type="ndarray")
                near = near[near["v"] <= radii[near["i"]]]
                yield own[near["i"]].astype(np.int32), first + near["j"].astype(np.int32), near["v"].copy()


def quartered(middles: Array, side: float) -> Array:
    """The middles of the squares of half the side. On a line, a square is an interval."""
    quarters = np.array(list(product((-0.25, 0.25), repeat=middles.shape[1])))
    return (middles[:, None] + side * quarters).reshape(-1, middles.shape[1])


def permitted_squares(middles: Array, side: float, nearest: Nearest, margin: float) -> tuple[Array, Array]:
    """The squares that may hold a permitted position, and the nearest such position to each middle."""
    spots = nearest(middles)
    kept = np.linalg.norm(spots - middles, axis=1) <= side * np.sqrt(middles.shape[1]) / 2 + margin
    return middles[kept], spots[kept]


def spread_positions(corner: Array, side: float, nearest: Nearest, step: Callable[[Array], Array]) -> Array:
    """Permitted positions all over a square, whose parts are quartered until they are within their `step`."""
    middles = (corner + side / 2)[None]
    found = []
    while len(middles):
        middles, spots = permitted_squares(middles, side, nearest, 0.01 * side)
        fine = side <= step(middles)
        found.append(spots[fine])
        middles = quartered(middles[~fine], side)
        side /= 2
    return np.vstack(found)
