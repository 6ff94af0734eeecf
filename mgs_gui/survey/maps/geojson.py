"""Read the features of a GeoJSON file.

GDAL is not used, because it guesses a type for each property and fails where it cannot.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import shapely

from mgs_gui.support.arrays import Array
from mgs_gui.support.disk import valid_text
from mgs_gui.support.errors import InputError
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress
from mgs_gui.survey.isolation.read_map import cell_text
from mgs_gui.survey.limits import MAX_CELLS

_DIMENSIONS = {"point": 0, "linestring": 1, "polygon": 2}
"""The dimension of each GeoJSON geometry type, in lower case and without "multi"."""
_FEATURES_PER_PROGRESS_REPORT = 2_000
"""The number of features that are read between two calls of the progress callback."""


class Features(NamedTuple):
    """The shapes and the attributes of a file's features."""

    crs: str | None
    """The name of the coordinate system, or None if the file does not give one."""
    shapes: Any
    """An array of Shapely's geometries, with None where a feature has none."""
    fields: dict[str, list[str]]
    """The name of each property, with its text for each feature."""


def read_geojson(content: bytes, dimension: int, progress: Progress) -> Features:
    """Return the features in GeoJSON. `dimension` is 0, 1 or 2 if points, lines or areas are sought.

    Unreadable coordinates in shapes of another dimension are ignored, as long as the file has shapes that are
    sought. Other unreadable coordinates, or a file without features, raise `InputError`. `dimension` does not
    filter: shapes of every kind are returned.
    """
    data = crs = parse_json(content)
    for key in ("crs", "properties", "name"):
        crs = crs.get(key) if isinstance(crs, dict) else None
    features = list(_features(data, {}))
    if not features:
        raise InputError(
            "This is JSON, but it holds no GeoJSON points, lines or areas. Export it as GeoJSON."
        )
    shapes = np.full(len(features), None)
    unreadable = set()
    for number, (geometry, _) in enumerate(features):
        if number % _FEATURES_PER_PROGRESS_REPORT == 0:
            progress(number / len(features), "Reading the shapes")
        kind = str(geometry.get("type")).strip().lower()
        try:
            shapes[number] = _shape(kind, geometry.get("coordinates"))
        except InputError:
            unreadable.add(_DIMENSIONS[kind.removeprefix("multi")])
    if unreadable and (dimension in unreadable or dimension not in shapely.get_dimensions(shapes)):
        raise InputError("The coordinates are not all pairs of numbers. Export the file again.")
    names = dict.fromkeys(name for _, properties in features for name in properties)
    check_limit("cells", len(names) * len(features), MAX_CELLS, "Export only the properties that you need.")
    fields = {valid_text(name): [cell_text(own.get(name)) for _, own in features] for name in names}
    return Features(crs if isinstance(crs, str) else None, shapes, fields)


def _features(node: Any, properties: dict[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield each geometry in parsed JSON with its nearest enclosing properties, however it is nested."""
    if isinstance(node, list):
        for each in node:
            yield from _features(each, properties)
    elif isinstance(node, dict):
        if isinstance(node.get("properties"), dict):
            properties = node["properties"]
        if "coordinates" in node or ("geometry" in node and node["geometry"] is None):
            yield node, properties
        for key in ("features", "geometry", "geometries"):
            yield from _features(node.get(key), properties)


def _shape(kind: str, coordinates: Any) -> Any:
    """Return the Shapely shape of a lower-case GeoJSON type, or None if unknown or with too few points.

    Malformed coordinates raise `InputError`.
    """
    single = kind.removeprefix("multi")
    if single not in _DIMENSIONS or coordinates == []:
        return None
    if kind != single:
        gathered = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[_DIMENSIONS[single]]
        return gathered([_shape(single, part) for part in _require_list(coordinates)])
    if kind == "point":
        return shapely.points(_points([coordinates])[0])
    if kind == "linestring":
        return shapely.linestrings(points) if len(points := _points(coordinates)) > 1 else None
    border, *holes = map(_points, _require_list(coordinates))
    return shapely.Polygon(border, [hole for hole in holes if len(hole) > 2]) if len(border) > 2 else None


def _require_list(node: Any) -> list[Any]:
    """Return the JSON value if it is a list, and otherwise raise `InputError`."""
    if not isinstance(node, list):
        raise InputError("A list of coordinates is missing.")
    return node


def _points(positions: Any) -> Array:
    """Return GeoJSON positions as rows of x and y. Numbers in quotes are accepted, since some exports write
    them.

    Heights are dropped. Anything but finite numbers raises `InputError`.
    """
    pairs = [_require_list(position)[:2] for position in _require_list(positions)]
    with suppress(TypeError, ValueError):
        points = np.array(pairs, dtype=float).reshape(len(pairs), 2)
        if np.isfinite(points).all():
            return points
    raise InputError("A position is no pair of numbers.")
