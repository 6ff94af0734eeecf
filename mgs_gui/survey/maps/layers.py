"""Read the layers of any map file as shapes with text attributes, and choose those that serve a role."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.isolation import read_copies
from mgs_gui.survey.limits import MAX_FEATURES, MAX_MAP_LAYERS, MAX_PIECES
from mgs_gui.survey.maps.dbf_text import AS_BYTES, recoded
from mgs_gui.survey.maps.formats import (
    GEOJSON,
    OSM,
    SHAPEFILE,
    SHAPEFILE_PARTS,
    WRITE_AHEAD_LOG,
    Copies,
    check_features,
    map_copies,
)
from mgs_gui.survey.maps.geojson import read_geojson
from mgs_gui.survey.maps.osm.choosing import chosen_for
from mgs_gui.survey.maps.osm.sources import Source, export_source, file_source
from mgs_gui.survey.questions import Question, each_of, quoted
from mgs_gui.survey.tables.archive import SIGNATURE as ZIP
from mgs_gui.survey.tables.foreign import refuse_foreign
from mgs_gui.survey.tables.text import plain
from mgs_gui.survey.tables.vocabulary import name_column, suggests

DIMENSIONS = {"points": 0, "lines": 1, "areas": 2}
"""The dimension that Shapely gives each kind of shape."""
_SINGLE_THEME_FORMATS = ("LIBKML", "GPX", *OSM)
"""The formats whose layers are only folders or kinds of shape, and are used together. All are in degrees."""
_WGS84_DEGREES = "EPSG:4326"
"""The code of the coordinate system of longitude and latitude."""
_FORMAT_NAMES = {"LIBKML": "KML", "GPKG": "GeoPackage"}
"""The names that messages use in place of the names of GDAL's drivers."""
_ROLES_FILTERED_BY_TAGS = ("paths", "existing")
"""The roles for which a GeoJSON export from OpenStreetMap is filtered by its tags. Other roles take all of
it.
"""
_MOST_SOUGHT = 2 * MAX_PIECES
"""The largest number of nodes, and of ways, with the sought tags that are read from a PBF extract.

It exceeds `MAX_PIECES` because not all of those are kept.
"""
_SAMPLE = 2_000
"""The number of nodes, and of ways, read from a PBF extract only to see what kinds of thing it holds."""


@dataclass(frozen=True, eq=False)
class Layer:
    """One layer of a map file: a shape and text attributes for each feature."""

    name: str
    crs: str | None
    """The coordinate system of the shapes, or None if the file does not say."""
    in_degrees: bool
    """Whether the file's format allows only longitude and latitude."""
    shapes: Any
    """An array of Shapely's geometries, with None where a feature has none."""
    fields: dict[str, list[str]]
    """The name of each attribute, with its text for each feature."""
    noded: bool = False
    """Whether its lines meet only at points that they share, as OpenStreetMap's ways do."""
    notes: tuple[str, ...] = ()
    """Remarks for the user on how the layer was read."""
    extracted: bool = False
    """Whether the layer comes from an OpenStreetMap extract."""

    @property
    def names(self) -> list[str]:
        """The name of each feature, from the likeliest attribute, or "" if there is none."""
        column = name_column(self.fields)
        if not column:
            return [""] * len(self.shapes)
        return [" ".join(name.split())[:200] for name in self.fields[column]]

    def parts(self, kind: str) -> tuple[Any, Any]:
        """Return an array of the single Shapely shapes of one `kind`, and the index of each one's feature.

        `kind` is "points", "lines" or "areas". Shapes of several parts are split up.
        """
        shapes = self.shapes
        owners = np.arange(len(self.shapes))
        while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
            shapes, index = shapely.get_parts(shapes, return_index=True)
            owners = owners[index]
        kept = (shapely.get_dimensions(shapes) == DIMENSIONS[kind]) & ~shapely.is_empty(shapes)
        return shapes[kept], owners[kept]


def read_layers(
    path: Path,
    content: bytes,
    role: str,
    kinds: Sequence[str],
    layer: str | None,
    progress: Progress,
    most_features: int = MAX_FEATURES,
) -> list[Layer] | None:
    """Return the layers of a map file that serve a `role`, such as "river", or None if the file is not a map.

    `kinds` lists the acceptable kinds of shape, the preferred one first. `layer` is the name that the user
    chose, if any. The list is empty if the map has no such shapes. The shapes stay in each layer's own
    coordinate system. Raise a `Question` if the layer is unclear, and `InputError` for a damaged file, a
    known but unsupported format, or more than `most_features` features.
    """
    try:
        copies = map_copies(path, content, most_features, part(progress, 0.0, 0.3))
        layers = (
            _read_copied_files(copies, role, kinds, layer, most_features, part(progress, 0.3, 0.9))
            if copies
            else []
        )
    except InputError:
        if not content.startswith(ZIP):  # there, another format may only lie beside the faulty file
            refuse_foreign(path, content)
        raise
    if not layers:
        refuse_foreign(path, content)
    if copies is None:
        return None
    names = {"map": path.stem} | copies.layer_names
    layers = [
        replace(each, name=names.get(each.name, each.name))
        for each in layers
        if any(len(each.parts(kind)[0]) for kind in kinds)
    ]
    named = None if copies.driver in OSM else layer
    layers = _choose_layers(layers, role, kinds, named, together=copies.driver in _SINGLE_THEME_FORMATS)
    check_features(sum(len(each.shapes) for each in layers), most_features)
    return [replace(each, crs=_WGS84_DEGREES) if each.in_degrees else each for each in layers]


