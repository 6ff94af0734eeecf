"""Build `Streets` from OpenStreetMap's features: clipped, simplified, and with touching buildings merged."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.streets.shapes import STEPS_PER_DEGREE, Shapes
from mgs_gui.coverage.streets.streets import USABLE, Streets
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.limits import MAX_CHARACTERS
from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.maps.geodesy import FlatMap
from mgs_gui.survey.maps.osm import tags as table
from mgs_gui.survey.maps.osm.choosing import of_topic
from mgs_gui.survey.maps.osm.elements import Feature
from mgs_gui.survey.maps.osm.tags import Tags, Topic
from mgs_gui.survey.streets.sea import sea_in
from mgs_gui.survey.streets.usable import usable_footways

_NAMED_LAYERS = {
    "parks": table.PARKS,
    "streams": table.WATERWAYS,
    "footways": table.FOOTWAYS,
    "lanes": table.LANES,
    "roads": table.ROADS,
}
"""For each layer of `Streets` whose shapes keep their names, the `Topic` (class of OpenStreetMap features)
that fills it.
"""
TOPICS = (*_NAMED_LAYERS.values(), table.WATER, table.COAST, table.DECKS, table.BUILDINGS, table.PAVEMENTS)
"""The classes of OpenStreetMap features that must be read or fetched to build the streets."""
_TOLERANCE = 2
"""The tolerance for simplifying shapes, in steps of the stored integer grid. It is about 20 cm."""
_DECK_HALF_WIDTH = 4.0
"""The assumed width in metres to each side of a bridge or a pier, since the true width is seldom mapped."""
_PROGRESS_MESSAGE = "Laying out the streets"
"""The text that is shown with the progress while the streets are built."""


def streets_of(features: Sequence[Feature], region: Any, progress: Progress) -> Streets:
    """Return the streets, water, parks and buildings within `region`, a Shapely polygon in degrees.

    The result also has two layers that are not drawn: tunnels, and the footways where a container can stand.
    Raise `InputError` if the region holds nothing to draw.
    """
    shapely.prepare(region)
    tunnels = _clipped(_shapes_of(table.TUNNELS, features), region)
    usable = usable_footways(features, _clipped(_shapes_of(table.PAVEMENTS, features), region))
    features = [each for each in features if table.is_on_the_surface(each.tags)]
    layers = {}
    for name, topic in _NAMED_LAYERS.items():
        progress(0.0, _PROGRESS_MESSAGE)
        layers[name] = _named_shapes(of_topic(topic, features), region, topic.kind)
    layers["water"] = _unnamed_shapes(_open_water(features, region))
    buildings = _clipped(_shapes_of(table.BUILDINGS, features), region)
    layers["buildings"] = _unnamed_shapes(_merge_touching(buildings, part(progress, 0.2, 1.0)))
    if not any(layers.values()):
        raise InputError(
            "There are no streets, water, parks or buildings around this plan in the data. Export the area "
            "that holds the survey."
        )
    undrawn = {"tunnels": tunnels, USABLE: usable}
    return Streets(
        layers | {name: Shapes.of(_on_integer_grid(lines, "lines")[0]) for name, lines in undrawn.items()}
    )


def _shapes_of(topic: Topic, features: Sequence[Feature]) -> Any:
    """Return an array of the Shapely geometries of the features that belong to the topic."""
    return np.array([shape for _, shape in of_topic(topic, features)], dtype=object)


def _clipped(shapes: Any, region: Any) -> Any:
    """Return an array with each shape's part within the region, or None where a shape lies outside it."""
    cut: Any = np.where(shapely.intersects(region, shapes), shapes, None)
    crossing = shapely.is_geometry(cut) & ~shapely.contains(region, cut)
    cut[crossing] = shapely.intersection(cut[crossing], region)
    return cut


def _open_water(features: Sequence[Feature], region: Any) -> Any:
    """Return the polygons of inland water and sea in the region, without walkable bridges and piers."""
    waters = _clipped(_shapes_of(table.WATER, features), region)
    water = shapely.union_all([*waters, *sea_in(region, _shapes_of(table.COAST, features))])
    shapely.prepare(water)
    decks = [shape for each in features if table.DECKS.holds(each.tags) for shape in _deck(each)]
    decks = [shape for shape in decks if water.intersects(shape)]
    if decks:
        flat = FlatMap.around(shapely.get_coordinates(decks))
        widened = shapely.buffer(shapely.transform(decks, flat.flat), _DECK_HALF_WIDTH, quad_segs=2)
        water = water.difference(shapely.union_all(shapely.transform(widened, flat.degrees)))
    return shapely.get_parts(water)


def _deck(feature: Feature) -> list[Any]:
    """Return a list with the one shape of a feature known to be a bridge or a pier, or [] if it lacks that
    shape.

    The shape is an area for a closed pier or a feature tagged as an area. Otherwise it is a line, since a
    closed footbridge has water in its middle.
    """
    solid = "areas" in feature.shapes and ("man_made" in feature.tags or feature.tags.get("area") == "yes")
    kind = "areas" if solid else "lines"
    return [feature.shapes[kind]] if kind in feature.shapes else []


def _merge_touching(polygons: Any, progress: Progress) -> Any:
    """Return an array of the polygons, with those that touch merged and without any None.

    Merging group by group is far quicker than one union of all.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    polygons = polygons[shapely.is_geometry(polygons)]
    if not len(polygons):
        return polygons
    pairs = shapely.STRtree(polygons).query(polygons, "intersects")
    touching = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(polygons),) * 2)
    count, groups = connected_components(touching, directed=False)
    members = np.split(polygons[groups.argsort(kind="stable")], np.bincount(groups).cumsum()[:-1])
    blocks = np.empty(count, dtype=object)
    for at, own in enumerate(members):
        progress(at / count, _PROGRESS_MESSAGE)
        blocks[at] = own[0] if len(own) == 1 else shapely.union_all(own)
    return blocks


def _named_shapes(found: list[tuple[Tags, Any]], region: Any, kind: str) -> Shapes:
    """Return pairs of tags and a geometry as `Shapes` with names, clipped to the region. `kind` is "lines" or
    "areas".
    """
    parts, owners = _on_integer_grid(
        _clipped(np.array([shape for _, shape in found], dtype=object), region), kind
    )
    names = (" ".join(printable(found[at][0].get("name", "")).split()) for at in owners)
    return Shapes.of(parts, [name[: MAX_CHARACTERS["title"]] for name in names])


def _unnamed_shapes(polygons: Any) -> Shapes:
    """Return polygons in degrees as `Shapes` without names."""
    return Shapes.of(_on_integer_grid(polygons, "areas")[0])


def _on_integer_grid(shapes: Any, kind: str) -> tuple[Any, Any]:
    """Return the single lines or areas of shapes in degrees, and the index of the shape that each came from.

    They are simplified, and rounded to valid geometries on the grid of `STEPS_PER_DEGREE`. `kind` is "lines"
    or "areas", and parts of any other kind are dropped. The resulting coordinates are in steps of that grid,
    not in degrees.
    """
    parts, owners = shapely.get_parts(shapes, return_index=True)
    kept = shapely.get_dimensions(parts) == (2 if kind == "areas" else 1)
    scaled = shapely.transform(parts[kept], lambda degrees: degrees * STEPS_PER_DEGREE)
    rounded = shapely.set_precision(shapely.simplify(scaled, _TOLERANCE), 1)
    parts, within = shapely.get_parts(rounded, return_index=True)
    filled = ~shapely.is_empty(parts)
    return parts[filled], owners[kept][within][filled]
