"""A count on an area or a line is for all of it, so the shape's size is how much was searched."""

from dataclasses import replace
from typing import Any

import shapely

from mgs_gui.support.errors import InputError
from mgs_gui.survey.maps.geodesy import FlatMap
from mgs_gui.survey.maps.layers import DIMENSIONS
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import roles


def with_extents(table: Table, shapes: Any) -> Table:
    """`shapes` are those of its rows, in degrees. A table of points stays as it is."""
    kinds = set(shapely.get_dimensions(shapes).tolist())
    corners = shapely.get_coordinates(shapes)
    if DIMENSIONS["points"] in kinds or not len(corners):
        return table
    if not any(map(table.holds_numbers, set(table.names) - set(table.added))):
        raise InputError(
            "The file holds areas or lines, but no counts of litter. Give it as the ground instead."
        )
    name = "Length searched (m)"
    measure = shapely.length
    if DIMENSIONS["areas"] in kinds:
        name = "Area searched (m²)"
        measure = shapely.area
        table = replace(table, outlines=shapes)
    if any("effort" in roles(each) for each in table.names):
        return table
    sizes = measure(shapely.transform(shapes, FlatMap.around(corners).flat))
    return table.with_columns({name: (f"{size:.2f}" for size in sizes.tolist())})
