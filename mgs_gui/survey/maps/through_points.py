"""A line for a survey that came without one: a smooth curve through its own places."""

import numpy as np

from mgs_gui.support.arrays import Array, sums
from mgs_gui.support.errors import InputError
from mgs_gui.survey.maps.courses import longest_path
from mgs_gui.survey.maps.geodesy import FlatMap, points_along, run_lengths

_GRID = 40
"""Places are pooled in squares, so many to the survey's extent."""
_STRAY = 4.0
"""A place so many times farther from the middle than nine in ten is a mistake, and steers nothing."""
_VERTICES = 120
_MOST_PLACES = 20_000


def line_through(places: Array) -> Array:
    """Rows of longitude and latitude, from west to east or from south to north, reaching past all places."""
    import shapely
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import cdist

    chart = FlatMap.around(places)
    flat = np.unique(chart.flat(places), axis=0)
    away = np.linalg.norm(flat - np.median(flat, axis=0), axis=1)
    everywhere = flat[away <= _STRAY * np.quantile(away, 0.9)]
    flat = everywhere[:: 1 + len(everywhere) // _MOST_PLACES]
    if (extent := np.hypot(*np.ptp(flat, axis=0))) < 1:
        raise InputError("All rows lie at one place, so no line can be laid through them. Give a river line.")
    square = np.unique(np.floor(flat * _GRID / extent), axis=0, return_inverse=True)[1].ravel()
    centres = np.column_stack([sums(square, axis) for axis in flat.T]) / np.bincount(square)[:, None]
    tree = minimum_spanning_tree(cdist(centres, centres)).tocoo()
    line = centres[longest_path(tree.tocsr(), np.column_stack([tree.row, tree.col]), tree.data)]
    for _ in range(2):  # a principal curve: each place's distance along the line, then a smoother line
        along = shapely.line_locate_point(shapely.linestrings(line), shapely.points(flat))
        line = _smoothed(along, flat, max(np.ptp(along) / 25, np.diff(np.sort(along)).max() / 2))
    for _ in range(2):
        line = _extended(line, everywhere)[::-1]
    span = line[-1] - line[0]
    return chart.degrees(line[:: 1 if span[np.abs(span).argmax()] > 0 else -1])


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
    beyond = flat[np.linalg.norm(flat - line[0], axis=1) <= np.linalg.norm(flat - line[1], axis=1)]
    return np.vstack([line[0] + way * (((beyond - line[0]) @ way).max(initial=0) + 1), line])
