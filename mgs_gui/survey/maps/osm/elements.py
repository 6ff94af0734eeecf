"""Build Shapely geometries from OpenStreetMap's nodes, ways and relations, which may come in any order."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import shapely

from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.maps.osm.tags import Sought, Tags, feature_keys, has_any

Record = dict[str, Any]
"""One node, way or relation, as Overpass writes it in JSON."""
Place = tuple[float, float]
"""A longitude and a latitude."""
_AREA_RELATIONS = ("multipolygon", "boundary")
"""The types of relation whose ways enclose an area."""
_DUPLICATE_NODE_SHIFT = 3e-7
"""The degrees of latitude, about 3 cm, by which a second node at the same place is moved.

Lines are joined by their coordinates later, and ways that share no node must stay apart.
"""


class Feature(NamedTuple):
    """One element of OpenStreetMap, with its tags and its geometry in degrees."""

    tags: Tags
    shapes: dict[str, Any]
    """The geometry for each kind of shape that the element can be. A closed way is both "lines"
    and "areas".
    """
    new: bool = False
    """Whether the element was drawn in an editor and not uploaded."""
    cut_off: bool = False
    """Whether the element is an area of whose border the file lacks a part."""
    in_a_way: bool = False
    """Whether the element is a node of a way. This is set only when all features are read."""


class Elements:
    """A store of a file's nodes, ways and relations, from which features are built."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._places: dict[Any, Place] = {}
        """The place of each node, by its id."""
        self._records: dict[tuple[str, Any], Record] = {}
        """All elements but the nodes without tags, by their type and id."""
        self._nodes_at: dict[Place, list[Any]] = {}
        """The ids of the ways' nodes that have been seen at each place."""
        for number, record in enumerate(records):
            self._add(record, record.get("id", f"number {number}"))

    def _add(self, record: Record, element_id: Any) -> None:
        """Store one element under its id, and merge it with an earlier record of the same element."""
        kind = record.get("type")
        if kind == "node" and (place := _place(record)):
            self._places[element_id] = place
        if kind in ("way", "relation") or (kind == "node" and record.get("tags")):
            # An answer may list an element twice, once without its tags.
            self._records[kind, element_id] = self._records.get((kind, element_id), {}) | record

    def features(self, sought: Sought | None, progress: Progress = silent) -> list[Feature]:
        """Return the features that have one of the `sought` tags.

        For None, return all but the untagged nodes of ways, and the member ways of relations that have no
        `feature_keys` of their own.
        """
        if sought is not None:
            found = [item for item in self._records.items() if has_any(item[1].get("tags", {}), sought)]
            features = []
            for done, (key, record) in enumerate(found):
                progress(done / len(found), "Reading the shapes")
                features.append(self._feature(*key, record))
            return features
        parts = set(self._parts())
        bare: dict[tuple[str, Any], Record]
        bare = {("node", element_id): {} for element_id in self._places if ("node", element_id) not in parts}
        return [
            self._feature(*key, record)._replace(in_a_way=key[0] == "node" and key in parts)
            for key, record in (bare | self._records).items()
            if key not in parts or feature_keys(record.get("tags", {})) or key[0] == "node"
        ]

    def _parts(self) -> Iterator[tuple[str, Any]]:
        """Yield the type and the id of each node within a way, and of each way within a relation."""
        for record in self._records.values():
            yield from (("node", element_id) for element_id in record.get("nodes", ()))
            yield from (("way", member.get("ref")) for member in _member_ways(record))

    def _feature(self, kind: str, element_id: Any, record: Record) -> Feature:
        """Return the tags and Shapely shapes of one element, whose `kind` is "node", "way" or "relation".

        A way or a relation that has only a centre becomes a point.
        """
        tags = {str(key): str(value) for key, value in record.get("tags", {}).items()}
        place = self._places.get(element_id) if kind == "node" else _place(record.get("center"))
        shapes: dict[str, Any] = {}
        cut_off = False
        if kind == "way":
            shapes, cut_off = self._way_shapes(record)
        elif kind == "relation":
            shapes, cut_off = self._relation_shapes(record, tags.get("type") in _AREA_RELATIONS)
        if place and not shapes:
            shapes = {"points": shapely.Point(place)}
        shapes = {kind: shape for kind, shape in shapes.items() if not shape.is_empty}
        return Feature(tags, shapes, isinstance(element_id, int) and element_id < 0, cut_off)

    def _way_shapes(self, way: Record) -> tuple[dict[str, Any], bool]:
        """Return a way's shapes by kind, and whether it is a closed way that lacks some nodes.

        Such an area is closed straight across the missing nodes.
        """
        course = self._way_places(way)
        lines = _unbroken_lines(course)
        known = list(filter(None, course))
        shapes = {"lines": _as_one_geometry(lines)} if lines else {}
        ends = way.get("nodes") or course
        closed = len(ends) > 3 and ends[0] is not None and ends[0] == ends[-1]
        if closed and len(set(known)) > 2:
            shapes["areas"] = shapely.make_valid(
                shapely.Polygon(known), method="structure", keep_collapsed=False
            )
        return shapes, closed and None in course

    def _relation_shapes(self, relation: Record, is_area: bool) -> tuple[dict[str, Any], bool]:
        """Return a relation's shapes by kind, and whether it is an area that lacks a part of its border.

        If `is_area`, the shape under "areas" is made of the rings that close. Any other relation, such as a
        route, has only "lines", from the member ways that are not features themselves.
        """
        outer: list[Any] = []
        inner: list[Any] = []
        whole = True
        for member in _member_ways(relation):
            way = self._records.get(("way", member.get("ref")), {})
            if is_area or not feature_keys(way.get("tags", {})):
                course = self._way_places(member if member.get("geometry") else way)
                whole = whole and bool(course) and None not in course
                (inner if member.get("role") == "inner" else outer).extend(_unbroken_lines(course))
        lines = outer + inner
        shapes = {"lines": _as_one_geometry(lines)} if lines else {}
        if is_area and outer:
            # Where a ring is cut off, the side that it shares is still needed to close its neighbour.
            borders = shapes["lines"].difference(_shared_sides(outer, inner)) if whole else shapes["lines"]
            area = _enclosed(borders).intersection(_filled(shapely.node(_as_one_geometry(outer))))
            # Rings that cross leave stray lines beside the polygons.
            shapes["areas"] = shapely.MultiPolygon([part for part in shapely.get_parts(area) if part.area])
        return shapes, is_area and not whole

    def _way_places(self, way: Record) -> list[Place | None]:
        """Return the place of each of a way's nodes in order, with None for a node that is missing.

        Distinct nodes at one place are moved slightly apart, as in `_distinct_place`.
        """
        names = way.get("nodes", ())
        given = list(map(_place, way.get("geometry") or ()))
        if given and len(given) != len(names):
            return given
        places = given or [None] * len(names)
        return [
            self._distinct_place(element_id, place or self._places.get(element_id))
            for element_id, place in zip(names, places, strict=True)
        ]

    def _distinct_place(self, element_id: Any, place: Place | None) -> Place | None:
        """Return a node's longitude and latitude, moved about 3 cm south for each other node seen there
        first.

        The node is remembered, so the same id always gets the same result. If either argument is None,
        `place` is returned unchanged.
        """
        if place is None or element_id is None:
            return place
        there = self._nodes_at.setdefault(place, [])
        if element_id not in there:
            there.append(element_id)
        return place[0], place[1] - _DUPLICATE_NODE_SHIFT * there.index(element_id)


