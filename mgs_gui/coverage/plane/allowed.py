"""Where new containers may stand in the plane."""

from functools import cached_property, lru_cache
from threading import Lock
from typing import Any

import numpy as np

from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.buildings import Buildings, buildings_in
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.planning.parts import nearest_of
from mgs_gui.coverage.restrictions import Restrictions, Ring, require_sites
from mgs_gui.coverage.streets.footways import Footways, footways_of
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.support.arrays import Array, Mask, as_positions, frozen
from mgs_gui.support.errors import InputError

_INSET = 1e-7
"""Of the diagonal. A container that is moved into the permitted region ends so far inside, for rounding."""
_MAP_INSET = 5e-5
"""Kilometres, since coordinates are handed over to the centimetre."""


def enclosed(outline: tuple[Ring, ...]) -> Any:
    """Shapely's polygons for these rings."""
    import shapely

    lines = shapely.union_all([shapely.LineString([*ring, ring[0]]) for ring in outline])
    return shapely.make_valid(shapely.build_area(lines))


def rings_of(shape: Any) -> tuple[Ring, ...]:
    """The borders of its polygons, holes included."""
    import shapely

    polygons = shapely.get_parts(shapely.get_parts(shape))
    rings = shapely.get_rings(polygons[shapely.area(polygons) > 0])
    return tuple(as_positions(shapely.get_coordinates(ring)[:-1]) for ring in rings)


def covered(polygons: tuple[Ring, ...]) -> Any:
    import shapely

    return shapely.union_all([shapely.make_valid(shapely.Polygon(ring)).buffer(0) for ring in polygons])


class Region:
    """The rectangle, within the outline, less the forbidden polygons, the water and the buildings."""

    def __init__(
        self, box: tuple[float, ...], area: Area | None, forbidden: tuple[Ring, ...], streets: Streets | None
    ) -> None:
        self._box, self._lock = np.reshape(box, (2, 2)), Lock()  # GEOS indexes a shape on first use
        self.whole = not (area or forbidden)
        self.empty = False
        self.covers: dict[object, Any] = {}
        """What a longest walk takes here, which is slow to find."""
        self._buildings: Buildings | None = None
        self._footways: Footways | None = None
        if not self.whole:
            import shapely

            inset = max(_INSET * float(np.hypot(*np.ptp(self._box, axis=0))), _MAP_INSET * bool(area))
            shape = shapely.box(*box)
            shape = shape.intersection(enclosed(area.outline)) if area else shape
            shape = shape.difference(covered(forbidden)) if forbidden else shape
            if area and streets:
                self._buildings = buildings_in(area, streets, inset)
                shape = shape.difference(shapely.union_all(streets.tree("water", area.projection).geometries))
                shape = shape.difference(self._buildings.entangled(shape))
            self._shape = shape
            self._inner = shape.buffer(-inset, join_style="mitre")
            self.empty = self._inner.is_empty
            shapely.prepare([self._shape, self._inner])
            self._footways = footways_of(streets, area.projection) if area else None
            if (
                self._footways and not self._open_footways.n
            ):  # then they all lie beyond it, and say nothing about it
                self._footways = None

    def holds(self, points: Array) -> Mask:
        held = self.is_open(points)
        return held & self._footways.permit(points) if self._footways else held

    def usable(self, points: Array) -> Array:
        """Like `nearest`, but on a footway where the map has one. Descents and bounds ignore footways."""
        points = self.nearest(points)
        if self._footways and (off := ~self._footways.permit(points)).any():
            points[off] = self._open_footways.data[self._open_footways.query(points[off])[1]]
        return points

    @cached_property
    def _open_footways(self) -> Any:
        """A k-d tree of the footways' points within the region."""
        from scipy.spatial import KDTree

        points = self._footways.points if self._footways else np.empty((0, 2))
        return KDTree(points[self.is_open(points)], balanced_tree=False)

    def is_open(self, points: Array) -> Mask:
        if self.whole:
            return np.all((points >= self._box[0]) & (points <= self._box[1]), axis=1)
        held = self._in_shape(points)
        if self._buildings:
            held[self._buildings.holding(points)[0]] = False
        return held

    def _in_shape(self, points: Array) -> Mask:
        import shapely

        with self._lock:
            return shapely.intersects_xy(self._shape, *points.T)

    def nearest(self, points: Array) -> Array:
        if self.whole or self.empty:
            return points.clip(*self._box)
        import shapely

        points, out = points.copy(), ~self._in_shape(points) & np.isfinite(points).all(axis=1)
        with self._lock:
            ways = shapely.shortest_line(self._inner, shapely.points(points[out]))
        points[out] = shapely.get_coordinates(ways)[::2]
        return self._buildings.left_by(points) if self._buildings else points


region_of = lru_cache(maxsize=4)(Region)


class Allowed:
    """The `region`, or the `sites` within it. A site holds one container."""

    def __init__(
        self, grid: Grid, restrictions: Restrictions, area: Area | None, streets: Streets | None
    ) -> None:
        self.region = region_of(tuple(grid.box.ravel().tolist()), area, restrictions.forbidden, streets)
        self.sites: Array | None = None
        self.restricted = restrictions.limit_positions or area is not None
        self._built_on = streets is not None
        self._listed = len(restrictions.sites or ())
        if restrictions.sites is not None:
            sites = frozen(sorted(set(restrictions.sites) - set(restrictions.existing))).reshape(-1, 2)
            self.sites = sites[self.region.is_open(sites)]  # the user knows better than the map's footways

    @property
    def remedy(self) -> str:
        return "add sites" if self.sites is not None else "shrink the forbidden areas"

    def require(self, count: int) -> None:
        if count and self.region.empty and self._built_on:
            raise InputError(
                "The whole area is water, built on or forbidden. Widen its outline, or remove the streets or "
                "a forbidden area."
            )
        if count and self.region.empty:
            raise InputError('The whole area is forbidden. Shrink or remove a polygon in "forbidden".')
        if self.sites is not None:
            require_sites(count, len(self.sites), self._listed)

    def nearest(self, points: Array) -> Array:
        """Listed sites may be taken twice."""
        if self.sites is None:
            return self.region.nearest(points)
        return self.sites[nearest_of(points, self.sites)[0]]

    def settle(self, positions: Array) -> Array:
        """A placement nearby that obeys every restriction, in the same order."""
        positions = positions.reshape(-1, 2)
        self.require(len(positions))
        if self.sites is None or not len(positions):
            return self.region.usable(positions)
        free = np.ones(len(self.sites), dtype=bool)
        settled = positions.copy()
        for index in nearest_of(positions, self.sites)[1].argsort(kind="stable"):
            site = np.where(free, np.hypot(*(self.sites - positions[index]).T), np.inf).argmin()
            settled[index], free[site] = self.sites[site], False
        return settled

    def obeyed_by(self, positions: Array) -> bool:
        if self.sites is None:
            return bool(self.region.holds(positions).all())
        return len(self.sites) >= len(positions) and np.array_equal(self.settle(positions), positions)
