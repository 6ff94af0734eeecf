"""Nodes, ways and relations in any order, and the shapes that they make."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import shapely

from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.maps.osm.tags import Sought, Tags, has_any, sort_of

Record = dict[str, Any]
"""An element, as Overpass writes it in JSON."""
Place = tuple[float, float]
_AREA_RELATIONS = ("multipolygon", "boundary")
_APART = 3e-7
"""Degrees, or 3 cm. Lines are joined by their points, so a second node at one place is moved this far."""


class Feature(NamedTuple):
    tags: Tags
    shapes: dict[str, Any]
    """What it can be taken as, by the kind of shape. A closed way is both "lines" and "areas"."""
    new: bool = False
    """Drawn in an editor, and not uploaded."""
    cut_off: bool = False
    """An area of whose border the file lacks a part."""
    in_a_way: bool = False


class Elements:
    def __init__(self, records: Iterable[Record]) -> None:
        self._places: dict[Any, Place] = {}
        self._records: dict[tuple[str, Any], Record] = {}
        """All but the nodes without tags."""
        self._nodes_at: dict[Place, list[Any]] = {}
        for number, record in enumerate(records):
            self._add(record, record.get("id", f"number {number}"))

    def _add(self, record: Record, name: Any) -> None:
        kind = record.get("type")
        if kind == "node" and (place := _place(record)):
            self._places[name] = place
        if kind in ("way", "relation") or (kind == "node" and record.get("tags")):
            # An answer may list an element twice, once without its tags.
            self._records[kind, name] = self._records.get((kind, name), {}) | record

    def features(self, sought: Sought | None, progress: Progress = silent) -> list[Feature]:
        """Those with one of these tags; or else all that are more than a bare part of another."""
        if sought is not None:
            found = [item for item in self._records.items() if has_any(item[1].get("tags", {}), sought)]
            features = []
            for done, (key, record) in enumerate(found):
                progress(done / len(found), "Reading the shapes")
                features.append(self._feature(*key, record))
            return features
        parts = set(self._parts())
        bare: dict[tuple[str, Any], Record]
        bare = {("node", name): {} for name in self._places if ("node", name) not in parts}
        return [
            self._feature(*key, record)._replace(in_a_way=key[0] == "node" and key in parts)
            for key, record in (bare | self._records).items()
            if key not in parts or sort_of(record.get("tags", {})) or key[0] == "node"
        ]

    def _parts(self) -> Iterator[tuple[str, Any]]:
        for record in self._records.values():
            yield from (("node", name) for name in record.get("nodes", ()))
            yield from (("way", member.get("ref")) for member in _member_ways(record))

    def _feature(self, kind: str, name: Any, record: Record) -> Feature:
        tags = {str(key): str(value) for key, value in record.get("tags", {}).items()}
        place = self._places.get(name) if kind == "node" else _place(record.get("center"))
        shapes: dict[str, Any] = {}
        cut_off = False
        if kind == "way":
            shapes, cut_off = self._of_way(record)
        elif kind == "relation":
            shapes, cut_off = self._of_relation(record, tags.get("type") in _AREA_RELATIONS)
        if place and not shapes:
            shapes = {"points": shapely.Point(place)}
        shapes = {kind: shape for kind, shape in shapes.items() if not shape.is_empty}
        return Feature(tags, shapes, isinstance(name, int) and name < 0, cut_off)

    def _of_way(self, way: Record) -> tuple[dict[str, Any], bool]:
        """A closed way that lacks some nodes is closed straight across them."""
        course = self._course(way)
        lines = _runs(course)
        known = list(filter(None, course))
        shapes = {"lines": _gathered(lines)} if lines else {}
        ends = way.get("nodes") or course
        closed = len(ends) > 3 and ends[0] is not None and ends[0] == ends[-1]
        if closed and len(set(known)) > 2:
            shapes["areas"] = shapely.make_valid(
                shapely.Polygon(known), method="structure", keep_collapsed=False
            )
        return shapes, closed and None in course

    def _of_relation(self, relation: Record, is_area: bool) -> tuple[dict[str, Any], bool]:
        """Of a route, only the ways that are no features themselves. Of an area, the rings that close."""
        outer: list[Any] = []
        inner: list[Any] = []
        whole = True
        for member in _member_ways(relation):
            way = self._records.get(("way", member.get("ref")), {})
            if is_area or not sort_of(way.get("tags", {})):
                course = self._course(member if member.get("geometry") else way)
                whole = whole and bool(course) and None not in course
                (inner if member.get("role") == "inner" else outer).extend(_runs(course))
        lines = outer + inner
        shapes = {"lines": _gathered(lines)} if lines else {}
        if is_area and outer:
            # Where a ring is cut off, the side that it shares is still needed to close its neighbour.
            borders = shapes["lines"].difference(_shared_sides(outer, inner)) if whole else shapes["lines"]
            area = _enclosed(borders).intersection(_filled(shapely.node(_gathered(outer))))
            # Rings that cross leave stray lines beside the polygons.
            shapes["areas"] = shapely.MultiPolygon([part for part in shapely.get_parts(area) if part.area])
        return shapes, is_area and not whole

    def _course(self, way: Record) -> list[Place | None]:
        """With None for each node that is missing."""
        names = way.get("nodes", ())
        given = list(map(_place, way.get("geometry") or ()))
        if given and len(given) != len(names):
            return given
        places = given or [None] * len(names)
        return [
            self._own_place(name, place or self._places.get(name))
            for name, place in zip(names, places, strict=True)
        ]

    def _own_place(self, name: Any, place: Place | None) -> Place | None:
        if place is None or name is None:
            return place
        there = self._nodes_at.setdefault(place, [])
        if name not in there:
            there.append(name)
        return place[0], place[1] - _APART * there.index(name)


def overpass_records(data: Any) -> list[Record]:
    """The elements in the JSON of an answer."""
    check_remark(str(data.get("remark", "")))
    return list(data["elements"])


def check_remark(remark: str) -> None:
    if "error" in remark:  # the list is then incomplete
        raise InputError(f"The server gave up: {printable(remark.strip()):.80}. Ask it again later.")


def _member_ways(relation: Record) -> list[Record]:
    """A way that the relation lists twice is given once."""
    ways = (member for member in relation.get("members", ()) if member.get("type") == "way")
    return list({way.get("ref", id(way)): way for way in ways}.values())


def _shared_sides(outer: list[Any], inner: list[Any]) -> Any:
    """The segments along which an inner ring touches another ring. They are no part of the area's border."""
    of_inner = _segments(inner)
    uses = of_inner + _segments(outer)
    return shapely.MultiLineString([tuple(ends) for ends in of_inner if len(ends) == 2 and uses[ends] == 2])


