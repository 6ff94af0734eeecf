"""Where a crew can set up a container: on a usable footway, wherever the map has one nearby."""

from functools import lru_cache

import numpy as np

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.streets.streets import USABLE, WAYS, Streets
from mgs_gui.support.arrays import Array, Mask

_ON_FOOTWAY_KM = 0.001
"""The distance from a usable footway's line, in kilometres, within which a container stands on it."""
_MAPPED_WITHIN_KM = 0.08
"""The distance from the nearest footway, in kilometres, up to which a container must use a footway.

Farther from every footway, the map is taken to say nothing about footways, and any place is usable.
"""
_MAX_POINTS = 1_500_000
"""About the most points at which footways are sampled. A larger map gets a wider spacing, to save memory."""
_TOLERANCE_PER_STEP = 0.6
"""How near a sampled point a place on a footway must be, as a fraction of the points' spacing.

The value is just over a half, so that every place on the footway's line qualifies.
"""


class Footways:
    """The lines of some `layers` of the streets, as closely spaced points in kilometres on a `projection`.

    A k-d tree of points answers far more quickly than an index of the lines.
    """

    def __init__(self, streets: Streets, layers: tuple[str, ...], projection: Projection) -> None:
        import shapely
        from scipy.spatial import KDTree

        lines = np.concatenate([streets.tree(layer, projection).geometries for layer in layers])
        step = max(_ON_FOOTWAY_KM, float(shapely.length(lines).sum()) / _MAX_POINTS)
        self.points = shapely.get_coordinates(shapely.segmentize(lines, step))
        self._tree = KDTree(self.points, balanced_tree=False)
        self._tolerance = max(_ON_FOOTWAY_KM, _TOLERANCE_PER_STEP * step)

    def permit(self, places: Array) -> Mask:
        """Return which of `places` are on a footway, or so far from all that the map cannot tell.

        `places` holds rows of x and y, in kilometres on the footways' projection.
        """
        away = self._tree.query(np.nan_to_num(places), distance_upper_bound=_MAPPED_WITHIN_KM)[0]
        return np.asarray((away <= self._tolerance) | (away > _MAPPED_WITHIN_KM))

    def around(self, place: Array, distance: float) -> Array:
        """Return the points sampled along the footways that lie within `distance` of `place`, as rows of x
        and y.

        All are in kilometres on the footways' projection.
        """
        return self.points[self._tree.query_ball_point(place, distance)]


def ways_of(streets: Streets) -> Footways | None:
    """Return the footways on which a container can stand, in kilometres on `streets.projection`.

    If the map has none, all its footways, lanes and roads are taken instead. The result is None if it has
    none of those either.
    """
    projection = streets.projection
    if streets.count(USABLE) or not streets.count(*WAYS):
        return footways_of(streets, projection)
    return _footways_of(streets, WAYS, projection.longitude, projection.latitude)


def footways_of(streets: Streets | None, projection: Projection) -> Footways | None:
    """Return the usable footways on `projection`.

    The result is None if there is no map, it has no usable footway, or it was saved by a release that did not
    keep them.
    """
    if not (streets and streets.count(USABLE)):
        return None
    return _footways_of(streets, (USABLE,), projection.longitude, projection.latitude)


@lru_cache(maxsize=3)
def _footways_of(streets: Streets, layers: tuple[str, ...], longitude: float, latitude: float) -> Footways:
    """Return one cached `Footways` for the lines of all the named map `layers`.

    Its projection is centred on `longitude` and `latitude`.
    """
    return Footways(streets, layers, Projection(longitude, latitude))
