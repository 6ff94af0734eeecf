"""Convert an OpenStreetMap PBF file to JSON lines with osmium, in a child process.

Each line holds one element as Overpass writes it. The last line says whether the list is complete.
"""

import json
import os
from collections.abc import Iterable, Iterator
from typing import Any

_KINDS = {"n": "node", "w": "way", "r": "relation"}
"""The type of element for each of osmium's letters."""


class UnreadableError(Exception):
    """A damaged file. osmium raises built-in exceptions for one, which would pass for bugs in this script."""


def main(settings: dict[str, Any]) -> None:
    """Print the elements of the PBF "file" in the "folder" of `settings`, each as a line of JSON.

    "sought" (tags), "most" (a number of elements) and "box" select them, as `_Reader` explains. The last line
    has the key "whole", which is false if "most" was exceeded.
    """
    os.environ["OSMIUM_POOL_THREADS"] = "2"  # each thread reserves much of the memory that is allowed
    os.chdir(settings["folder"])  # on Windows, osmium cannot open every path
    reader = _Reader(settings["file"], settings["sought"], settings["most"], settings["box"])
    for record in reader.records():
        print(json.dumps(record))
    print(json.dumps({"whole": reader.whole}))


class _Reader:
    """A reader of the elements that have one of the `sought` tags, or of all elements if `sought` is None.

    It takes about `most` elements of each type, within an optional `box` of west, south, east and north. Each
    type has a pass of its own, so the order in the file does not matter. `sought` maps each tag key to its
    accepted values, and an empty list accepts any value.
    """

    def __init__(
        self, path: str, sought: dict[str, list[str]] | None, most: int, box: list[float] | None
    ) -> None:
        self._path = path
        self._sought = sought
        self._most = most
        self._box = box
        self.whole = True
        """Whether all wanted elements were read, which is false once the limit is exceeded."""

    def records(self) -> Iterator[dict[str, Any]]:
        """Yield the wanted relations, nodes and ways, and further ways and nodes that their shapes need."""
        from osmium import NodeLocationsForWays, filter, index, osm

        places = NodeLocationsForWays(index.create_map("flex_mem"))
        places.ignore_errors()
        tagged = [] if self._sought is None else [filter.KeyFilter(*self._sought)]
        relations = list(self._wanted(self._read_pass(osm.RELATION, *tagged)))
        yield from relations
        yield from self._wanted(self._read_pass(osm.NODE, places, *tagged), read_to_end=True)
        # An incomplete list of all elements is of no use.
        if not (self.whole or tagged):
            return
        ways = list(self._wanted(self._read_pass(osm.WAY, *tagged, places)))
        members = {each["ref"] for own in relations for each in own["members"] if each["type"] == "way"}
        members -= {way["id"] for way in ways}
        if members and tagged:
            # The filter and the store of places know no negative numbers, which an editor gives.
            numbered = [filter.IdFilter(members)] if min(members) > 0 else []
            ways += [_record(way) for way in self._read_pass(osm.WAY, *numbered, places) if way.id in members]
        yield from ways
        if any(number < 0 for way in ways for number in way["nodes"]):
            yield from (_record(node) for node in self._read_pass(osm.NODE) if node.id < 0)

    def _read_pass(self, kind: Any, *handlers: Any) -> Iterator[Any]:
        """Read the file once, and yield the elements of one kind that pass osmium's filters `handlers`."""
        from osmium import FileProcessor

        elements = FileProcessor(self._path, kind)
        for handler in handlers:
            elements.with_filter(handler)
        try:
            yield from elements
        except (RuntimeError, ValueError, IndexError) as error:
            raise UnreadableError(error) from None

    def _wanted(self, elements: Iterable[Any], read_to_end: bool = False) -> Iterator[dict[str, Any]]:
        """Yield Overpass-style dictionaries of the elements that have a sought tag and may lie in the box.

        After `most` + 1 of them, `self.whole` is set to false and nothing more is yielded. With
        `read_to_end`, a search by tags still reads the remaining elements, since the ways need the locations
        of all nodes.
        """
        count = 0
        for element in elements:
            if count <= self._most and self._is_sought(element.tags) and self._in_box(element):
                count += 1
                yield _record(element)
            if count > self._most:
                self.whole = False
                if self._sought is None or not read_to_end:
                    return

    def _in_box(self, element: Any) -> bool:
        """Return whether the element's bounding box overlaps the reader's box.

        That is always so without a box, for a relation, and for an element without any known location.
        """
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
        """Return whether the tags include a sought one, or nothing in particular is sought."""
        if self._sought is None:
            return True
        return any(
            key in tags and (not values or tags[key] in values) for key, values in self._sought.items()
        )


def _record(element: Any) -> dict[str, Any]:
    """Return osmium's element as a dictionary in the form of Overpass's JSON."""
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
    """Return osmium's location as a dictionary of "lon" and "lat", or None if it is invalid."""
    return {"lon": location.lon, "lat": location.lat} if location.valid() else None
