"""Use the size of a map's areas or lines as the effort of the litter counts on them."""

from dataclasses import replace
from typing import Any

import shapely

from mgs_gui.support.errors import InputError
from mgs_gui.survey.maps.geodesy import FlatMap
from mgs_gui.survey.maps.layers import DIMENSIONS
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import roles


def with_extents(table: Table, shapes: Any) -> Table:
    """Return the table with a column for the area or the length of each row's shape, in m² or m.

    `shapes` are the rows' Shapely geometries in degrees. A count on a shape is for all of it, so its size is
    how much was searched. No column is added for points, or if the table has an effort already. Areas are
    also kept as the table's `outlines`. Raise `InputError` if the shapes are lines or areas but none of the
    file's own columns holds numbers.
    """
    kinds = set(shapely.get_dimensions(shapes).tolist())
    corners = shapely.get_coordinates(shapes)
    if DIMENSIONS["points"] in kinds or not len(corners):
        return table
    if not any(map(table.holds_numbers, set(table.names) - set(table.added))):
        raise InputError(
            "The file holds areas or lines, but no counts of litter. Give it as the map instead: as "
            "a river line, paths or an area."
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
