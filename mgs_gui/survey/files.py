"""A table from any file that has rows or shapes, with its places in columns of their own."""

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

_DRAWING = frozenset({"tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode"})
"""KML's settings for display, which would pass for counts."""
_SNIFFED = 2**17


def read_survey(source: Path | Pasted, options: ImportOptions, progress: Progress = silent) -> Table:
    return with_classes_as_numbers(with_whole_dates(_read_rows(source, options, progress)))


def _read_rows(source: Path | Pasted, options: ImportOptions, progress: Progress) -> Table:
    name = source.name if isinstance(source, Pasted) else file_name(source)
    content: str | bytes = source.text if isinstance(source, Pasted) else read_bytes(source, MAX_TABLE_BYTES)
    with naming(name):
        layers = None
        if isinstance(source, Path) and isinstance(content, bytes):
            layers = map_layers(source, content, "survey", ("points",), options.sheet, progress)
            if layers == []:
                layers = map_layers(source, content, "survey", ("areas", "lines"), options.sheet, progress)
        if layers is None:
            table = _with_places(turned_upright(parse_table(content, name, options, progress)))
            if has_places(table) or not (layer := written_layer(table)):
                return table
            layers = [layer]
        return with_extents(*_features(layers, name, options.survey_crs, "survey_crs"))


def map_layers(
    path: Path, content: bytes, role: str, kinds: Sequence[str], layer: str | None, progress: Progress
) -> list[Layer] | None:
    """None for a table, also one in JSON."""
    content = decompressed(content, MAX_MAP_BYTES, progress)
    if is_json_rows(content[:_SNIFFED].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")):
        return None
    return read_layers(path, content, role, kinds, layer, progress)


def read_places(path: Path, role: str, options: ImportOptions, progress: Progress = silent) -> Table:
    """The table of "places", of "existing" containers or of permitted "sites"."""
    content = read_bytes(path, MAX_TABLE_BYTES)
    name = file_name(path)
    layer = getattr(options, f"{role}_layer")
    crs_option = "survey_crs" if role == "places" else "other_crs"
    with naming(name):
        if (layers := map_layers(path, content, role, ("points", "areas"), layer, progress)) is not None:
            return feature_table(layers, name, getattr(options, crs_option), crs_option)
        return _with_places(fitting_table(content, name, f"{role}_layer", layer, has_places, progress))


def _with_places(table: Table) -> Table:
    table = with_west_or_east(with_split_places(table))
    return table if has_places(table) else with_unnamed_places(table)


def has_places(table: Table) -> bool:
    named = any({"lat", "position", "stretch_from"} & roles(name).keys() for name in table.names)
    return named or {"lat", "lon"} <= set(map(grid_axis, table.names))


def written_layer(table: Table) -> Layer | None:
    """The table as a map, if a column holds its lines or areas."""
    if not (found := written_shapes(table)):
        return None
    fields = {name: list(table.cells(name)) for name in table.names if name != found[0]}
    return Layer("", None, False, found[1], fields)


def feature_table(layers: list[Layer], source: str, crs: str | None, crs_option: str) -> Table:
    """A row for each feature; its "line" is its number plus 1. A line or an area stands at its middle."""
    return _features(layers, source, crs, crs_option)[0]


def _features(layers: list[Layer], source: str, crs: str | None, crs_option: str) -> tuple[Table, Any]:
    """The table, and its shapes in degrees."""
    if not layers:
        raise InputError("The file holds no points. Export the places as points, or as a table.")
    filled = dict.fromkeys(name for layer in layers for name, cells in layer.fields.items() if any(cells))
    names = ["Layer", *(name for name in filled if name not in _DRAWING)]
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
    """`crs` overrides the layer's own system, unless its format allows only degrees."""
    system = layer.crs if layer.in_degrees else crs or layer.crs
    points = in_degrees(shapely.get_coordinates(layer.shapes), system, crs_option)
    return shapely.set_coordinates(layer.shapes.copy(), points)
