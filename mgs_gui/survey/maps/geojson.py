"""The features of a GeoJSON file. GDAL would guess a type for each property, and fail where it cannot."""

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
_BATCH = 2_000


class Features(NamedTuple):
    crs: str | None
    shapes: Any
    """An array of Shapely's geometries, with None where a feature has none."""
    fields: dict[str, list[str]]


def read_geojson(content: bytes, dimension: int, progress: Progress) -> Features:
    """Unreadable coordinates do no harm beside shapes of the `dimension` that is sought."""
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
        if number % _BATCH == 0:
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
    """Each geometry with the properties nearest to it, however the file nests them."""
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
    """None for an unknown kind, and for too few points."""
    single = kind.removeprefix("multi")
    if single not in _DIMENSIONS or coordinates == []:
        return None
    if kind != single:
        gathered = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[_DIMENSIONS[single]]
        return gathered([_shape(single, part) for part in _listed(coordinates)])
    if kind == "point":
        return shapely.points(_points([coordinates])[0])
    if kind == "linestring":
        return shapely.linestrings(points) if len(points := _points(coordinates)) > 1 else None
    border, *holes = map(_points, _listed(coordinates))
    return shapely.Polygon(border, [hole for hole in holes if len(hole) > 2]) if len(border) > 2 else None


def _listed(node: Any) -> list[Any]:
    if not isinstance(node, list):
        raise InputError("A list of coordinates is missing.")
    return node


def _points(positions: Any) -> Array:
    """Rows of x and y. Some exports quote the numbers."""
    pairs = [_listed(position)[:2] for position in _listed(positions)]
    with suppress(TypeError, ValueError):
        points = np.array(pairs, dtype=float).reshape(len(pairs), 2)
        if np.isfinite(points).all():
            return points
    raise InputError("A position is no pair of numbers.")
