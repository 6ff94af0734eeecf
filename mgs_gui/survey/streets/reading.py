"""Read the streets around a scenario from an OpenStreetMap extract, or from an Overpass server's answer."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from mgs_gui.coverage.facts import Shape
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.support.arrays import Array
from mgs_gui.support.disk import file_name, read_bytes
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.support.resources import resource
from mgs_gui.survey.known import shapes_of
from mgs_gui.survey.limits import MAX_FEATURES, MAX_MAP_BYTES, MAX_STREET_WAYS
from mgs_gui.survey.maps.formats import OSM, map_copies
from mgs_gui.survey.maps.osm import overpass
from mgs_gui.survey.maps.osm.choosing import of_topic
from mgs_gui.survey.maps.osm.elements import Feature
from mgs_gui.survey.maps.osm.sources import file_source
from mgs_gui.survey.maps.osm.tags import CONTAINERS, PATHS, WATER, sought_by
from mgs_gui.survey.streets.layers import TOPICS, streets_of
from mgs_gui.survey.tables.sources import naming

_TILE_DEGREES = 0.01
"""The side, in degrees of latitude (1.1 km), of the squares that make up the region around a ground.

Only the squares on and next to the ground are kept, so that a long river does not bring in its whole bounding
box.
"""
_MAX_FETCHED_AREA = 25.0
"""The largest area in km² for which streets are fetched. In a town, the buildings of a larger one would
exceed the size limit on a server's answer.
"""
_PLACES_ALONG = 5_000
"""The number of points sampled along a river, so that even one of 5,000 km has a point in each square."""


def _places_on_earth(scenario: Scenario) -> Array:
    """Return rows of longitude and latitude for points spread over the scenario's ground.

    Raise `InputError` if the scenario has no map, or if the planned range lies wholly beyond its river line.
    """
    if not scenario.mapped:
        raise InputError(
            "Streets need a place on the map. Import the survey with a river line, paths or an area."
        )
    ground = scenario.ground
    axis = scenario.band.axis
    positions = np.linspace(axis[0], axis[-1], _PLACES_ALONG) if scenario.course else ground.places()
    places = np.column_stack(ground.coordinates(positions) or ())
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        raise InputError("The range lies beyond the river line, so it has no streets. Use a longer line.")
    return places


def box_of(scenario: Scenario) -> overpass.Rectangle:
    """Return the bounding box, with a margin, for which a scenario's streets are fetched.

    Raise `InputError` if the scenario has no place on the map.
    """
    return overpass.box_holding(_places_on_earth(scenario))


def query_in(box: overpass.Rectangle) -> str:
    """Return the Overpass query for the streets in a box, or raise `InputError` if the box is too large."""
    if box.area > _MAX_FETCHED_AREA:
        raise InputError(
            f"With its margin the plan covers {box.area:,.0f} km², and streets are fetched for at most "
            f"{_MAX_FETCHED_AREA:,.0f}. {overpass.USE_AN_EXTRACT}"
        )
    return overpass.query_for(TOPICS, box, whole=True)


def region_around(scenario: Scenario) -> Any:
    """Return the scenario's ground with a margin, as a Shapely polygon in degrees.

    It is made of squares of about a kilometre, on and next to the ground. Raise `InputError` if the scenario
    has no place on the map.
    """
    places = _places_on_earth(scenario)
    south, west, north, east = overpass.box_holding(places)
    side = _TILE_DEGREES / np.array([max(np.cos(np.radians(places[:, 1].mean())), 0.01), 1])
    squares = np.unique(np.floor(places / side), axis=0)
    near = shapely.union_all(shapely.box(*((squares - 1) * side).T, *((squares + 2) * side).T))
    return near.intersection(shapely.box(west, south, east, north))


class Surroundings(NamedTuple):
    """The streets that were read for a region, with what else the data showed there."""

    streets: Streets
    caution: str
    """A warning for the user if the extract's edge cuts through water, or ""."""
    containers: int = 0
    """The number of public litter containers that the file has in the region."""
    ways: tuple[Shape, ...] = ()
    """The ways that are open to walkers, unsimplified, so that a plan can follow them later."""


def is_extract(path: Path, progress: Progress) -> bool:
    """Return whether the file is an OpenStreetMap extract, which may be compressed.

    The whole file is read, and one that is unreadable or too large raises `InputError`.
    """
    return _read_extract(path, progress) is not None


def _read_extract(path: Path, progress: Progress) -> tuple[str, bytes] | None:
    """Return the format and the uncompressed content of an OpenStreetMap extract, or None for other files."""
    content = read_bytes(path, MAX_MAP_BYTES)
    with naming(file_name(path)):
        copies = map_copies(path, content, MAX_FEATURES, progress)
    if copies is None or copies.driver not in OSM:
        return None
    (content,) = copies.files.values()
    return copies.driver, content


def read_streets(source: Path | bytes, region: Any, progress: Progress = silent) -> Surroundings:
    """Return the surroundings within `region`, from the path of an extract or the bytes of a server's answer.

    `region` is a Shapely polygon in degrees, such as `region_around` returns. Containers are counted only in
    a file. Raise `InputError` if the file is no extract, or if the region holds nothing to draw.
    """
    reading = part(progress, 0.0, 0.8)
    laying = part(progress, 0.8, 1.0)
    if isinstance(source, bytes):
        return _surroundings(overpass.features_in(source, sought_by(TOPICS), reading), region, laying)
    if (extract := _read_extract(source, part(progress, 0.0, 0.0))) is None:
        raise InputError(
            f"{file_name(source)} is no OpenStreetMap extract. For streets, give an .osm or .osm.pbf file."
        )
    with naming(file_name(source)):
        features = file_source(*extract, MAX_STREET_WAYS, reading, region.bounds)(
            sought_by([*TOPICS, CONTAINERS])
        )
        streets, caution, _, ways = _surroundings(features, region, laying)
    # The bundled example is made up, and only uses OpenStreetMap's format.
    if source.is_relative_to(resource()):
        streets = replace(streets, credit="Synthetic streets")
    containers = sum(region.intersects(shape) for _, shape in of_topic(CONTAINERS, features))
    return Surroundings(streets, caution, containers, ways)


def _surroundings(features: list[Feature], region: Any, progress: Progress) -> Surroundings:
    """Return the streets and the walkable ways among the features in the region. Containers are
    not counted.
    """
    streets = streets_of(features, region, progress)
    ways = [
        (tags.get("name", ""), shape) for tags, shape in of_topic(PATHS, features) if region.intersects(shape)
    ]
    lines, owners = shapely.get_parts(np.array([shape for _, shape in ways], dtype=object), return_index=True)
    names = [printable(ways[owner][0]) for owner in owners]
    return Surroundings(streets, _cut_water_warning(features, region), ways=shapes_of("paths", names, lines))


def _cut_water_warning(features: list[Feature], region: Any) -> str:
    """Return a warning if the extract's edge cuts through water in the region, and otherwise ""."""
    waters = [each for each in features if each.cut_off and WATER.holds(each.tags)]
    if not any(region.intersects(shape) for each in waters for shape in each.shapes.values()):
        return ""
    return (
        "The extract's edge cuts through some water, which may be missing on the map and open to containers. "
        "Export a larger area if that matters."
    )