def overpass_records(data: Any) -> list[Record]:
    """Return the elements in an Overpass answer's parsed JSON. A reported error raises `InputError`."""
    check_remark(str(data.get("remark", "")))
    return list(data["elements"])


def check_remark(remark: str) -> None:
    """Raise `InputError` if the remark in an Overpass answer reports an error."""
    if "error" in remark:  # the list is then incomplete
        raise InputError(f"The server gave up: {printable(remark.strip()):.80}. Ask it again later.")


def _member_ways(relation: Record) -> list[Record]:
    """Return the members of a relation that are ways, each only once."""
    ways = (member for member in relation.get("members", ()) if member.get("type") == "way")
    return list({way.get("ref", id(way)): way for way in ways}.values())


def _shared_sides(outer: list[Any], inner: list[Any]) -> Any:
    """Return the segments along which an inner ring touches another ring. They are no part of the area's
    border.
    """
    of_inner = _count_segments(inner)
    uses = of_inner + _count_segments(outer)
    return shapely.MultiLineString([tuple(ends) for ends in of_inner if len(ends) == 2 and uses[ends] == 2])


def _count_segments(lines: list[Any]) -> Counter[frozenset[Place]]:
    """Count how often the lines run along each segment, in either direction."""
    return Counter(frozenset(ends) for line in lines for ends in pairwise(line.coords))


def _filled(lines: Any) -> Any:
    """Return the area within any ring of the lines, which must be noded. Lines that close no ring are
    ignored.
    """
    return shapely.union_all(shapely.get_parts(shapely.polygonize([lines])))


def _enclosed(borders: Any) -> Any:
    """Return the area within the borders by the even-odd rule, as OpenStreetMap defines a multipolygon.

    The rings are removed from the outside in, and each level toggles what lies within it. Shapely's
    `build_area` would fill holes that touch, and its `make_valid` is too slow for a lake of many islands.
    """
    area = shapely.Polygon()
    borders = shapely.node(borders)
    while not (layer := _filled(borders)).is_empty:
        area = area.symmetric_difference(layer)
        borders = borders.difference(layer.boundary)
    return area


def _place(node: Record | None) -> Place | None:
    """Return a node's longitude and latitude, or None if it has none. Impossible values raise
    `InputError`.
    """
    if not node or node.get("lon") is None or node.get("lat") is None:
        return None
    lon = float(node["lon"])
    lat = float(node["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(f"A node lies at {lat:g}° N, {lon:g}° E, which is not on Earth. Export it again.")
    return lon, lat


def _unbroken_lines(course: list[Place | None]) -> list[Any]:
    """Return a way's places as Shapely lines, split at missing nodes, to avoid false short cuts.

    `course` holds the longitude and latitude of each node, or None for a missing one.
    """
    runs = (list(run) for known, run in groupby(course, bool) if known)
    return [shapely.linestrings(run) for run in runs if len(set(run)) > 1]


def _as_one_geometry(lines: list[Any]) -> Any:
    """Return the only line, or else a MultiLineString of all the lines."""
    return lines[0] if len(lines) == 1 else shapely.multilinestrings(lines)