def _segments(lines: list[Any]) -> Counter[frozenset[Place]]:
    """How often the lines run along each segment, in either direction."""
    return Counter(frozenset(ends) for line in lines for ends in pairwise(line.coords))


def _filled(lines: Any) -> Any:
    """All that lies within a ring of the lines, which must be noded. Those that close none are ignored."""
    return shapely.union_all(shapely.get_parts(shapely.polygonize([lines])))


def _enclosed(borders: Any) -> Any:
    """The area within the borders by the even-odd rule, which is how OpenStreetMap defines a multipolygon.

    The rings are peeled off from the outside, and each layer reverses what lies within it. Shapely's
    `build_area` would fill holes that touch, and its `make_valid` is too slow for a lake of many islands.
    """
    area = shapely.Polygon()
    borders = shapely.node(borders)
    while not (layer := _filled(borders)).is_empty:
        area = area.symmetric_difference(layer)
        borders = borders.difference(layer.boundary)
    return area


def _place(node: Record | None) -> Place | None:
    if not node or node.get("lon") is None or node.get("lat") is None:
        return None
    lon = float(node["lon"])
    lat = float(node["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(f"A node lies at {lat:g}° N, {lon:g}° E, which is not on Earth. Export it again.")
    return lon, lat


def _runs(course: list[Place | None]) -> list[Any]:
    """A way is cut where its nodes are missing, since a straight line there would be a short cut."""
    runs = (list(run) for known, run in groupby(course, bool) if known)
    return [shapely.linestrings(run) for run in runs if len(set(run)) > 1]


def _gathered(lines: list[Any]) -> Any:
    return lines[0] if len(lines) == 1 else shapely.multilinestrings(lines)
