"""Fit a line to a survey that came without one: a principal curve through its own places.

The fit alternates between projecting the places onto the curve and smoothing them by local linear regression.
It starts both from the longest path of their minimum spanning tree and from their principal axis, and keeps
the better result.
"""

import numpy as np
import shapely

from mgs_gui.support.arrays import Array, numbered, sums
from mgs_gui.support.errors import InputError
from mgs_gui.survey.maps.geodesy import FlatMap, points_along, run_lengths
from mgs_gui.survey.maps.longest_path import longest_path

_SQUARES_ACROSS = 40
"""The number of squares across the survey's extent in which places are pooled for the spanning tree."""
_BANDWIDTH_IN_OFFSETS = 5.0
"""The least smoothing bandwidth, as a multiple of the places' median distance from the curve. A smaller one
would turn GPS errors into bends.
"""
_LENGTH_PENALTY = 0.1
"""The factor by which a curve's length is added to the places' mean distance from it, to give its misfit. It
keeps the curve from running up one bank and down the other.
"""
_PASSES = 4
"""The number of times that the places are projected onto the curve and smoothed."""
_VERTICES = 120
"""The number of vertices of the smoothed curve."""
_MAX_SAMPLED_PLACES = 5_000
"""The number of places to which a larger survey is thinned before the fit, to save time."""
_MISS_TOLERANCE_METRES = 50.0
"""The distance by which the line may miss a place without being bent: a GPS error or half a river's width."""
_BEND_SQUARE_METRES = 500.0
"""The side of the squares in which only one place bends the line, so that not every find does."""
_BANDWIDTHS_PER_CURVE = 40
"""The smoothing bandwidth is at least the curve's length divided by this. A higher value allows tighter
bends.
"""
_BANDWIDTHS_PER_GAP = 4
"""The smoothing bandwidth is at least the longest gap between places divided by this, to span that gap."""


def line_through(places: Array) -> Array:
    """Return a smooth line through the `places`, both as rows of longitude and latitude.

    The line runs from west to east or from south to north, and extends past the outermost places. Raise
    `InputError` if all lie within a metre of each other.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import cdist

    chart = FlatMap.around(places)
    everywhere = np.unique(chart.flat(places), axis=0)
    flat = everywhere[:: 1 + len(everywhere) // _MAX_SAMPLED_PLACES]
    if (extent := np.hypot(*np.ptp(flat, axis=0))) < 1:
        raise InputError("All rows lie at one place, so no line can be laid through them. Give a river line.")
    square = np.unique(np.floor(flat * _SQUARES_ACROSS / extent), axis=0, return_inverse=True)[1].ravel()
    centres = np.column_stack([sums(square, axis) for axis in flat.T]) / np.bincount(square)[:, None]
    tree = minimum_spanning_tree(cdist(centres, centres)).tocoo()
    winding = centres[longest_path(tree.tocsr(), np.column_stack([tree.row, tree.col]), tree.data)]
    axis = np.linalg.svd(centres - centres.mean(axis=0), full_matrices=False)[2][0]
    straight = centres.mean(axis=0) + np.outer([-extent, extent], axis)
    line = min((_principal_curve(start, flat) for start in (winding, straight)), key=lambda each: each[0])[1]
    for _ in range(2):
        line = _extended(line, everywhere)[::-1]
    span = line[-1] - line[0]
    return chart.degrees(line[:: 1 if span[np.abs(span).argmax()] > 0 else -1])


def bent_to(places: Array, line: Array) -> Array:
    """Return the smooth `line` bent towards `places` over 50 m from it, so containers can stand there.

    All are rows of longitude and latitude. In each square of 500 m, only the place with the median distance
    from the line counts, and the line is shifted until it passes within 50 m of that place.
    """
    chart = FlatMap.around(places)
    curve = shapely.linestrings(flat := chart.flat(line))
    points = np.unique(chart.flat(places), axis=0)
    along = shapely.line_locate_point(curve, shapely.points(points))
    offsets = points - points_along(flat, along)
    metres = np.hypot(*offsets.T)
    square = numbered(*(points // _BEND_SQUARE_METRES).T)
    members = np.bincount(square)
    pulling = np.lexsort((metres, square))[members.cumsum() - members // 2 - 1]
    pulling = pulling[np.argsort(along[pulling])]
    pulls = (offsets * (1 - _MISS_TOLERANCE_METRES / np.maximum(metres, _MISS_TOLERANCE_METRES))[:, None])[
        pulling
    ]
    vertices = np.union1d(run_lengths(flat), along[pulling])
    shifts = np.column_stack([np.interp(vertices, along[pulling], axis) for axis in pulls.T])
    return chart.degrees(points_along(flat, vertices) + shifts)


def _principal_curve(line: Array, flat: Array) -> tuple[float, Array]:
    """Fit a principal curve to the points `flat`, starting from `line`; return its misfit and its vertices.

    All points are rows of x and y in metres. The misfit is the points' mean distance from the curve plus a
    penalty on its length, in metres.
    """
    points = shapely.points(flat)
    curve = shapely.linestrings(line)
    for _ in range(_PASSES):
        along = shapely.line_locate_point(curve, points)
        scatter = np.median(shapely.distance(curve, points))
        width = max(
            np.ptp(along) / _BANDWIDTHS_PER_CURVE,
            np.diff(np.sort(along)).max() / _BANDWIDTHS_PER_GAP,
            _BANDWIDTH_IN_OFFSETS * scatter,
        )
        curve = shapely.linestrings(line := _smoothed(along, flat, width))
    curve = shapely.linestrings(_extended(_extended(line, flat)[::-1], flat))
    return shapely.distance(curve, points).mean() + _LENGTH_PENALTY * curve.length, line


def _smoothed(along: Array, flat: Array, width: float) -> Array:
    """Return a smooth curve through the points `flat`, both as rows of x and y in metres.

    The points are regressed on their distances `along` the previous curve. Local linear regression with a
    Gaussian kernel of bandwidth `width` metres is used, because it does not pull the ends in.
    """
    offsets = along - np.linspace(along.min(), along.max(), _VERTICES)[:, None]
    weights = np.exp(-((offsets / width) ** 2) / 2)
    first, second = ((weights * offsets**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights *= second - first * offsets + 1e-9 * width**2
    return weights @ flat / weights.sum(axis=1, keepdims=True)


def _extended(line: Array, flat: Array) -> Array:
    """Return the `line` extended straight backwards at its start, past the points `flat` beyond it.

    All are rows of x and y in metres.
    """
    way = line[0] - points_along(line, run_lengths(line)[-1:] / 20)[0]
    way /= max(np.linalg.norm(way), 1e-9)
    beyond = flat[shapely.line_locate_point(shapely.linestrings(line), shapely.points(flat)) == 0]
    return np.vstack([line[0] + way * (((beyond - line[0]) @ way).max(initial=0) + 1), line])
