"""The elements in OpenStreetMap's XML, as its website, its editors and Overpass write it.

osmium refuses Overpass's `out geom` and `out center`, and would keep what an editor marks as deleted.
"""

from collections.abc import Iterator

from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.survey.maps.formats import xml_steps
from mgs_gui.survey.maps.osm.elements import Record, check_remark

_ELEMENTS = ("node", "way", "relation")
_MOST_TAGS = 6_000_000
"""Of XML. A real file of the largest size has fewer, and more would take gigabytes."""


def xml_records(text: str, progress: Progress) -> Iterator[Record]:
    reader = _Reader()
    for _ in xml_steps(text, progress, reader.enter, reader.leave, reader.read):
        yield from reader.finished
        reader.finished.clear()
    check_remark("".join(reader.remark))


class _Reader:
    def __init__(self) -> None:
        self.finished: list[Record] = []
        self.remark: list[str] = []
        self._open: Record | None = None
        self._in_remark = False
        self._count = 0

    def enter(self, name: str, given: dict[str, str]) -> None:
        self._count += 1
        if self._count > _MOST_TAGS:
            raise InputError(f"The file has more than {_MOST_TAGS:,} XML elements. Export a smaller area.")
        self._in_remark = name == "remark"
        if name in _ELEMENTS:
            self._open = _record(name, given)
        elif self._open is not None:
            _add_part(self._open, name, given)

    def leave(self, name: str) -> None:
        self._in_remark = False
        if name in _ELEMENTS and self._open is not None:
            self.finished.append(self._open)
            self._open = None

    def read(self, text: str) -> None:
        if self._in_remark:
            self.remark.append(text)


def _record(kind: str, given: dict[str, str]) -> Record | None:
    if given.get("action") == "delete" or given.get("visible") == "false":
        return None
    record: Record = {"type": kind, "lon": given.get("lon"), "lat": given.get("lat")}
    if "id" in given:
        record["id"] = int(given["id"])
    return record


def _add_part(record: Record, name: str, given: dict[str, str]) -> None:
    number = int(given["ref"]) if "ref" in given else None
    if name == "tag":
        record.setdefault("tags", {})[given["k"]] = given.get("v", "")
    elif name == "center":
        record["center"] = given
    elif name == "member":
        record.setdefault("members", []).append({**given, "ref": number})
    elif name == "nd":
        way = record["members"][-1] if "members" in record else record
        way.setdefault("nodes", []).append(number)
        way.setdefault("geometry", []).append(given if "lat" in given else None)
