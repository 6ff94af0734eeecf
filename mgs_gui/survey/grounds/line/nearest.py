"""Project points and areas, given in degrees, onto the nearest part of a river line or of paths."""

from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.paths.network import Network
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.progress import Progress
from mgs_gui.survey.maps.geodesy import FlatMap, distances, legs, run_lengths

_MAX_SEGMENT_METRES = 500.0
"""The length to which segments are subdivided, so that each is straight both in degrees and on
the flat map.
"""
_END_TOLERANCE_METRES = 1.0
"""The distance past an end of the line within which a point still counts as lying at that end."""
_POINTS_PER_BATCH = 5_000
"""The number of points projected between two progress reports."""


class Nearest:
    """A callable that finds the nearest point of a line or of paths to any coordinates.

    It searches an R-tree of segments on a conformal flat map centred on the line, and measures distances on
    the ellipsoid.
    """

    def __init__(self, line: Course, paths: Network | None = None) -> None:
        """Index the segments of `line`. With `paths`, the line must be their course or the first
        part of it.
        """
        self.coordinates = (paths or line).coordinates
        self._has_ends = paths is None
        leaps = np.diff(paths.line_of(line.chainage)) > 0 if paths else False
        parts = np.ceil(legs(np.column_stack([line.longitude, line.latitude])) / _MAX_SEGMENT_METRES).clip(1)
        cuts = np.append(0, np.where(leaps, 1, parts).cumsum())
        self.chainage = np.interp(np.arange(cuts[-1] + 1), cuts, line.chainage)
        """The position of each vertex on the ground's axis, in km."""
        (lon,), (lat,) = self.coordinates([(line.start + line.end) / 2])
        self.map = FlatMap(lon, lat)
        self.vertices = self.map.flat(np.column_stack(self.coordinates(self.chainage)))
        """The (x, y) of each vertex on the flat `map`, in metres."""
        self.owners = paths.line_of(self.chainage) if paths else np.zeros(len(self.chainage), dtype=np.intp)
        """The number of the path that each vertex belongs to; all 0 on one line."""
        self._first = np.flatnonzero(np.diff(self.owners) == 0)
        segments = np.stack([self.vertices[self._first], self.vertices[self._first + 1]], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(segments), node_capacity=4)

    def __call__(self, lon: Array, lat: Array) -> tuple[Array, Array, Mask]:
        """Project the points with these longitudes and latitudes onto the line.

        Return three arrays: each point's position along the line in km, its distance from the line in metres,
        and whether it lies past an end.
        """
        flat = self.map.flat(np.column_stack([lon, lat]))
        segment = self._first[self._tree.nearest(shapely.points(flat))]
        start = self.vertices[segment]
        direction = self.vertices[segment + 1] - start
        length = np.maximum(np.hypot(*direction.T), 1e-9)
        ahead = ((flat - start) * direction).sum(axis=1) / length
        past = (segment == 0) & (ahead < -_END_TOLERANCE_METRES)
        past |= (segment == len(self.vertices) - 2) & (ahead > length + _END_TOLERANCE_METRES)
        first = self.chainage[segment]
        last = self.chainage[segment + 1]
        along = first + (last - first) * (ahead / length).clip(0, 1)
        return along, distances(lon, lat, *self.coordinates(along)), past & self._has_ends


def points_beside(shapes: Any, nearest: Nearest, reach: float, progress: Progress) -> tuple[Any, Array]:
    """Project the vertices of the Shapely `shapes` (in degrees) onto the line or paths of `nearest`.

    Those farther than `reach` metres are dropped. For each of the others, return the index of its shape, and
    a row (km, km) that gives its position as a stretch of no length.
    """
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    along = np.zeros(len(points))
    near = np.zeros(len(points), dtype=bool)
    for first in range(0, len(points), _POINTS_PER_BATCH):
        progress(first / len(points), "Placing the rows on the line")
        batch = slice(first, first + _POINTS_PER_BATCH)
        along[batch], offset, _ = nearest(*points[batch].T)
        near[batch] = offset <= reach
    return owners[near], np.column_stack([along, along])[near]


def stretches_beside(shapes: Any, nearest: Nearest, reach: float, progress: Progress) -> tuple[Any, Array]:
    """Find the stretches of the line or paths of `nearest` that run through the Shapely `shapes` (in
    degrees).

    A shape that no line enters gives the stretch beside it on the nearest line, if that is within `reach`
    metres. A shape without area is first widened by `reach`. Return the index of each stretch's shape, and
    rows (from, to) in km.
    """
    lines = shapely.linestrings(nearest.vertices, indices=nearest.owners)
    flat = shapely.transform(shapes, nearest.map.flat)
    tree = shapely.STRtree(lines)
    owners = []
    ends = [np.empty((0, 2))]
    near = np.unique(tree.query(flat, predicate="dwithin", distance=reach)[0])
    for done, owner in enumerate(near):
        progress(done / len(near), "Placing the rows on the line")
        shape = shapely.make_valid(flat[owner])
        area = shape if shape.area else shape.buffer(reach, cap_style="flat")
        for number in tree.query(area, predicate="intersects").tolist() or [tree.nearest(shape)]:
            own = nearest.owners == number
            for metres in _covered(lines[number], shape, area, reach):
                ends.append(np.interp([metres], run_lengths(nearest.vertices[own]), nearest.chainage[own]))
                owners.append(owner)
    return np.array(owners, dtype=int), np.vstack(ends)


def _covered(line: Any, shape: Any, area: Any, reach: float) -> list[tuple[float, float]]:
    """Return the (from, to) intervals, in metres along `line`, that lie inside `area`.

    If there are none, return those beside the parts of `shape` that are within `reach` metres of the line.
    `area` is `shape` itself, or a strip around it if it is a line. All are Shapely geometries on the flat
    map.
    """
    if (inside := shapely.intersection(line, area)).length:
        pieces = [piece for piece in shapely.get_parts(inside) if piece.length]
        # Pieces are located by their middles, since the two ends of a ring are the same point.
        middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
        along = shapely.line_locate_point(line, middles)
        halves = shapely.length(pieces) / 2
        return list(zip(along - halves, along + halves, strict=True))
    beside = shapely.intersection(shape, shapely.intersection(line, shape.buffer(reach)).buffer(reach))
    corners = [shapely.get_coordinates(piece) for piece in shapely.get_parts(beside) if not piece.is_empty]
    located = [shapely.line_locate_point(line, shapely.points(each)) for each in corners]
    return [(metres.min(), metres.max()) for metres in located]
