"""The plane in files: the scenario's "area" key, and the exported columns of a container with an
x and a y.
"""

from typing import Annotated, Any, cast

import numpy as np

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.files.form_keys import NumberPairs, Pair
from mgs_gui.files.grounds.keys import GroundKeys, Row, rounded, shares, status, without_control_characters
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.limits import MAX_PLANE_CELLS
from mgs_gui.support.schema import BaseModel, Field, Number, Numbers

Polygons = Annotated[list[NumberPairs], Field(fail_fast=True)]
"""A list of polygons, each a list of [x, y] vertices."""
_Table = Annotated[list[Numbers], Field(fail_fast=True)]
"""A list of lists of numbers, such as densities with a row for each y."""
_Cells = Annotated[list[Annotated[int, Field(strict=True, ge=0, lt=MAX_PLANE_CELLS)]], Field(fail_fast=True)]
"""A list of indices of grid cells, counted row by row."""


class AreaKey(BaseModel):
    """The "area" key: the place on Earth from which x and y count in km, the outline, and the cells inside
    it.
    """

    longitude: Number
    latitude: Number
    outline: Polygons
    cells: _Cells | None = None


class PlaneKeys(GroundKeys):
    """The file keys and the exported columns of the plane."""

    types = (Pair, _Table, Polygons)
    precedes = "agents"

    @staticmethod
    def read(file: Any) -> dict[str, Any]:
        if (key := file.area) is None:
            return {}
        return {"area": Area(key.longitude, key.latitude, tuple(map(tuple, key.outline)))}

    @staticmethod
    def band(file: Any, bounds: tuple[Any, ...]) -> Grid:
        inside = file.area and file.area.cells
        if file.area and printable(file.unit or "").strip() != "km":
            raise InputError('With an "area", the "unit" must be "km". Import the survey again.')
        if not bounds:
            return Grid.even(file.edges, inside)
        lower, upper, histogram = bounds
        return Grid(file.edges, lower, upper, histogram, inside, file.detail)

    def estimated(self, edges: Any, *densities: Any) -> Grid:
        """Return the estimate's grid, from lists with a density for each cell inside the area.

        `edges` is ignored, because in the plane the saved edges only count the cells.
        """
        cells = cast(Grid, self.scenario.band)
        if set(map(len, densities)) != {cells.bins}:
            raise InputError(
                'It must have a density for each of the "cells" of "area". Use an earlier copy of the file.'
            )
        lower, upper, histogram = (cells.table(np.array(each)) for each in densities)
        return Grid(cells.sides, lower, upper, histogram, cells.inside, cells.detail)

    def edges(self) -> list[Any]:
        return [side.tolist() for side in self.scenario.band.sides]

    def written(self) -> dict[str, Any]:
        if (area := self.scenario.area) is None:
            return {}
        place = {"longitude": area.longitude, "latitude": area.latitude, "outline": area.outline}
        return {"area": place | {"cells": cast(Grid, self.scenario.band).inside.tolist()}}

    def row(self, container: Container, degrees: Row) -> Row:
        return {
            "container": container.number,
            "x": rounded(container.position[0], 12),
            "y": rounded(container.position[1], 12),
            "unit": without_control_characters(self.scenario.unit),
            **degrees,
            "status": status(container),
            "served_area": rounded(container.served or 0.0, 6),
            **shares(container),
            "move_within": container.radius and rounded(container.radius, 3),
            "surveyed": container.surveyed,
            "place": without_control_characters(container.name),
        }

    def described(self, row: Row) -> str:
        room = f" Can move by up to {row['move_within']} {row['unit']}." if row["move_within"] else ""
        return f"Serves about {row['expected_share']:.0%} of the litter.{room}"
