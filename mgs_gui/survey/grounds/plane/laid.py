"""Hold an area as an import has laid it out, and map coordinates to its cells."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import shapely

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.projection import Projection
from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.lengths import two_digits
from mgs_gui.survey.estimate.searches import MAX_SEARCHES, searches_on_graph
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.located import LaidGround, Located
from mgs_gui.survey.questions import Question

_FRACTION_WEIGHTS = np.array([0.618, 0.382])
"""The weights of a point's x and y within its cell in the one number that stands for its position, which is
the cell's number plus a fraction. They follow the golden ratio, so that different points seldom get the same
fraction.
"""


@dataclass(frozen=True, eq=False)
class LaidArea(LaidGround):
    """An outline with a grid of the cells inside it.

    A position on its axis is a cell's number plus a fraction that tells points in that cell apart.
    """

    area: Area
    grid: Grid
    shape: Any
    """The area as a Shapely geometry on the flat map, in km."""
    source: str
    narrower: Question | None = None
    """A proposal to plan for only one town or district, if the area covers several."""
    warnings = ()
    course = None
    may_be_coarse = False
    too_far = Reason.OUTSIDE
    noun = "area"
    file_noun = "outline"
    whole = "area"
    gap = "a large part"
    search = "of the area around its finds"
    most_searches = MAX_SEARCHES

    def fields(self) -> dict[str, Any]:
        """Return `{"area": area}`, the keyword argument that gives a `Scenario` this area."""
        return {"area": self.area}

    def offer(self, located: Located, lines: Lines | None) -> Question | None:
        """Return the proposal to plan for only one town or district, or None. The arguments are ignored."""
        return self.narrower

    def reach(self, located: Located) -> str:
        """Return words for the size of the area, such as "over 3.5 km²" or "over 12 ha"."""
        size = self.shape.area
        return f"over {two_digits(size)} km²" if size >= 1 else f"over {two_digits(100 * size)} ha"

    def cells(self, located: Located, options: ImportOptions, containers: int) -> Grid:
        """Return the grid that was laid out with the area. The arguments are ignored."""
        return self.grid

    def points(self, located: Located) -> Array:
        """Return a row of (x, y) in km for each used survey row, clipped to the grid's bounding box."""
        places = cast(Array, located.coordinates)[located.used]
        return flattened(self.area.projection, places).clip(*self.grid.box)

    def searches(self, search: Indices, round_of: Indices, cell: Indices, cells: Band | Grid) -> Array:
        """Return how many searches covered each of the `cells` in each round, as an array (rounds, cells).

        A search is an outing, such as one day's finds, and a round is a period of the survey. `search` and
        `cell` give the number of each find's search and cell, and `round_of` gives each search's round.
        """
        return searches_on_graph(search, round_of, cell, cells.graph)

    def chances(self, finds: Array, cells: Band | Grid) -> Array:
        """Return each cell's size, as its relative chance to receive a find if litter were even.

        `finds` is ignored.
        """
        return cells.sizes

    def nearest(self) -> Callable[[Array, Array], tuple[Array, Array, Mask]]:
        """Return `_nearest`, the function that places longitudes and latitudes in the area's cells."""
        return self._nearest

    def _nearest(self, lon: Array, lat: Array) -> tuple[Array, Array, Mask]:
        """Place the points with these longitudes and latitudes in the area's cells.

        Return three arrays: each point's axis position (its cell's number plus a fraction), its distance
        outside the area in metres, and whether it is past an end, which is never so.
        """
        points = flattened(self.area.projection, np.column_stack([lon, lat]))
        metres = np.zeros(len(lon))
        out = ~shapely.intersects_xy(self.shape, *points.T)
        metres[out] = 1000 * shapely.distance(self.shape, shapely.points(points[out]))
        cells = self.grid.cell_at(points)
        low, high = self.grid.corners[:, cells]
        from_the_middle = (((points - low) / (high - low)).clip(-1, 2) @ _FRACTION_WEIGHTS - 0.5) / 3.1
        return cells + 0.5 + from_the_middle, metres, np.zeros_like(out)


def flattened(projection: Projection, places: Array) -> Array:
    """Project rows of longitude and latitude to (x, y) in km, making any NaN or infinity finite."""
    return np.nan_to_num(projection.of(*places.T).T).clip(-1e5, 1e5)
