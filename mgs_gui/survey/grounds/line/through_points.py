"""A line for a survey that came without one: a smooth curve through its own places."""

import numpy as np
import shapely

from mgs_gui.support.arrays import Array, numbered, sums
from mgs_gui.support.errors import InputError
from mgs_gui.survey.maps.geodesy import FlatMap, points_along, run_lengths
from mgs_gui.survey.maps.longest_path import longest_path

_GRID = 40
"""Places are pooled in squares, so many to the survey's extent."""
_SMOOTHING = 5.0
"""In median distances from the line. Less would make bends of a receiver's errors."""
_PRICE_OF_LENGTH = 0.1
"""Against the mean distance from the line, so that it does not run up one bank and down the other."""
_PASSES = 4
_VERTICES = 120
_MOST_PLACES = 5_000
_TOLERANCE = 50.0
"""Metres by which the line may miss a place without being bent: a receiver's error, or half a river."""
_SHORTEST_BEND = 500.0
"""Metres. One place in each square of this side bends the line, so that it does not follow every find."""


def line_through(places: Array) -> Array:
    """Rows of longitude and latitude, from west to east or from south to north, reaching past all places."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import cdist

    chart = FlatMap.around(places)
    everywhere = np.unique(chart.flat(places), axis=0)
    flat = everywhere[:: 1 + len(everywhere) // _MOST_PLACES]
    if (extent := np.hypot(*np.ptp(flat, axis=0))) < 1:
        raise InputError("All rows lie at one place, so no line can be laid through them. Give a river line.")
    square = np.unique(np.floor(flat * _GRID / extent), axis=0, return_inverse=True)[1].ravel()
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
    """The smooth `line`, pulled to the places that it misses, so that a container can stand beside them.

    Of the places in each small square, the one with the median distance from the line pulls.
    """
    chart = FlatMap.around(places)
    curve = shapely.linestrings(flat := chart.flat(line))
    points = np.unique(chart.flat(places), axis=0)
    along = shapely.line_locate_point(curve, shapely.points(points))
    offsets = points - points_along(flat, along)
    metres = np.hypot(*offsets.T)
    square = numbered(*(points // _SHORTEST_BEND).T)
    members = np.bincount(square)
    pulling = np.lexsort((metres, square))[members.cumsum() - members // 2 - 1]
    pulling = pulling[np.argsort(along[pulling])]
    pulls = (offsets * (1 - _TOLERANCE / np.maximum(metres, _TOLERANCE))[:, None])[pulling]
    vertices = np.union1d(run_lengths(flat), along[pulling])
    shifts = np.column_stack([np.interp(vertices, along[pulling], axis) for axis in pulls.T])
    return chart.degrees(points_along(flat, vertices) + shifts)


def _principal_curve(line: Array, flat: Array) -> tuple[float, Array]:
    """In turn, each place's distance along the line and a smoother line. Returns its cost, and the line."""
    points = shapely.points(flat)
    curve = shapely.linestrings(line)
    for _ in range(_PASSES):
        along = shapely.line_locate_point(curve, points)
        scatter = np.median(shapely.distance(curve, points))
        width = max(np.ptp(along) / 40, np.diff(np.sort(along)).max() / 4, _SMOOTHING * scatter)
        curve = shapely.linestrings(line := _smoothed(along, flat, width))
    curve = shapely.linestrings(_extended(_extended(line, flat)[::-1], flat))
    return shapely.distance(curve, points).mean() + _PRICE_OF_LENGTH * curve.length, line


def _smoothed(along: Array, flat: Array, width: float) -> Array:
    """Local linear regression, which does not pull the ends in."""
    offsets = along - np.linspace(along.min(), along.max(), _VERTICES)[:, None]
    weights = np.exp(-((offsets / width) ** 2) / 2)
    first, second = ((weights * offsets**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights *= second - first * offsets + 1e-9 * width**2
    return weights @ flat / weights.sum(axis=1, keepdims=True)


def _extended(line: Array, flat: Array) -> Array:
    """Straight on at its start, past the places that lie beyond it."""
    way = line[0] - points_along(line, run_lengths(line)[-1:] / 20)[0]
    way /= max(np.linalg.norm(way), 1e-9)
    beyond = flat[shapely.line_locate_point(shapely.linestrings(line), shapely.points(flat)) == 0]
    return np.vstack([line[0] + way * (((beyond - line[0]) @ way).max(initial=0) + 1), line])
