"""The points of a map file as a table, with their attributes and their longitude and latitude."""

from dataclasses import replace

import numpy as np

from mgs_gui.support.errors import InputError
from mgs_gui.survey.maps.geodesy import in_degrees
from mgs_gui.survey.maps.layers import Layer
from mgs_gui.survey.tables.table import Table, build_table

_DRAWING = frozenset({"tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode"})
"""KML's settings for display, which would pass for counts."""


def feature_table(layers: list[Layer], source: str, crs: str | None, crs_option: str) -> Table:
    """A row for each feature; its "line" is its number plus 1. A line or an area stands at its middle."""
    import shapely

    if not layers:
        raise InputError("The file holds no points. Export the places as points, or as a table.")
    names = [
        name
        for layer in layers
        for name, cells in layer.fields.items()
        if any(cells) and name not in _DRAWING
    ]
    names, places = ["Layer", *dict.fromkeys(names)], []
    rows: list[tuple[str, ...]] = []
    for layer in layers:
        blank = [""] * len(layer.shapes)
        rows += zip(
            [layer.name or "map"] * len(blank),
            *(layer.fields.get(name, blank) for name in names[1:]),
            strict=True,
        )
        points, owners = shapely.get_coordinates(shapely.centroid(layer.shapes), return_index=True)
        degrees = np.full((len(blank), 2), np.nan)
        degrees[owners] = in_degrees(points, layer.crs if layer.in_degrees else crs or layer.crs, crs_option)
        places.append(degrees)
    table = build_table(source, enumerate(map(list, [names, *rows]), start=1), header_line=1)
    lon, lat = (
        [f"{value:.7f}" if value == value else "" for value in axis] for axis in np.vstack(places).T.tolist()
    )
    return replace(table.with_places({"Longitude": lon, "Latitude": lat}), in_degrees=True)
