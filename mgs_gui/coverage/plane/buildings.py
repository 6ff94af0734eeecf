"""The buildings in an area, where no container may stand.

Cutting a town's out of the permitted region would take many seconds. So only the entangled ones are cut out.
The others stand free, and a point in one leaves it by its own nearest wall.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.support.arrays import Array, Indices

_ROOM = 3
"""Times the inset. With so much room around it, what leaves a building meets no other obstacle."""


class Buildings:
    def __init__(self, area: Area, streets: Streets, inset: float) -> None:
        """A point that is moved out ends `inset` from the wall."""
        self._tree = streets.tree("buildings", area.projection)
        self._inset = inset
        own, other = self._tree.query(self._tree.geometries, "dwithin", _ROOM * inset)
        self._crowded = own[own != other]

    def entangled(self, shape: Any) -> Any:
        """As one shape, those that touch this one's border, or each other."""
        import shapely

        at_border = self._tree.query(
            shapely.get_rings(shapely.get_parts(shape)), "dwithin", _ROOM * self._inset
        )
        return shapely.union_all(self._tree.geometries[np.union1d(at_border[1], self._crowded)])

    def holding(self, points: Array) -> tuple[Indices, Indices]:
        """The points that lie in a building, and the building of each."""
        import shapely

        near, buildings = self._tree.query(shapely.points(points))
        inside = shapely.contains_xy(self._tree.geometries[buildings], *points[near].T)
        return near[inside], buildings[inside]

    def left_by(self, points: Array) -> Array:
        """These points, with each that is in a building just outside it."""
        import shapely

        points, (inside, buildings) = points.copy(), self.holding(points)
        distinct, own = np.unique(buildings, return_inverse=True)
        walls = shapely.boundary(shapely.buffer(self._tree.geometries[distinct], self._inset, quad_segs=1))
        ways = shapely.shortest_line(walls[own], shapely.points(points[inside]))
        points[inside] = shapely.get_coordinates(ways)[::2]
        return points


buildings_in = lru_cache(maxsize=2)(Buildings)
