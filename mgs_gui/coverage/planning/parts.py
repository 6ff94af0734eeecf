"""The litter as a limited number of weighted points, for the rough stages of a plan with straight walks."""

from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.uncertainty.wasserstein import squared_distances
from mgs_gui.support.arrays import Array, Indices, numbered, ranges, sums

_LLOYD_ROUNDS = 12
_BATCH_NUMBERS = 500_000
_FEW = 40
"""Among more places than this, a tree finds the nearest sooner than trying all."""


class Parts(NamedTuple):
    """Large cells are split into boxes, and small ones gathered. Each part is stood for by its middle."""

    points: Array
    part: Indices
    cell: Indices
    share: Array
    """For each box: its part, its cell, and its share of that cell."""
    offsets: Array
    halves: Array
    """For each box: the way from its part's middle to its own, and half of its sides."""

    @classmethod
    def of(cls, bounds: ShareBounds, corners: Array, count: int) -> "Parts":
        """About `count` of them, where litter can lie. `corners` are each cell's lowest and highest."""
        cells = np.flatnonzero(bounds.upper > 0)
        step = (bounds.sizes[cells].sum() / count) ** (1 / corners.shape[2])
        boxes = cls.cut(bounds, corners, np.full(len(bounds.sizes), step), count)
        middles = boxes.points
        sizes = bounds.sizes[boxes.cell] * np.maximum(boxes.share, 1e-9)
        part = boxes.part
        width = 2 * np.median(boxes.halves[boxes.halves.any(axis=1)], axis=0)
        while part.max() >= 1.6 * count:
            part = numbered(*((middles - corners[0, cells].min(axis=0)) // (np.ceil(step / width) * width)).T)
            step *= 1.3
        moments = np.column_stack([sums(part, sizes * axis) for axis in middles.T])
        points = moments / sums(part, sizes)[:, None]
        return boxes._replace(points=points, part=part, offsets=middles - points[part])

    @classmethod
    def cut(cls, bounds: ShareBounds, corners: Array, steps: Array, most: int) -> "Parts":
        """Each cell in boxes about its step wide, at `most` so many a side, and each point of the detail."""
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
        """Each point is a cell of its own."""
        each = np.arange(len(points))
        return cls(points, each, each, np.ones(len(points)), 0 * points, 0 * points)

    def with_empty(self, points: Array) -> "Parts":
        """With these points as further parts, which hold no litter."""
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
        return sums(self.part, of_cells[self.cell] * self.share)

    @property
    def radii(self) -> Array:
        """No place of a part is farther from its middle."""
        radii = np.zeros(len(self.points))
        np.maximum.at(radii, self.part, np.linalg.norm(np.abs(self.offsets) + self.halves, axis=1))
        return radii


def nearest_of(points: Array, others: Array) -> tuple[Indices, Array]:
    """For each point, the nearest of the `others` and its distance."""
    if len(others) > _FEW and np.abs(others).max() < 1e100:
        from scipy.spatial import KDTree

        distances, nearest = KDTree(others).query(points)
        return nearest, distances
    found = []
    for batch in np.array_split(points, 1 + len(points) * len(others) // _BATCH_NUMBERS):
        squares = squared_distances(batch, others)
        nearest = squares.argmin(axis=1)
        found.append((nearest, np.sqrt(squares[np.arange(len(batch)), nearest])))
    nearest, distances = map(np.concatenate, zip(*found, strict=True))
    return nearest, distances


def spread(points: Array, weights: Array, fixed: Array, count: int, given: Array | None = None) -> Array:
    """So many more places among weighted points: each far from those before, then moved as Lloyd would.

    Places that are `given` count among them, and then nothing is moved.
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
