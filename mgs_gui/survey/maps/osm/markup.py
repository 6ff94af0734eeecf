"""Parse OpenStreetMap's XML, as its website, its editors and Overpass write it.

osmium is not used, because it refuses Overpass's `out geom` and `out center`, and would keep what an editor
marks as deleted.
"""

from collections.abc import Iterator

from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.survey.maps.formats import xml_steps
from mgs_gui.survey.maps.osm.elements import Record, check_remark

_ELEMENTS = ("node", "way", "relation")
"""The names of the XML elements that become records."""
_MAX_XML_ELEMENTS = 6_000_000
"""The limit on a file's XML elements. A real file of the largest size has fewer, and more would take
gigabytes.
"""


def xml_records(text: str, progress: Progress) -> Iterator[Record]:
    """Yield each node, way and relation in the XML, in the form of Overpass's JSON."""
    reader = _Reader()
    for _ in xml_steps(text, progress, reader.enter, reader.leave, reader.read):
        yield from reader.finished
        reader.finished.clear()
    check_remark("".join(reader.remark))


class _Reader:
    """The XML parser's handlers, which collect complete records in `finished` and a server's `remark`."""

    def __init__(self) -> None:
        self.finished: list[Record] = []
        self.remark: list[str] = []
        self._open: Record | None = None
        self._in_remark = False
        self._count = 0

    def enter(self, name: str, attributes: dict[str, str]) -> None:
        """Handle a start tag, by beginning a new record or adding to the current one."""
        self._count += 1
        if self._count > _MAX_XML_ELEMENTS:
            raise InputError(
                f"The file has more than {_MAX_XML_ELEMENTS:,} XML elements. Export a smaller area."
            )
        self._in_remark = name == "remark"
        if name in _ELEMENTS:
            self._open = _record(name, attributes)
        elif self._open is not None:
            _add_part(self._open, name, attributes)

    def leave(self, name: str) -> None:
        """Handle an end tag, by finishing the current record if the tag closes it."""
        self._in_remark = False
        if name in _ELEMENTS and self._open is not None:
            self.finished.append(self._open)
            self._open = None

    def read(self, text: str) -> None:
        """Handle text between tags, which is kept only within a remark."""
        if self._in_remark:
            self.remark.append(text)


def _record(kind: str, attributes: dict[str, str]) -> Record | None:
    """Return a new record from the XML attributes of a node, way or relation, or None if it is deleted."""
    if attributes.get("action") == "delete" or attributes.get("visible") == "false":
        return None
    record: Record = {"type": kind, "lon": attributes.get("lon"), "lat": attributes.get("lat")}
    if "id" in attributes:
        record["id"] = int(attributes["id"])
    return record


def _add_part(record: Record, name: str, attributes: dict[str, str]) -> None:
    """Add a child XML element to a record: a tag, a centre, a relation's member or a way's node.

    `name` is the element's XML name, such as "tag" or "nd".
    """
    number = int(attributes["ref"]) if "ref" in attributes else None
    if name == "tag":
        record.setdefault("tags", {})[attributes["k"]] = attributes.get("v", "")
    elif name == "center":
        record["center"] = attributes
    elif name == "member":
        record.setdefault("members", []).append({**attributes, "ref": number})
    elif name == "nd":
        way = record["members"][-1] if "members" in record else record
        way.setdefault("nodes", []).append(number)
        way.setdefault("geometry", []).append(attributes if "lat" in attributes else None)
