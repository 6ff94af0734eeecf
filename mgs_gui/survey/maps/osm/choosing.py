"""Pick the features of an OpenStreetMap file that serve a role, such as the river or the containers."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import shapely

from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.limits import check_limit
from mgs_gui.survey.limits import MAX_CELLS
from mgs_gui.survey.maps.geodesy import FlatMap
from mgs_gui.survey.maps.geojson import Features
from mgs_gui.survey.maps.osm import tags as table
from mgs_gui.survey.maps.osm.elements import Feature
from mgs_gui.survey.maps.osm.sources import Source, TooMany
from mgs_gui.survey.maps.osm.tags import Tags, Topic, feature_keys, sought_by
from mgs_gui.survey.questions import listing, quoted
from mgs_gui.survey.tables.text import plain

_SAME_CONTAINER_METRES = 15.0
"""The distance in metres within which a `bin=yes` tag is taken to repeat another container.

A stop's container may also be mapped as a basket beside it, or be tagged again on its platform.
"""
_MAX_TAGGED_FEATURE_WIDTH = 60.0
"""The largest width in metres of a feature whose `bin=yes` counts. On a park, it does not say where the
container is.
"""
_NAME_KEYS = ("name", "ref")
"""The tags that are kept as a layer's attributes, to name its features."""
_GDAL_LAYERS = ("points", "lines", "multilinestrings", "multipolygons")
"""The layer names under which a GIS shows an extract. If the user gives one, it is ignored."""


class Chosen(NamedTuple):
    """The features that were picked for a role, with the layer's name and notes for the user."""

    name: str
    features: Features
    noded: bool = False
    """Whether the lines meet only at points that they share."""
    notes: tuple[str, ...] = ()


class _Role(NamedTuple):
    """The rules for picking a role's features, or substitutes if the file has none with the right tags."""

    topics: tuple[Topic, ...]
    """The topics that serve the role. The first that the file has is taken."""
    kinds: tuple[str, ...]
    """The kinds of shape that a substitute may have, the likeliest first."""
    may_stand_in: Callable[[Tags], bool] = lambda _: True
    """The test of whether a feature with these tags is an acceptable substitute."""
    mixed: bool = False
    """Whether the substitutes may be things of different sorts."""
    dry: bool = False
    """Whether water is cut out of the role's areas."""


_ROLES = {
    "river": _Role((table.WATERWAYS, table.WATER), ("lines",)),
    "paths": _Role((table.PATHS,), ("lines",), table.is_made_for_walking),
    "bridges": _Role((table.BRIDGES,), ("lines", "points"), table.is_made_for_walking),
    "existing": _Role((table.CONTAINERS,), ("points", "areas"), table.is_for_waste),
    "area": _Role((table.PARKS, table.DISTRICTS, table.RESERVES), ("areas", "lines"), dry=True),
    "forbidden": _Role((table.RESERVES,), ("areas", "lines")),
    "survey": _Role((), ("points",)),
    "sites": _Role((), ("points", "areas"), mixed=True),
    "places": _Role((), ("points", "areas"), mixed=True),
}
"""For each purpose of an input file, such as "river", the `Topic`s and substitutes that are taken from it."""
_ANY_SHAPE = _Role((), ("points", "lines"), mixed=True)
"""The `_Role` that takes points and lines whatever their tags, for a file whose purpose is not yet known."""


def chosen_for(role: str, layer: str | None, source: Source) -> list[Chosen]:
    """Return the layers of an OpenStreetMap file that serve a `role`, which is a key of `_ROLES` or "any".

    `source` is the function that returns the file's features. The role "any" gives the layers of `_overview`,
    which may be none. Any other role gives a single layer: its first `Topic` that the file has, or else
    substitutes, such as untagged drawings. `layer` may name a topic to take instead, which has no
    substitutes. Raise `InputError` if nothing serves such a role.
    """
    if role == "any":
        return _overview(source)
    named = _topic_named(layer)
    own = _ROLES[role]
    topics = named or own.topics
    features = source(sought_by([*topics, table.WATER] if own.dry else topics)) if topics else []
    for topic in topics:
        if found := of_topic(topic, features):
            if own.dry and topic is not table.WATER:
                found = _subtract_water(found, of_topic(table.WATER, features))
            return [_as_layer(topic, found, features)]
    lacking = " or ".join(map(str, topics)) or "points that are all of one sort"
    with suppress(TooMany):
        if not named and (stand_ins := _substitutes(own, source(None), lacking)):
            return [stand_ins]
    raise InputError(
        f"This OpenStreetMap file has no {lacking}. Export an area that has some, or give a file that holds "
        "only what you mean."
    )


def _topic_named(layer: str | None) -> tuple[Topic, ...]:
    """Return the topic that a layer's name chooses, as a tuple of one, or an empty tuple for none.

    None and the names in `_GDAL_LAYERS` choose no topic. Any other unknown name raises `InputError`.
    """
    if layer is None or layer in _GDAL_LAYERS:
        return ()
    topics = {topic.name: topic for topic in table.TOPICS}
    if plain(layer) not in topics:
        raise InputError(f"OpenStreetMap has no layer {quoted(layer)}. Choose from: {', '.join(topics)}.")
    return (topics[plain(layer)],)


def of_topic(topic: Topic, features: Sequence[Feature]) -> list[tuple[Tags, Any]]:
    """Return the tags and the Shapely geometry of each feature that belongs to the topic.

    Features without the topic's kind of shape are skipped. Containers are reduced to points, without
    duplicates.
    """
    held = [each for each in features if each.shapes and topic.holds(each.tags)]
    if topic is table.CONTAINERS:
        return _containers(held)
    return [(each.tags, each.shapes[topic.kind]) for each in held if topic.kind in each.shapes]


