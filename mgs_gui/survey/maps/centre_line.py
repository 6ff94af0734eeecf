"""Find the centre line of a river that is given by its outline.

The centre line is the longest path along the polygon's medial axis, which is approximated by the Voronoi
diagram of points on the banks.
"""

from typing import Any

import numpy as np
import shapely

from mgs_gui.support.arrays import Array
from mgs_gui.survey.maps.geodesy import FlatMap, points_along, run_lengths
from mgs_gui.survey.maps.longest_path import graph_of, longest_path

_MOST_BANK_POINTS = 30_000
"""The approximate limit on the points at which the water's outlines are sampled. More give a finer centre
line, but take longer.
"""
_TOUCHING_MARGIN = 1.0
"""The metres by which outlines are grown and shrunk again, so that those that nearly touch are merged."""
_LEAST_ELONGATION = 3.0
"""The smallest ratio of length to mean width at which a body of water gets a centre line."""


def centre_lines(outlines: Any) -> list[Array]:
    """Return a centre line in degrees for each connected body of water that is clearly longer than wide.

    `outlines` is an array of Shapely polygons in degrees. An outline has no direction, so each line starts at
    the end that is nearer to the first vertex of the outlines.
    """
    corners = shapely.get_coordinates(outlines)
    chart = FlatMap.around(corners)
    flat = shapely.make_valid(shapely.transform(outlines, chart.flat))
    waters = shapely.get_parts(shapely.union_all(shapely.buffer(flat, _TOUCHING_MARGIN, join_style="mitre")))
    waters = shapely.get_parts(shapely.buffer(waters, -_TOUCHING_MARGIN, join_style="mitre"))
    least_step = shapely.length(waters).sum() / _MOST_BANK_POINTS
    first = chart.flat(corners[:1])
    lines = (_medial_line(water, least_step) for water in waters if water.area > 0)
    return [
        chart.degrees(line[:: 1 if np.linalg.norm(line[[0, -1]] - first, axis=1).argmin() == 0 else -1])
        for line in lines
        if line is not None
    ]


def _medial_line(water: Any, least_step: float) -> Array | None:
    """Return the longest path along the medial axis of `water`, or None if it is not elongated.

    `water` is a Shapely polygon in metres, and the path is rows of x and y. The banks are sampled at steps of
    about a quarter of the width, or of `least_step` metres if that is more.
    """
    from scipy.spatial import QhullError, Voronoi

    half_width = water.area / water.length
    border = shapely.segmentize(water.boundary, max(half_width / 2, least_step))
    bank = np.unique(shapely.get_coordinates(border), axis=0)
    try:
        diagram = Voronoi(bank - (middle := bank.mean(axis=0)), qhull_options="Qbb Qc QJ")
    except QhullError:
        return None
    vertices = diagram.vertices + middle
    pairs = np.array(diagram.ridge_vertices)
    shapely.prepare(water)
    inside = np.append(shapely.contains_xy(water, *vertices.T), False)  # -1 stands for infinity
    if not len(pairs := pairs[inside[pairs].all(axis=1)]):
        return None
    lengths = np.linalg.norm(vertices[pairs[:, 0]] - vertices[pairs[:, 1]], axis=1)
    line = vertices[longest_path(graph_of(len(vertices), pairs, lengths), pairs, lengths)]
    if run_lengths(line)[-1] < 2 * _LEAST_ELONGATION * half_width:
        return None
    for _ in range(2):
        line = _straighten_start(line, water)[::-1]
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(line), half_width / 10))


def _straighten_start(line: Array, water: Any) -> Array:
    """Return the `line` with its start running straight on to the border of the polygon `water`.

    The line is rows of x and y in metres. A medial axis forks into the corners at the end of a polygon, and
    that bend is cut off.
    """
    along = run_lengths(line)
    near = int(np.count_nonzero(along < along[-1] / 3))
    room = shapely.distance(shapely.points(line[: min(near, 500)]), water.boundary)
    cut = int(np.flatnonzero(along[: len(room)] <= 2 * room).max(initial=0))
    start, inner = points_along(line, along[cut] + np.array([0, 2 * room[cut]]))
    if not (apart := np.linalg.norm(start - inner)):
        return line
    onwards = shapely.linestrings([start, start + (start - inner) * 3 * room[cut] / apart])
    crossings = shapely.get_coordinates(shapely.intersection(onwards, water.boundary))
    return np.vstack([crossings[np.argsort(np.linalg.norm(crossings - start, axis=1))[:1]], line[cut:]])
