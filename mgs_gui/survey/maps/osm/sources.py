"""Read the features of any OpenStreetMap file: XML, PBF, an Overpass answer in JSON, or a GeoJSON export."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import shapely

from mgs_gui.support.errors import InputError
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.isolation import read_copies
from mgs_gui.survey.maps.formats import OSM_JSON, OSM_PBF
from mgs_gui.survey.maps.geojson import Features
from mgs_gui.survey.maps.osm.elements import Elements, Feature, overpass_records
from mgs_gui.survey.maps.osm.markup import xml_records
from mgs_gui.survey.maps.osm.tags import Sought

Source = Callable[[Sought | None], list[Feature]]
"""A function that returns at least a file's features with one of the given tags, or all features for None.

It may raise `TooMany`.
"""
Box = tuple[float, float, float, float]
"""A bounding box in degrees: west, south, east and north."""
_ELEMENT_ID = re.compile(r"(node|way|relation)/-?\d+")
"""Matches an element's id in a GeoJSON export, such as "way/123"."""
_KINDS = ("points", "lines", "areas")
"""The kinds of shape, indexed by their dimension."""


class TooMany(InputError):
    """The error for a PBF file with more than `most` wanted elements. `first` holds the features read until
    then.
    """

    def __init__(self, most: int, first: list[Feature]) -> None:
        super().__init__(
            f"The extract has more than {most:,} things with the tags sought, which is past the limit. Cut "
            "out a smaller area, for instance with `osmium extract`."
        )
        self.first = first


@contextmanager
def well_formed(message: str = "The OpenStreetMap data is damaged. Export it again.") -> Iterator[None]:
    """Turn the exceptions from a record's missing or mistyped values in the block into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(message) from None


def file_source(driver: str, content: bytes, most: int, progress: Progress, box: Box | None = None) -> Source:
    """Return the `Source` for the content of an OpenStreetMap file in the format `driver`.

    A PBF file is read up to `most` elements of each type, and without those outside the `box`. With more, the
    `Source` raises `TooMany`. The other formats ignore `most` and `box`, and are parsed at once, so a damaged
    one raises `InputError` here.
    """
    if driver == OSM_PBF:
        return lambda sought: _pbf_features(content, sought, most, progress, box)
    with well_formed():
        if driver == OSM_JSON:
            elements = Elements(overpass_records(parse_json(content)))
        else:
            elements = Elements(xml_records(content.decode(), part(progress, 0.0, 0.5)))

    def features(sought: Sought | None) -> list[Feature]:
        """Return the parsed file's features that have one of the `sought` tags, or all for None."""
        with well_formed():
            return elements.features(sought, part(progress, 0.5, 1.0))

    return features


def _pbf_features(
    content: bytes, sought: Sought | None, most: int, progress: Progress, box: Box | None
) -> list[Feature]:
    """Return the features of a PBF file with a `sought` tag, or all for None, read in a child process.

    Raise `TooMany` if more than `most` elements of one type, such as nodes or ways, are wanted. `box`, in
    degrees, limits the reading to one region.
    """
    listed = None if sought is None else {key: sorted(values) for key, values in sought.items()}
    settings = {"file": "map.pbf", "sought": listed, "most": most, "box": box}
    with read_copies("read_pbf", OSM_PBF, {"map.pbf": content}, settings, part(progress, 0.0, 0.5)) as output:
        *records, summary = map(json.loads, output)
    features = Elements(records).features(sought, part(progress, 0.5, 1.0))
    if not summary["whole"]:
        raise TooMany(most, features)
    return features


def export_source(export: Features) -> Source | None:
    """Return a `Source` for GeoJSON exported from OpenStreetMap, as by overpass turbo, or else None.

    An export is in degrees, and each of its features has an id such as "way/123".
    """
    numbers = export.fields.get("@id") or export.fields.get("id")
    if export.crs and "CRS84" not in export.crs:
        return None
    if not numbers or not all(map(_ELEMENT_ID.fullmatch, numbers)):
        return None
    features = []
    for row, shape in enumerate(export.shapes):
        if shape is not None:
            kind = _KINDS[shapely.get_dimensions(shape)]
            shapes = {"lines": shape.boundary, kind: shape} if kind == "areas" else {kind: shape}
            tags = {key: cells[row] for key, cells in export.fields.items() if cells[row]}
            features.append(Feature(tags, shapes))
    return lambda _: features
