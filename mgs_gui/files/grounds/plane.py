"""The plane in files: tables of densities, the "area" key, and containers with an x and a y."""

from typing import Annotated, Any, cast

import numpy as np

from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.files.form_keys import NumberPairs, Pair
from mgs_gui.files.grounds.keys import GroundKeys, Row, inert_text, rounded, shares, status
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.limits import MAX_PLANE_CELLS
from mgs_gui.support.schema import BaseModel, Field, Number, Numbers

Polygons = Annotated[list[NumberPairs], Field(fail_fast=True)]
_Table = Annotated[list[Numbers], Field(fail_fast=True)]
_Cells = Annotated[list[Annotated[int, Field(strict=True, ge=0, lt=MAX_PLANE_CELLS)]], Field(fail_fast=True)]


class AreaKey(BaseModel):
    longitude: Number
    latitude: Number
    outline: Polygons
    cells: _Cells | None = None


class PlaneKeys(GroundKeys):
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
        """Its densities are those of the area's cells, and its edges only count them."""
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
            "unit": inert_text(self.scenario.unit),
            **degrees,
            "status": status(container),
            "served_area": rounded(container.served or 0.0, 6),
            **shares(container),
            "move_within": container.radius and rounded(container.radius, 3),
            "surveyed": container.surveyed,
            "place": inert_text(container.name),
        }

    def described(self, row: Row) -> str:
        room = f" Can move by up to {row['move_within']} {row['unit']}." if row["move_within"] else ""
        return f"Serves about {row['expected_share']:.0%} of the litter.{room}"