def _read_copied_files(
    copies: Copies, role: str, kinds: Sequence[str], layer: str | None, most_features: int, progress: Progress
) -> list[Layer]:
    """Return the layers of a map's files, using the reader for OpenStreetMap, that for GeoJSON, or else GDAL.

    `copies` holds the files' bytes by name, and their format. `role`, `kinds`, `layer` and `most_features`
    are as in `read_layers`.
    """
    if copies.driver in OSM:
        (content,) = copies.files.values()
        most = _SAMPLE if role == "any" else _MOST_SOUGHT
        found = _by_tags(file_source(copies.driver, content, most, progress), role, layer)
        return [replace(each, extracted=True) for each in found]
    if copies.driver != GEOJSON:
        return _through_gdal(copies, kinds, most_features, progress)
    layers = []
    for name, content in copies.files.items():
        features = read_geojson(content, DIMENSIONS[kinds[0]], progress)
        own = Layer(Path(name).stem, features.crs, False, features.shapes, features.fields)
        if role in _ROLES_FILTERED_BY_TAGS and (source := export_source(features)):
            own = replace(_by_tags(source, role, None)[0], name=own.name)
        layers.append(own)
    return layers


def _by_tags(source: Source, role: str, layer: str | None) -> list[Layer]:
    """Return as layers the OpenStreetMap features whose tags suit the role, or the topic named `layer`.

    Raise `InputError` if the source has none, and nothing that can stand in for them.
    """
    return [
        Layer(name, None, True, features.shapes, features.fields, noded, notes)
        for name, features, noded, notes in chosen_for(role, layer, source)
    ]


def _through_gdal(
    copies: Copies, kinds: Sequence[str], most_features: int, progress: Progress
) -> list[Layer]:
    """Return the layers that may hold these kinds of shape, read by GDAL in a child process."""
    files = dict(copies.files)
    opened = [name for name in files if not name.endswith((*SHAPEFILE_PARTS[1:], WRITE_AHEAD_LOG))]
    if copies.driver == SHAPEFILE:
        files |= {name.replace(".shp", ".cpg"): AS_BYTES.encode() for name in opened}
    _check_layers(len(opened))
    settings = {
        "driver": copies.driver,
        "files": opened,
        "kinds": kinds,
        "features": most_features,
        "layers": MAX_MAP_LAYERS,
    }
    form = _FORMAT_NAMES.get(copies.driver, copies.driver)
    with read_copies("read_map", form, files, settings, progress) as output:
        count, *found = map(json.loads, output)
    _check_layers(count)
    progress(1.0, "Reading the shapes")
    layers = []
    for each in found:
        name = each["name"]
        fields = each["fields"]
        notes = tuple[str, ...]()
        if copies.driver == SHAPEFILE:
            fields, notes = recoded(fields, *(copies.files.get(name + end, b"") for end in (".cpg", ".dbf")))
        shapes = _shapes_from_wkb(each["shapes"])
        layers.append(
            Layer(name, each["crs"], copies.driver in _SINGLE_THEME_FORMATS, shapes, fields, notes=notes)
        )
    return layers


def _check_layers(count: int) -> None:
    """Raise `InputError` if a file's number of layers exceeds the limit."""
    check_limit("layers in the file", count, MAX_MAP_LAYERS, "Export only the layer that you need.")


def _shapes_from_wkb(hexadecimal: list[str | None]) -> Any:
    """Return an array of Shapely shapes from hexadecimal well-known binary; refuse non-finite coordinates."""
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(np.array(hexadecimal, dtype=object), on_invalid="fix")
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError("The coordinates are not all pairs of numbers. Export the file again.")
    return shapes


def _choose_layers(
    layers: list[Layer], role: str, kinds: Sequence[str], name: str | None, together: bool
) -> list[Layer]:
    """Return the layers called `name`, or else a list of the one layer that suits the role best.

    Without a name, all layers are returned if they belong `together` or the role is "any". Otherwise, those
    whose names suggest the role are preferred, and then those with shapes of the kind `kinds[0]`. Raise a
    `Question` if several remain, or if `name` is unknown.
    """
    option = {"survey": "sheet", "paths": "river_layer", "area": "river_layer"}.get(role, f"{role}_layer")
    choices = each_of(option, [each.name for each in layers])
    if name is not None and layers:
        exact = [each for each in layers if each.name == name]
        if named := exact or [each for each in layers if plain(each.name) == plain(name)]:
            return named
        raise Question(f"There is no layer {quoted(name)} with {' or '.join(kinds)}.", option, choices)
    if together or len(layers) < 2 or role == "any":
        return layers
    fitting = [each for each in layers if suggests(each.name, role)] or layers
    fitting = [each for each in fitting if len(each.parts(kinds[0])[0])] or fitting
    if len(fitting) > 1:
        raise Question("Which layer is meant?", option, choices)
    return fitting
