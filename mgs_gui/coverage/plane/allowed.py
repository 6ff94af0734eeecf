"""Where new containers may stand in the plane, and the nearest placement that is permitted."""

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

_RELATIVE_INSET = 1e-7
"""How far inside the permitted region a moved container ends, as a fraction of the grid's diagonal.

The margin keeps the container inside despite rounding.
"""
_MAP_INSET_KM = 5e-5
"""The least distance, in kilometres, by which a container is moved inside the permitted region on a map.

It allows for coordinates being exported to the centimetre.
"""


def enclosed(outline: tuple[Ring, ...]) -> Any:
    """Return the Shapely geometry that the rings of `outline` enclose. A ring within another is a hole."""
    import shapely

    lines = shapely.union_all([shapely.LineString([*ring, ring[0]]) for ring in outline])
    return shapely.make_valid(shapely.build_area(lines))


def rings_of(shape: Any) -> tuple[Ring, ...]:
    """Return the corners of every ring of the polygons in the Shapely geometry `shape`, holes included."""
    import shapely

    polygons = shapely.get_parts(shapely.get_parts(shape))
    rings = shapely.get_rings(polygons[shapely.area(polygons) > 0])
    return tuple(as_positions(shapely.get_coordinates(ring)[:-1]) for ring in rings)


def covered(polygons: tuple[Ring, ...]) -> Any:
    """Return the union of `polygons`, each given by its corners, as a valid Shapely geometry."""
    import shapely

    return shapely.union_all([shapely.make_valid(shapely.Polygon(ring)).buffer(0) for ring in polygons])


class Region:
    """The part of the plane that is open to new containers.

    This is the rectangle `box`, given as (left, bottom, right, top), within the area's outline, less the
    `forbidden` polygons, the water and the buildings. Points are always rows of x and y.
    """

    def __init__(
        self, box: tuple[float, ...], area: Area | None, forbidden: tuple[Ring, ...], streets: Streets | None
    ) -> None:
        self._box = np.reshape(box, (2, 2))
        self._lock = Lock()  # GEOS indexes a shape on first use, which two threads must not do at once
        self.is_whole_rectangle = not (area or forbidden)
        self.empty = False
        self.fewest_cache: dict[object, Any] = {}
        """The cached results of `PlaneWalkLimit.fewest` in this region, which are slow to find."""
        self._buildings: Buildings | None = None
        self._footways: Footways | None = None
        if not self.is_whole_rectangle:
            import shapely

            inset = max(
                _RELATIVE_INSET * float(np.hypot(*np.ptp(self._box, axis=0))), _MAP_INSET_KM * bool(area)
            )
            shape = shapely.box(*box)
            shape = shape.intersection(enclosed(area.outline)) if area else shape
            shape = shape.difference(covered(forbidden)) if forbidden else shape
            if area and streets:
                self._buildings = buildings_in(area, streets, inset)
                shape = shape.difference(shapely.union_all(streets.tree("water", area.projection).geometries))
                shape = shape.difference(self._buildings.not_free_standing(shape))
            self._shape = shape
            self._inner = shape.buffer(-inset, join_style="mitre")
            self.empty = self._inner.is_empty
            shapely.prepare([self._shape, self._inner])
            self._footways = footways_of(streets, area.projection) if area else None
            # Footways that all lie outside the region say nothing about where to stand inside it.
            if self._footways and not self._open_footways.n:
                self._footways = None

    def holds(self, points: Array) -> Mask:
        """Return which (x, y) `points` are in the region and on a footway.

        A point that is far from every mapped footway need only be in the region.
        """
        held = self.is_open(points)
        return held & self._footways.permit(points) if self._footways else held

    def nearest_usable(self, points: Array) -> Array:
        """Return the region's nearest point to each (x, y) row, on a footway where the map has one nearby.

        Descents and lower bounds use `nearest` instead, so they ignore footways.
        """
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
        """Return which (x, y) `points` are in the region, whether or not they are on a footway."""
        if self.is_whole_rectangle:
            return np.all((points >= self._box[0]) & (points <= self._box[1]), axis=1)
        held = self._in_shape(points)
        if self._buildings:
            held[self._buildings.containing(points)[0]] = False
        return held

    def _in_shape(self, points: Array) -> Mask:
        """Return which `points` are in the region's polygon, which still includes free-standing buildings."""
        import shapely

        with self._lock:
            return shapely.intersects_xy(self._shape, *points.T)

    def nearest(self, points: Array) -> Array:
        """Return the nearest point of the region to each of `points`, ignoring footways.

        A point that is moved ends slightly inside the border. If the region is empty, points are only clipped
        to the rectangle.
        """
        if self.is_whole_rectangle or self.empty:
            return points.clip(*self._box)
        import shapely

        points = points.copy()
        out = ~self._in_shape(points) & np.isfinite(points).all(axis=1)
        with self._lock:
            ways = shapely.shortest_line(self._inner, shapely.points(points[out]))
        points[out] = shapely.get_coordinates(ways)[::2]
        return self._buildings.moved_outside(points) if self._buildings else points


