"""An area as an import lays it out."""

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

_MIXTURE = np.array([0.618, 0.382])
"""Of a place's x and y within its cell, such that different places seldom get the same fraction."""


@dataclass(frozen=True, eq=False)
class LaidArea(LaidGround):
    """An outline with the cells whose middles lie inside it. Its axis counts those cells."""

    area: Area
    grid: Grid
    shape: Any
    source: str
    narrower: Question | None = None
    """The choice of one town or district, if it covers several."""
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
        return {"area": self.area}

    def offer(self, located: Located, lines: Lines | None) -> Question | None:
        return self.narrower

    def reach(self, located: Located) -> str:
        size = self.shape.area
        return f"over {two_digits(size)} km²" if size >= 1 else f"over {two_digits(100 * size)} ha"

    def cells(self, located: Located, options: ImportOptions, containers: int) -> Grid:
        return self.grid

    def points(self, located: Located) -> Array:
        places = cast(Array, located.coordinates)[located.used]
        return flattened(self.area.projection, places).clip(*self.grid.box)

    def searches(self, search: Indices, round_of: Indices, cell: Indices, cells: Band | Grid) -> Array:
        return searches_on_graph(search, round_of, cell, cells.graph)

    def chances(self, finds: Array, cells: Band | Grid) -> Array:
        return cells.sizes

    def nearest(self) -> Callable[[Array, Array], tuple[Array, Array, Mask]]:
        return self._nearest

    def _nearest(self, lon: Array, lat: Array) -> tuple[Array, Array, Mask]:
        points = flattened(self.area.projection, np.column_stack([lon, lat]))
        metres = np.zeros(len(lon))
        out = ~shapely.intersects_xy(self.shape, *points.T)
        metres[out] = 1000 * shapely.distance(self.shape, shapely.points(points[out]))
        cells = self.grid.cell_at(points)
        low, high = self.grid.corners[:, cells]
        from_the_middle = (((points - low) / (high - low)).clip(-1, 2) @ _MIXTURE - 0.5) / 3.1
        return cells + 0.5 + from_the_middle, metres, np.zeros_like(out)


def flattened(projection: Projection, places: Array) -> Array:
    return np.nan_to_num(projection.of(*places.T).T).clip(-1e5, 1e5)
