"""The fraction of each cell's litter within a distance of any container, counted on a lattice of points."""

import numpy as np

from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.planning.parts import nearest_of
from mgs_gui.support.arrays import Array, ranges, sums

_PROBES = 60_000
"""About how many lattice points measure the litter within a distance of the containers, in all discs.

More are more exact, and slower.
"""
_MIN_PROBES_PER_RADIUS = 4
"""The fewest lattice steps in the radius of the disc within which litter counts as near a container.

This keeps the measured share usable with very many containers.
"""
_MAX_PROBES_PER_RADIUS = 60
"""The most lattice steps in the radius of the disc within which litter counts as near a container.

This saves time when there are few containers.
"""
_MAX_PROBES_PER_SIDE = 200_000
"""The litter near containers is counted on a lattice of points, whose spacing is at least the grid's diagonal
divided by this.

This limits memory when the distance that counts as near is tiny.
"""


def parts_within(grid: Grid, containers: Array, distance: float, usual_count: int) -> Array:
    """Return the fraction of each cell's litter that lies within `distance` of one of `containers`.

    The points of the grid's detail are tested exactly. The rest is counted on a lattice whose spacing suits
    about `usual_count` containers.
    """
    per_radius = np.clip(
        np.sqrt(_PROBES / np.pi / usual_count), _MIN_PROBES_PER_RADIUS, _MAX_PROBES_PER_RADIUS
    )
    step = max(min(distance, grid.length / 2) / per_radius, grid.length / _MAX_PROBES_PER_SIDE)
    splits = [np.ceil(np.diff(edges) / step).astype(np.intp) for edges in grid.sides]
    (columns, xs), (rows, ys) = (_lattice(edges, own) for edges, own in zip(grid.sides, splits, strict=True))
    left, right = (xs.searchsorted(containers[:, 0] + way) for way in (-distance, distance))
    # Each disc covers one run of each of its columns of the lattice.
    disc, rank = ranges(right - left)
    across = left[disc] + rank
    half = np.sqrt(np.maximum(distance**2 - (xs[across] - containers[disc, 0]) ** 2, 0.0))
    firsts, ends = (across * len(ys) + ys.searchsorted(containers[disc, 1] + way) for way in (-half, half))
    order = np.argsort(firsts)
    firsts = firsts[order]
    ends = np.maximum.accumulate(ends[order])
    firsts[1:] = np.maximum(firsts[1:], ends[:-1])  # overlapping runs count once
    run, rank = ranges(ends - firsts)
    across, up = np.divmod(firsts[run] + rank, len(ys))
    counts = np.bincount(rows[up] * grid.shape[1] + columns[across], minlength=grid.numbers.size)
    near = grid.evenly * (counts / np.outer(splits[1], splits[0]).ravel())[grid.inside]
    if detail := grid.detail:
        near += sums(
            detail.cell, detail.part * (nearest_of(detail.points, containers)[1] <= distance), grid.bins
        )
    return near.clip(0, 1)


def _lattice(edges: Array, splits: np.ndarray) -> tuple[np.ndarray, Array]:
    """Return the cell index and the coordinate of each lattice point along one side of the grid.

    The cell between two `edges` gets its entry of `splits` evenly spaced points.
    """
    cell, rank = ranges(splits)
    return cell, edges[cell] + (rank + 0.5) * (np.diff(edges) / splits)[cell]