def _containers(features: list[Feature]) -> list[tuple[Tags, Any]]:
    """Return the tags and a point for each container, without duplicates.

    A container that is only a tag on something else, such as a stop, counts if no other container is beside
    it.
    """
    if not features:
        return []
    features = sorted(features, key=lambda each: (not table.is_for_waste(each.tags), "lines" in each.shapes))
    shapes = np.array([next(iter(each.shapes.values())) for each in features])
    flat = shapely.transform(shapes, FlatMap.around(shapely.get_coordinates(shapes)).flat)
    tree = shapely.STRtree(flat)
    kept = np.array([table.is_for_waste(each.tags) for each in features])
    for at in np.flatnonzero(
        ~kept & (2 * shapely.minimum_bounding_radius(flat) <= _MAX_TAGGED_FEATURE_WIDTH)
    ):
        kept[at] = not kept[tree.query(flat[at], "dwithin", _SAME_CONTAINER_METRES)].any()
    return [(features[at].tags, shapes[at].centroid) for at in np.flatnonzero(kept)]


def _subtract_water(areas: list[tuple[Tags, Any]], waters: list[tuple[Tags, Any]]) -> list[tuple[Tags, Any]]:
    """Return the areas with the waters cut out of them. Both lists hold pairs of tags and a polygon."""
    tree = shapely.STRtree(shapely.make_valid([shape for _, shape in waters]) if waters else [])
    return [
        (tags, shape.difference(shapely.union_all(tree.geometries[wet])))
        if len(wet := tree.query(shape, "intersects"))
        else (tags, shape)
        for tags, shape in areas
    ]


def _as_layer(topic: Topic, found: list[tuple[Tags, Any]], features: Sequence[Feature]) -> Chosen:
    """Return the topic's pairs of tags and shape, `found`, as a layer with the topic's name.

    `features` serves only for a note, which names the topic's areas that the edge of the extract cuts off.
    """
    notes = []
    cut_off = [each for each in features if each.cut_off and topic.holds(each.tags)]
    if cut_off and topic.kind == "areas":
        names = listing(list(dict.fromkeys(each.tags.get("name", "one without a name") for each in cut_off)))
        notes.append(
            f"The extract's edge cuts off {counted(len(cut_off), 'area')}, in part or whole: {names:.300}. "
            "Export a larger area if that matters."
        )
    return Chosen(topic.name, _features(found, _NAME_KEYS), topic.kind == "lines", tuple(notes))


def _features(found: list[tuple[Tags, Any]], keys: Sequence[str]) -> Features:
    """Return pairs of tags and a shape as `Features`, with a column for each of the tag `keys`.

    A missing tag gives "". Raise `InputError` if the columns would hold more than `MAX_CELLS` values.
    """
    check_limit("cells", len(keys) * len(found), MAX_CELLS, "Export only what you need.")
    fields = {key: [tags.get(key, "") for tags, _ in found] for key in keys}
    return Features(None, np.array([shape for _, shape in found], dtype=object), fields)


def _substitutes(role: _Role, features: list[Feature], lacking: str) -> Chosen | None:
    """Return the features to use when the file has none with the role's tags, or None if nothing qualifies.

    Such a file may have been made for the role, as a drawing or as an export of one sort of thing. The few
    untagged elements that any whole extract has, left over from its edge or by mistake, do not count.
    `lacking` describes the missing tags, for a note.
    """
    things = [each for each in features if each.shapes and not (each.in_a_way and feature_keys(each.tags))]
    fitting = [each for each in things if not each.shapes.keys().isdisjoint(role.kinds)]
    bare = [each for each in fitting if not feature_keys(each.tags)]
    sorts = [sort for each in things if (sort := feature_keys(each.tags))]
    shared = frozenset.intersection(*sorts) if sorts else frozenset()
    allowed = all(role.may_stand_in(each.tags) for each in fitting if feature_keys(each.tags))
    notes: tuple[str, ...] = ()
    if len(bare) == len(fitting) or role.mixed:
        taken = fitting
    elif shared and allowed:
        taken = fitting
        if role.topics:
            notes = (f"The file has no {lacking}, so all that it tags {min(shared)}=* is used instead.",)
    else:
        taken = [each for each in bare if each.new]
    found = [(each.tags, _preferred_shape(each, role.kinds)) for each in taken]
    keys = list(dict.fromkeys(key for tags, _ in found for key in tags))
    return Chosen("map", _features(found, keys), bool(notes), notes) if found else None


def _preferred_shape(feature: Feature, kinds: Sequence[str]) -> Any:
    """Return the feature's Shapely shape of the first of these `kinds` that it has. It must have one."""
    return next(feature.shapes[kind] for kind in kinds if kind in feature.shapes)


def _overview(source: Source) -> list[Chosen]:
    """Show what a file holds: return a layer for each `Topic` of `_ROLES` that has features in it.

    If none has, return one layer of its points and lines, or else an empty list. `source` is the function
    that returns the file's features with the sought tags. Of too large a file, only the first features count.
    """
    topics = list({topic.name: topic for role in _ROLES.values() for topic in role.topics}.values())
    try:
        features = source(sought_by(topics))
    except TooMany as error:
        features = error.first
    layers = [_as_layer(topic, found, ()) for topic in topics if (found := of_topic(topic, features))]
    with suppress(TooMany):
        if not layers and (others := _substitutes(_ANY_SHAPE, source(None), "")):
            return [others]
    return layers
