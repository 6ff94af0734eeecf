"""Read a table file or a map file as a `Table`, with each row's place in columns of its own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mgs_gui.support.disk import file_name, read_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import MAX_MAP_BYTES, MAX_TABLE_BYTES
from mgs_gui.survey.maps.extents import with_extents
from mgs_gui.survey.maps.geodesy import in_degrees
from mgs_gui.survey.maps.layers import Layer, read_layers
from mgs_gui.survey.meaning.dates import with_whole_dates
from mgs_gui.survey.meaning.layouts import turned_upright, with_classes_as_numbers
from mgs_gui.survey.meaning.local_places import with_unnamed_places, with_west_or_east
from mgs_gui.survey.meaning.paired_places import as_cells, with_split_places, written_shapes
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.tables.json_rows import is_json_rows
from mgs_gui.survey.tables.packing import decompressed
from mgs_gui.survey.tables.sources import Pasted, fitting_table, naming, parse_table
from mgs_gui.survey.tables.table import Table, build_table
from mgs_gui.survey.tables.vocabulary import grid_axis, roles

_KML_DISPLAY_FIELDS = frozenset({"tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode"})
"""The KML fields that only control display. They are dropped, since they would be mistaken for counts."""
_SNIFFED_BYTES = 2**17
"""The number of bytes at the start of a file that are examined to tell rows in JSON from GeoJSON."""


def read_survey(source: Path | Pasted, options: ImportOptions, progress: Progress = silent) -> Table:
    """Read a survey from a file or pasted text, with dates joined and classes such as "3-5" as numbers.

    A map file gives a row for each point or, without points, for each area or line.
    """
    return with_classes_as_numbers(with_whole_dates(_read_rows(source, options, progress)))


def _read_rows(source: Path | Pasted, options: ImportOptions, progress: Progress) -> Table:
    """Return the survey's table. A map file gives a row for each point or, without points, for each area or
    line.
    """
    name = source.name if isinstance(source, Pasted) else file_name(source)
    content: str | bytes = source.text if isinstance(source, Pasted) else read_bytes(source, MAX_TABLE_BYTES)
    with naming(name):
        layers = None
        if isinstance(source, Path) and isinstance(content, bytes):
            layers = map_layers(source, content, "survey", ("points",), options.sheet, progress)
            if layers == []:
                layers = map_layers(source, content, "survey", ("areas", "lines"), options.sheet, progress)
        if layers is None:
            table = _with_place_columns(turned_upright(parse_table(content, name, options, progress)))
            if has_places(table) or not (layer := written_layer(table)):
                return table
            layers = [layer]
        return with_extents(*_features(layers, name, options.survey_crs, "survey_crs"))


def map_layers(
    path: Path, content: bytes, role: str, kinds: Sequence[str], layer: str | None, progress: Progress
) -> list[Layer] | None:
    """Return the layers of the map file with this `content`, or None if it is a table (also one in JSON).

    `role` is the file's purpose, such as "survey". `kinds` names the shapes wanted ("points", "lines",
    "areas"), and `layer` is the user's choice of layer. The list is empty for a map file without such shapes.
    """
    content = decompressed(content, MAX_MAP_BYTES, progress)
    if is_json_rows(
        content[:_SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    ):
        return None
    return read_layers(path, content, role, kinds, layer, progress)


def read_places(path: Path, role: str, options: ImportOptions, progress: Progress = silent) -> Table:
    """Read a table of places from a table file or a map file.

    `role` is "places" (the survey's named sites), "existing", "sites" or "bridges", and selects the options
    that apply.
    """
    content = read_bytes(path, MAX_TABLE_BYTES)
    name = file_name(path)
    layer = getattr(options, f"{role}_layer")
    crs_option = "survey_crs" if role == "places" else "other_crs"
    with naming(name):
        if (layers := map_layers(path, content, role, ("points", "areas"), layer, progress)) is not None:
            return feature_table(layers, name, getattr(options, crs_option), crs_option)
        return _with_place_columns(fitting_table(content, name, f"{role}_layer", layer, has_places, progress))


def _with_place_columns(table: Table) -> Table:
    """Return the table with latitude and longitude columns added, if it gives its places in another form.

    Such forms are both coordinates in one column, a start and an end, British grid references, and columns of
    degrees that no header names. An "O" in a longitude becomes "W" or "E".
    """
    table = with_west_or_east(with_split_places(table))
    return table if has_places(table) else with_unnamed_places(table)


def has_places(table: Table) -> bool:
    """Return whether the headers name coordinates, a distance along the river, or a stretch's start."""
    named = any({"lat", "position", "stretch_from"} & roles(name).keys() for name in table.names)
    return named or {"lat", "lon"} <= set(map(grid_axis, table.names))


def written_layer(table: Table) -> Layer | None:
    """Return the table as a map layer if a column holds lines or areas as text, such as WKT; otherwise None.

    The other columns become the layer's fields.
    """
    if not (found := written_shapes(table)):
        return None
    fields = {name: list(table.cells(name)) for name in table.names if name != found[0]}
    return Layer("", None, False, found[1], fields)


def feature_table(layers: list[Layer], source: str, crs: str | None, crs_option: str) -> Table:
    """Return a table with a row for each feature of the layers, with its fields and its centroid in degrees.

    `source` is the file's name, for messages. The header counts as line 1, so the first feature is line 2.
    `crs` overrides the layers' coordinate system, and `crs_option` names the option to ask for if that is
    unknown. Raise `InputError` if there are no layers.
    """
    return _features(layers, source, crs, crs_option)[0]


def _features(layers: list[Layer], source: str, crs: str | None, crs_option: str) -> tuple[Table, Any]:
    """Return a table with each map feature's fields and centroid, and the features' Shapely geometries.

    Both are in degrees. The arguments are those of `feature_table`.
    """
    if not layers:
        raise InputError("The file holds no points. Export the places as points, or as a table.")
    filled = dict.fromkeys(name for layer in layers for name, cells in layer.fields.items() if any(cells))
    names = ["Layer", *(name for name in filled if name not in _KML_DISPLAY_FIELDS)]
    rows: list[tuple[str, ...]] = []
    for layer in layers:
        blank = [""] * len(layer.shapes)
        columns = [layer.fields.get(name, blank) for name in names[1:]]
        rows += zip([layer.name or "map"] * len(blank), *columns, strict=True)
    shapes = np.concatenate([shapes_in_degrees(layer, crs, crs_option) for layer in layers])
    points, owners = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
    degrees = np.full((len(shapes), 2), np.nan)
    degrees[owners] = points
    table = build_table(source, enumerate(map(list, [names, *rows]), start=1), header_line=1)
    places = {"Longitude": as_cells(degrees[:, 0]), "Latitude": as_cells(degrees[:, 1])}
    return replace(table.with_places(places), in_degrees=True), shapes


def shapes_in_degrees(layer: Layer, crs: str | None, crs_option: str) -> Any:
    """Return an array of the layer's Shapely geometries, one for each feature, in longitude and latitude.

    `crs` overrides the layer's own coordinate system, unless its format allows only degrees. `crs_option`
    names the option to ask for if the system is unknown.
    """
    system = layer.crs if layer.in_degrees else crs or layer.crs
    points = in_degrees(shapely.get_coordinates(layer.shapes), system, crs_option)
    return shapely.set_coordinates(layer.shapes.copy(), points)