region_of = lru_cache(maxsize=4)(Region)
"""A cached constructor of `Region`, which is slow to build and the same for many scenarios."""


class Allowed:
    """The places open to new containers: the `region`, or listed `sites` within it that each hold one."""

    def __init__(
        self, grid: Grid, restrictions: Restrictions, area: Area | None, streets: Streets | None
    ) -> None:
        self.region = region_of(tuple(grid.box.ravel().tolist()), area, restrictions.forbidden, streets)
        self.sites: Array | None = None
        self.restricted = restrictions.limit_positions or area is not None
        self._has_streets = streets is not None
        self._listed = len(restrictions.sites or ())
        if restrictions.sites is not None:
            sites = frozen(sorted(set(restrictions.sites) - set(restrictions.existing))).reshape(-1, 2)
            # A listed site need not be on a footway, since the user knows better than the map.
            self.sites = sites[self.region.is_open(sites)]

    @property
    def remedy(self) -> str:
        """Advice for errors about litter out of reach: "add sites" or "shrink the forbidden areas"."""
        return "add sites" if self.sites is not None else "shrink the forbidden areas"

    def require(self, count: int) -> None:
        """Raise an `InputError` with the reason if `count` new containers cannot be placed."""
        if count and self.region.empty and self._has_streets:
            raise InputError(
                "The whole area is water, built on or forbidden. Widen its outline, or remove the streets or "
                "a forbidden area."
            )
        if count and self.region.empty:
            raise InputError('The whole area is forbidden. Shrink or remove a polygon in "forbidden".')
        if self.sites is not None:
            require_sites(count, len(self.sites), self._listed)

    def nearest(self, points: Array) -> Array:
        """Return the nearest site, or else point of the region, to each point. Several may get
        the same site.

        Footways are ignored, so the result may not be permitted; `settle` allows for them.
        """
        if self.sites is None:
            return self.region.nearest(points)
        return self.sites[nearest_of(points, self.sites)[0]]

    def settle(self, positions: Array) -> Array:
        """Return nearby positions that are all permitted, in the same order. Sites are assigned greedily.

        `positions` may be flat, and the result has (x, y) rows. Each site is used at most once. Raise an
        `InputError` if there is no room for them all.
        """
        positions = positions.reshape(-1, 2)
        self.require(len(positions))
        if self.sites is None or not len(positions):
            return self.region.nearest_usable(positions)
        free = np.ones(len(self.sites), dtype=bool)
        settled = positions.copy()
        for index in nearest_of(positions, self.sites)[1].argsort(kind="stable"):
            site = np.where(free, np.hypot(*(self.sites - positions[index]).T), np.inf).argmin()
            settled[index] = self.sites[site]
            free[site] = False
        return settled

    def obeyed_by(self, positions: Array) -> bool:
        """Return whether new containers may stand at all `positions`, at most one on each listed site."""
        if self.sites is None:
            return bool(self.region.holds(positions).all())
        return len(self.sites) >= len(positions) and np.array_equal(self.settle(positions), positions)
