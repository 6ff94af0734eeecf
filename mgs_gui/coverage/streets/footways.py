"""Where a crew can set up a container: beside a usable footway, wherever the map has one nearby."""

from functools import lru_cache

import numpy as np

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.streets.streets import USABLE, WAYS, Streets
from mgs_gui.support.arrays import Array, Mask

BESIDE = 0.001
"""Kilometres from a usable footway's line within which a container stands on it."""
_MAPPED_WITHIN = 0.08
"""Kilometres. Farther from every footway, the map says nothing about footways, and any place is usable."""
_MOST_POINTS = 1_500_000


class Footways:
    """The usable footways as closely spaced points, since a k-d tree answers far quicker than their lines."""

    def __init__(self, streets: Streets, layers: tuple[str, ...], projection: Projection) -> None:
        import shapely
        from scipy.spatial import KDTree

        lines = np.concatenate([streets.tree(layer, projection).geometries for layer in layers])
        step = max(BESIDE, float(shapely.length(lines).sum()) / _MOST_POINTS)
        self.points = shapely.get_coordinates(shapely.segmentize(lines, step))
        self._tree = KDTree(self.points, balanced_tree=False)
        self._beside = max(BESIDE, 0.6 * step)

    def permit(self, places: Array) -> Mask:
        away = self._tree.query(np.nan_to_num(places), distance_upper_bound=_MAPPED_WITHIN)[0]
        return np.asarray((away <= self._beside) | (away > _MAPPED_WITHIN))

    def around(self, place: Array, distance: float) -> Array:
        return self.points[self._tree.query_ball_point(place, distance)]


def ways_of(streets: Streets) -> Footways | None:
    """On the streets' own projection: the usable footways, or all ways if the map has none."""
    projection = streets.projection
    if streets.count(USABLE) or not streets.count(*WAYS):
        return footways_of(streets, projection)
    return _footways_of(streets, WAYS, projection.longitude, projection.latitude)


def footways_of(streets: Streets | None, projection: Projection) -> Footways | None:
    """None if the map has no usable footway, or is from a release that did not keep them."""
    if not (streets and streets.count(USABLE)):
        return None
    return _footways_of(streets, (USABLE,), projection.longitude, projection.latitude)


@lru_cache(maxsize=3)
def _footways_of(streets: Streets, layers: tuple[str, ...], longitude: float, latitude: float) -> Footways:
    return Footways(streets, layers, Projection(longitude, latitude))
