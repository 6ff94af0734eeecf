"""From an OpenStreetMap PBF file to JSON lines: an element on each, as Overpass writes it, then a summary."""

import json
import os
from collections.abc import Iterable, Iterator
from typing import Any

_KINDS = {"n": "node", "w": "way", "r": "relation"}


class UnreadableError(Exception):
    """osmium raises plain errors, which would pass for faults of this script."""


def main(settings: dict[str, Any]) -> None:
    os.environ["OSMIUM_POOL_THREADS"] = "2"  # each thread reserves much of the memory that is allowed
    os.chdir(settings["folder"])  # on Windows, osmium cannot open every path
    reader = _Reader(settings["file"], settings["sought"], settings["most"], settings["box"])
    for record in reader.records():
        print(json.dumps(record))
    print(json.dumps({"whole": reader.whole}))


class _Reader:
    """Each kind of element has a pass of its own, so their order in the file does not matter."""

    def __init__(
        self, path: str, sought: dict[str, list[str]] | None, most: int, box: list[float] | None
    ) -> None:
        self._path = path
        self._sought = sought
        self._most = most
        self._box = box
        self.whole = True

    def records(self) -> Iterator[dict[str, Any]]:
        from osmium import NodeLocationsForWays, filter, index, osm

        places = NodeLocationsForWays(index.create_map("flex_mem"))
        places.ignore_errors()
        tagged = [] if self._sought is None else [filter.KeyFilter(*self._sought)]
        relations = list(self._wanted(self._pass(osm.RELATION, *tagged)))
        yield from relations
        yield from self._wanted(self._pass(osm.NODE, places, *tagged), places_first=True)
        if not (self.whole or tagged):  # a part of everything is of no use
            return
        ways = list(self._wanted(self._pass(osm.WAY, *tagged, places)))
        members = {each["ref"] for own in relations for each in own["members"] if each["type"] == "way"}
        members -= {way["id"] for way in ways}
        if members and tagged:
            # The filter and the store of places know no negative numbers, which an editor gives.
            numbered = [filter.IdFilter(members)] if min(members) > 0 else []
            ways += [_record(way) for way in self._pass(osm.WAY, *numbered, places) if way.id in members]
        yield from ways
        if any(number < 0 for way in ways for number in way["nodes"]):
            yield from (_record(node) for node in self._pass(osm.NODE) if node.id < 0)

    def _pass(self, kind: Any, *handlers: Any) -> Iterator[Any]:
        from osmium import FileProcessor

        elements = FileProcessor(self._path, kind)
        for handler in handlers:
            elements.with_filter(handler)
        try:
            yield from elements
        except (RuntimeError, ValueError, IndexError) as error:
            raise UnreadableError(error) from None

    def _wanted(self, elements: Iterable[Any], places_first: bool = False) -> Iterator[dict[str, Any]]:
        """Up to the limit. The ways need the places of all nodes, so that pass may have to go on."""
        count = 0
        for element in elements:
            if count <= self._most and self._is_sought(element.tags) and self._in_box(element):
                count += 1
                yield _record(element)
            if count > self._most:
                self.whole = False
                if self._sought is None or not places_first:
                    return

    def _in_box(self, element: Any) -> bool:
        """Whether it may reach into it. That is not known of a relation, or of an editor's new nodes."""
        if self._box is None or element.is_relation():
            return True
        nodes = element.nodes if element.is_way() else [element]
        places = [place for node in nodes if (place := node.location).valid()]
        if not places:
            return True
        west, south, east, north = self._box
        lons = [place.lon for place in places]
        lats = [place.lat for place in places]
        return min(lons) <= east and max(lons) >= west and min(lats) <= north and max(lats) >= south

    def _is_sought(self, tags: Any) -> bool:
        if self._sought is None:
            return True
        return any(
            key in tags and (not values or tags[key] in values) for key, values in self._sought.items()
        )


def _record(element: Any) -> dict[str, Any]:
    try:
        record = {"type": _KINDS[element.type_str()], "id": element.id, "tags": dict(element.tags)}
        if element.is_node():
            return record | (_place(element.location) or {})
        if element.is_way():
            nodes = list(element.nodes)
            places = [_place(node.location) for node in nodes]
            return record | {"nodes": [node.ref for node in nodes], "geometry": places}
        members = [
            {"type": _KINDS[each.type], "ref": each.ref, "role": each.role} for each in element.members
        ]
    except UnicodeError as error:
        raise UnreadableError(error) from None
    return record | {"members": members}


def _place(location: Any) -> dict[str, float] | None:
    return {"lon": location.lon, "lat": location.lat} if location.valid() else None
