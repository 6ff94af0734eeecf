"""OpenStreetMap's features as `Streets`: cut to a region, simplified, and with touching buildings joined."""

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

_NAMED = {
    "parks": table.PARKS,
    "streams": table.WATERWAYS,
    "footways": table.FOOTWAYS,
    "lanes": table.LANES,
    "roads": table.ROADS,
}
TOPICS = (*_NAMED.values(), table.WATER, table.COAST, table.DECKS, table.BUILDINGS, table.PAVEMENTS)
_TOLERANCE = 2
"""Steps, or about 20 cm. A corner that bends a shape by less is left out."""
_HALF_A_DECK = 4.0
"""Metres to each side of a way over water. Its width is seldom mapped."""
_DOING = "Laying out the streets"


def streets_of(features: Sequence[Feature], region: Any, progress: Progress) -> Streets:
    """Those within a `region`, which is a Shapely polygon in degrees."""
    shapely.prepare(region)
    tunnels = _cut(_shapes_of(table.TUNNELS, features), region)
    usable = usable_footways(features, _cut(_shapes_of(table.PAVEMENTS, features), region))
    features = [each for each in features if table.is_on_the_surface(each.tags)]
    layers = {}
    for name, topic in _NAMED.items():
        progress(0.0, _DOING)
        layers[name] = _named(of_topic(topic, features), region, topic.kind)
    layers["water"] = _unnamed(_open_water(features, region))
    buildings = _cut(_shapes_of(table.BUILDINGS, features), region)
    layers["buildings"] = _unnamed(_joined(buildings, part(progress, 0.2, 1.0)))
    if not any(layers.values()):
        raise InputError(
            "There are no streets, water, parks or buildings around this plan in the data. Export the area "
            "that holds the survey."
        )
    undrawn = {"tunnels": tunnels, USABLE: usable}
    return Streets(
        layers | {name: Shapes.of(_in_steps(lines, "lines")[0]) for name, lines in undrawn.items()}
    )


def _shapes_of(topic: Topic, features: Sequence[Feature]) -> Any:
    return np.array([shape for _, shape in of_topic(topic, features)], dtype=object)


def _cut(shapes: Any, region: Any) -> Any:
    """Each one's part within the region; None if it has none."""
    cut: Any = np.where(shapely.intersects(region, shapes), shapes, None)
    crossing = shapely.is_geometry(cut) & ~shapely.contains(region, cut)
    cut[crossing] = shapely.intersection(cut[crossing], region)
    return cut


def _open_water(features: Sequence[Feature], region: Any) -> Any:
    waters = _cut(_shapes_of(table.WATER, features), region)
    water = shapely.union_all([*waters, *sea_in(region, _shapes_of(table.COAST, features))])
    shapely.prepare(water)
    decks = [shape for each in features if table.DECKS.holds(each.tags) for shape in _deck(each)]
    decks = [shape for shape in decks if water.intersects(shape)]
    if decks:
        flat = FlatMap.around(shapely.get_coordinates(decks))
        widened = shapely.buffer(shapely.transform(decks, flat.flat), _HALF_A_DECK, quad_segs=2)
        water = water.difference(shapely.union_all(shapely.transform(widened, flat.degrees)))
    return shapely.get_parts(water)


def _deck(feature: Feature) -> list[Any]:
    """A closed pier is a platform, but a closed footbridge has water in its middle."""
    solid = "areas" in feature.shapes and ("man_made" in feature.tags or feature.tags.get("area") == "yes")
    kind = "areas" if solid else "lines"
    return [feature.shapes[kind]] if kind in feature.shapes else []


def _joined(polygons: Any, progress: Progress) -> Any:
    """Those that touch become one. Joining group by group is far quicker than one union of all."""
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
        progress(at / count, _DOING)
        blocks[at] = own[0] if len(own) == 1 else shapely.union_all(own)
    return blocks


def _named(found: list[tuple[Tags, Any]], region: Any, kind: str) -> Shapes:
    parts, owners = _in_steps(_cut(np.array([shape for _, shape in found], dtype=object), region), kind)
    names = (" ".join(printable(found[at][0].get("name", "")).split()) for at in owners)
    return Shapes.of(parts, [name[: MAX_CHARACTERS["title"]] for name in names])


def _unnamed(polygons: Any) -> Shapes:
    return Shapes.of(_in_steps(polygons, "areas")[0])


def _in_steps(shapes: Any, kind: str) -> tuple[Any, Any]:
    """Single lines or areas that stay valid in whole steps, and the shape that each belongs to."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    kept = shapely.get_dimensions(parts) == (2 if kind == "areas" else 1)
    scaled = shapely.transform(parts[kept], lambda degrees: degrees * STEPS_PER_DEGREE)
    rounded = shapely.set_precision(shapely.simplify(scaled, _TOLERANCE), 1)
    parts, within = shapely.get_parts(rounded, return_index=True)
    filled = ~shapely.is_empty(parts)
    return parts[filled], owners[kept][within][filled]
