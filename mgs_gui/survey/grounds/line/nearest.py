"""What lies beside a river line or paths, and where along them."""

from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.paths.network import Network
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.progress import Progress
from mgs_gui.survey.maps.geodesy import FlatMap, distances, legs, run_lengths

_LONGEST_SEGMENT = 500.0  # metres: so short that it is straight both in degrees and on the flat map
_OVERSHOOT = 1.0  # metres past an end that still count as the end
_BATCH = 5_000


class Nearest:
    """Searches on a flat map that keeps angles and is centred on the river; measures on the ellipsoid."""

    def __init__(self, line: Course, paths: Network | None = None) -> None:
        """With `paths`, the line is their course, or its first part."""
        self.coordinates = (paths or line).coordinates
        self._has_ends = paths is None
        leaps = np.diff(paths.line_of(line.chainage)) > 0 if paths else False
        parts = np.ceil(legs(np.column_stack([line.longitude, line.latitude])) / _LONGEST_SEGMENT).clip(1)
        cuts = np.append(0, np.where(leaps, 1, parts).cumsum())
        self.chainage = np.interp(np.arange(cuts[-1] + 1), cuts, line.chainage)
        (lon,), (lat,) = self.coordinates([(line.start + line.end) / 2])
        self.map = FlatMap(lon, lat)
        self.vertices = self.map.flat(np.column_stack(self.coordinates(self.chainage)))
        self.owners = paths.line_of(self.chainage) if paths else np.zeros(len(self.chainage), dtype=np.intp)
        """The line that each vertex belongs to."""
        self._first = np.flatnonzero(np.diff(self.owners) == 0)
        segments = np.stack([self.vertices[self._first], self.vertices[self._first + 1]], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(segments), node_capacity=4)

    def __call__(self, lon: Array, lat: Array) -> tuple[Array, Array, Mask]:
        """Each place's distance along the river, its metres from the line, and if it is past an end."""
        flat = self.map.flat(np.column_stack([lon, lat]))
        segment = self._first[self._tree.nearest(shapely.points(flat))]
        start = self.vertices[segment]
        direction = self.vertices[segment + 1] - start
        length = np.maximum(np.hypot(*direction.T), 1e-9)
        ahead = ((flat - start) * direction).sum(axis=1) / length
        past = (segment == 0) & (ahead < -_OVERSHOOT)
        past |= (segment == len(self.vertices) - 2) & (ahead > length + _OVERSHOOT)
        first = self.chainage[segment]
        last = self.chainage[segment + 1]
        along = first + (last - first) * (ahead / length).clip(0, 1)
        return along, distances(lon, lat, *self.coordinates(along)), past & self._has_ends


def points_beside(shapes: Any, nearest: Nearest, reach: float, progress: Progress) -> tuple[Any, Array]:
    """The points within reach, and each one's distance along the river, twice."""
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    along = np.zeros(len(points))
    near = np.zeros(len(points), dtype=bool)
    for first in range(0, len(points), _BATCH):
        progress(first / len(points), "Placing them on the river")
        batch = slice(first, first + _BATCH)
        along[batch], offset, _ = nearest(*points[batch].T)
        near[batch] = offset <= reach
    return owners[near], np.column_stack([along, along])[near]


def stretches_beside(shapes: Any, nearest: Nearest, reach: float, progress: Progress) -> tuple[Any, Array]:
    """Where lines run through each area or, if none does, where the nearest comes within reach of it."""
    lines = shapely.linestrings(nearest.vertices, indices=nearest.owners)
    flat = shapely.transform(shapes, nearest.map.flat)
    tree = shapely.STRtree(lines)
    owners = []
    ends = [np.empty((0, 2))]
    near = np.unique(tree.query(flat, predicate="dwithin", distance=reach)[0])
    for done, owner in enumerate(near):
        progress(done / len(near), "Placing them on the river")
        shape = shapely.make_valid(flat[owner])
        area = shape if shape.area else shape.buffer(reach, cap_style="flat")
        for number in tree.query(area, predicate="intersects").tolist() or [tree.nearest(shape)]:
            own = nearest.owners == number
            for metres in _covered(lines[number], shape, area, reach):
                ends.append(np.interp([metres], run_lengths(nearest.vertices[own]), nearest.chainage[own]))
                owners.append(owner)
    return np.array(owners, dtype=int), np.vstack(ends)


def _covered(line: Any, shape: Any, area: Any, reach: float) -> list[tuple[float, float]]:
    """From and to, in metres along the line."""
    if (inside := shapely.intersection(line, area)).length:
        pieces = [piece for piece in shapely.get_parts(inside) if piece.length]
        # By their middles, since the two ends of a ring are one point.
        middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
        along = shapely.line_locate_point(line, middles)
        halves = shapely.length(pieces) / 2
        return list(zip(along - halves, along + halves, strict=True))
    beside = shapely.intersection(shape, shapely.intersection(line, shape.buffer(reach)).buffer(reach))
    corners = [shapely.get_coordinates(piece) for piece in shapely.get_parts(beside) if not piece.is_empty]
    located = [shapely.line_locate_point(line, shapely.points(each)) for each in corners]
    return [(metres.min(), metres.max()) for metres in located]
