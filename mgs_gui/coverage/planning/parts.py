"""Aggregate the litter into a limited number of weighted demand points, on a line or in the plane.

The module also finds nearest neighbours, and spreads starting positions by Lloyd's algorithm.
"""

from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.uncertainty.wasserstein import squared_distances
from mgs_gui.support.arrays import Array, Indices, numbered, ranges, sums

_LLOYD_ROUNDS = 12
"""The number of iterations of Lloyd's algorithm (k-means) that spread the starting containers over the
litter. More give a better starting placement, and take longer.
"""
_DISTANCES_PER_BATCH = 500_000
"""The number of distances that are computed at once, which limits the memory used."""
_MAX_BRUTE_FORCE_POINTS = 40
"""The most points among which the nearest is found by trying all. With more, a k-d tree is faster."""
_MAX_PARTS_FACTOR = 1.6
"""Small boxes of litter are merged into demand points until those are fewer than this multiple of the number
asked for.
"""
_MERGE_STEP_GROWTH = 1.3
"""The factor by which the grid that merges small boxes of litter into demand points widens, each time that
the points are still too many.
"""


class Parts(NamedTuple):
    """The litter as demand points. Each stands at the centre of a "part", which is a group of boxes.

    Large cells are split into several boxes, and the boxes of small cells may be merged into one part.
    """

    points: Array
    """The centre of each part, shape (parts, dimensions)."""
    part: Indices
    """For each box, the index of its part."""
    cell: Indices
    """For each box, the index of its cell."""
    share: Array
    """For each box, the fraction of its cell's litter that it holds."""
    offsets: Array
    """For each box, the vector from its part's centre to its own."""
    halves: Array
    """For each box, half the length of each side. It is 0 for a single point."""

    @classmethod
    def of(cls, bounds: ShareBounds, corners: Array, count: int) -> "Parts":
        """Return about `count` demand points for similar areas, covering the cells which can hold litter.

        `corners` holds each cell's lowest and highest corner, shape (2, cells, dimensions).
        """
        cells = np.flatnonzero(bounds.upper > 0)
        step = (bounds.sizes[cells].sum() / count) ** (1 / corners.shape[2])
        boxes = cls.cut(bounds, corners, np.full(len(bounds.sizes), step), count)
        middles = boxes.points
        sizes = bounds.sizes[boxes.cell] * np.maximum(boxes.share, 1e-9)
        part = boxes.part
        width = 2 * np.median(boxes.halves[boxes.halves.any(axis=1)], axis=0)
        while part.max() >= _MAX_PARTS_FACTOR * count:
            part = numbered(*((middles - corners[0, cells].min(axis=0)) // (np.ceil(step / width) * width)).T)
            step *= _MERGE_STEP_GROWTH
        moments = np.column_stack([sums(part, sizes * axis) for axis in middles.T])
        points = moments / sums(part, sizes)[:, None]
        return boxes._replace(points=points, part=part, offsets=middles - points[part])

    @classmethod
    def cut(cls, bounds: ShareBounds, corners: Array, steps: Array, most: int) -> "Parts":
        """Cut each cell that can hold litter into boxes, and return a demand point for each box.

        `steps` holds the wanted width of a box for each cell. A cell is cut into at most `most` boxes along
        each side. Each single point at which the band places litter (its `detail`) becomes a further box
        without extent. `corners` holds each cell's lowest and highest corner, shape (2, cells, dimensions).
        """
        cells = np.flatnonzero(bounds.upper > 0)
        dimensions = corners.shape[2]
        low = corners[0, cells]
        sides = (corners[1] - corners[0])[cells]
        splits = np.rint(sides / steps[cells, None]).clip(1, most).astype(np.intp)
        own, rank = ranges(splits.prod(axis=1))
        index = np.column_stack(np.divmod(rank, splits[own, 0])[::-1])[:, :dimensions]
        sides = (sides / splits)[own]
        share = (bounds.evenly[cells] / splits.prod(axis=1))[own]
        middles = low[own] + (index + 0.5) * sides
        cell = cells[own]
        if detail := bounds.detail:
            kept = bounds.upper[detail.cell] > 0
            middles = np.vstack([middles, detail.points[kept]])
            sides = np.vstack([sides, 0 * detail.points[kept]])
            cell = np.append(cell, detail.cell[kept])
            share = np.append(share, detail.part[kept])
        return cls(middles, np.arange(len(cell)), cell, share, 0 * middles, sides / 2)

    @classmethod
    def at(cls, points: Array) -> "Parts":
        """Return a demand point without extent at each row of `points`. Point i holds all of cell i."""
        each = np.arange(len(points))
        return cls(points, each, each, np.ones(len(points)), 0 * points, 0 * points)

    def with_empty(self, points: Array) -> "Parts":
        """Return a copy with these points as further demand points, which hold no litter.

        They let the search check a limit on the longest walk there.
        """
        count = len(points)
        nothing = np.zeros_like(points)
        more: Any = (
            points,
            len(self.points) + np.arange(count),
            np.zeros(count, dtype=np.intp),
            np.zeros(count),
        )
        return Parts._make(map(np.concatenate, zip(self, (*more, nothing, nothing), strict=True)))

    def masses(self, of_cells: Array) -> Array:
        """Return each demand point's share of the litter, given each cell's share in `of_cells`."""
        return sums(self.part, of_cells[self.cell] * self.share)

    @property
    def radii(self) -> Array:
        """For each demand point, the largest distance from it to any of the litter that it stands for."""
        radii = np.zeros(len(self.points))
        np.maximum.at(radii, self.part, np.linalg.norm(np.abs(self.offsets) + self.halves, axis=1))
        return radii


def nearest_of(points: Array, others: Array) -> tuple[Indices, Array]:
    """Return, for each row of `points`, the index of the nearest row of `others` and the distance to it.

    `others` must not be empty.
    """
    if len(others) > _MAX_BRUTE_FORCE_POINTS and np.abs(others).max() < 1e100:
        from scipy.spatial import KDTree

        distances, nearest = KDTree(others).query(points)
        return nearest, distances
    found = []
    for batch in np.array_split(points, 1 + len(points) * len(others) // _DISTANCES_PER_BATCH):
        squares = squared_distances(batch, others)
        nearest = squares.argmin(axis=1)
        found.append((nearest, np.sqrt(squares[np.arange(len(batch)), nearest])))
    nearest, distances = map(np.concatenate, zip(*found, strict=True))
    return nearest, distances


def spread(points: Array, weights: Array, fixed: Array, count: int, given: Array | None = None) -> Array:
    """Return `count` starting positions among weighted points, beside the `fixed` ones.

    Each is placed on a heavy point far from those before it, and then all are moved by Lloyd's algorithm.
    Positions that are `given` count among the `count` and come first in the result, and then none is moved.
    All positions are rows of coordinates, and no restriction is checked.
    """
    placed = [*fixed, *(() if given is None else given)]
    walks = nearest_of(points, np.array(placed))[1] if placed else np.ones(len(points))
    while len(placed) < len(fixed) + count:
        placed.append(points[(walks * np.sqrt(weights + 1e-12)).argmax()])
        walks = np.minimum(walks if len(placed) > 1 else np.inf, np.linalg.norm(points - placed[-1], axis=1))
    places = np.reshape(placed, (-1, points.shape[1]))
    for _ in range(_LLOYD_ROUNDS if given is None and count else 0):
        owner = nearest_of(points, places)[0]
        mass = sums(owner, weights, len(places))
        moving = (mass > 0) & (np.arange(len(places)) >= len(fixed))
        totals = np.column_stack([sums(owner, weights * axis, len(places)) for axis in points.T])
        places[moving] = totals[moving] / mass[moving, None]
    return places[len(fixed) :]
