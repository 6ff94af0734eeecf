"""The buildings in an area, where no container may stand.

Subtracting all of a town's buildings from the permitted region would take many seconds. So only those that
nearly touch each other or the region's border are subtracted. The others stand free, and a point inside one
is moved out through its nearest wall.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.support.arrays import Array, Indices

_CLEAR_INSETS = 3
"""The clear space that a building needs around it to be handled alone, not cut out of the permitted region.

It is a multiple of the margin at which a container is set from a wall. With that much space, a point that is
moved out of the building meets no other obstacle.
"""


class Buildings:
    """A spatial index of the buildings in an area, in kilometres on the area's projection."""

    def __init__(self, area: Area, streets: Streets, inset: float) -> None:
        """`inset` is the distance in kilometres from the wall at which a point ends when it is moved out."""
        self._tree = streets.tree("buildings", area.projection)
        self._inset = inset
        own, other = self._tree.query(self._tree.geometries, "dwithin", _CLEAR_INSETS * inset)
        self._crowded = own[own != other]

    def not_free_standing(self, shape: Any) -> Any:
        """Return the union of the buildings that nearly touch each other or the border of
        Shapely's `shape`.
        """
        import shapely

        at_border = self._tree.query(
            shapely.get_rings(shapely.get_parts(shape)), "dwithin", _CLEAR_INSETS * self._inset
        )
        return shapely.union_all(self._tree.geometries[np.union1d(at_border[1], self._crowded)])

    def containing(self, points: Array) -> tuple[Indices, Indices]:
        """Return the indices of the `points` that lie in a building, and the index of each one's building."""
        import shapely

        near, buildings = self._tree.query(shapely.points(points))
        inside = shapely.contains_xy(self._tree.geometries[buildings], *points[near].T)
        return near[inside], buildings[inside]

    def moved_outside(self, points: Array) -> Array:
        """Return `points` with each that lies in a building moved to just outside the nearest wall."""
        import shapely

        points = points.copy()
        inside, buildings = self.containing(points)
        distinct, own = np.unique(buildings, return_inverse=True)
        walls = shapely.boundary(shapely.buffer(self._tree.geometries[distinct], self._inset, quad_segs=1))
        ways = shapely.shortest_line(walls[own], shapely.points(points[inside]))
        points[inside] = shapely.get_coordinates(ways)[::2]
        return points


buildings_in = lru_cache(maxsize=2)(Buildings)
"""A cached constructor of `Buildings`, whose index is slow to build."""
