"""The nearest point of a river line to any place."""

import numpy as np

from mgs_gui.coverage.line.river import RiverLine
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.survey.maps.geodesy import distances, legs, transformed

_LONGEST_SEGMENT = 500.0  # metres: so short that it is straight both in degrees and on the flat map
_OVERSHOOT = 1.0  # metres past an end that still count as the end


class Nearest:
    """Searches on a flat map that keeps angles and is centred on the river; measures on the ellipsoid."""

    def __init__(self, line: RiverLine) -> None:
        import shapely
        from pyproj import Transformer

        self._line = line
        parts = np.ceil(legs(np.column_stack([line.longitude, line.latitude])) / _LONGEST_SEGMENT).clip(1)
        cuts = np.append(0, parts.cumsum())
        self._chainage = np.interp(np.arange(cuts[-1] + 1), cuts, line.chainage)
        (lon,), (lat,) = line.coordinates([(line.start + line.end) / 2])
        self._flatten = Transformer.from_pipeline(f"+proj=stere +lon_0={lon} +lat_0={lat} +ellps=WGS84")
        self._vertices = self._flat(*line.coordinates(self._chainage))
        segments = np.stack([self._vertices[:-1], self._vertices[1:]], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(segments), node_capacity=4)

    def _flat(self, lon: Array, lat: Array) -> Array:
        flat = np.column_stack(transformed(self._flatten, lon, lat))
        return np.nan_to_num(flat).clip(-1e9, 1e9)  # the far side of the Earth maps to infinity

    def __call__(self, lon: Array, lat: Array) -> tuple[Array, Array, Mask]:
        """Each place's distance along the river, its metres from the line, and if it is past an end."""
        import shapely

        flat = self._flat(lon, lat)
        segment = self._tree.nearest(shapely.points(flat))
        start = self._vertices[segment]
        direction = self._vertices[segment + 1] - start
        length = np.maximum(np.hypot(*direction.T), 1e-9)
        ahead = ((flat - start) * direction).sum(axis=1) / length
        past = (segment == 0) & (ahead < -_OVERSHOOT)
        past |= (segment == len(self._vertices) - 2) & (ahead > length + _OVERSHOOT)
        first, last = self._chainage[segment], self._chainage[segment + 1]
        along = first + (last - first) * (ahead / length).clip(0, 1)
        return along, distances(lon, lat, *self._line.coordinates(along)), past
