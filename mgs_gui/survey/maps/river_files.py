"""The pieces of line in a GeoJSON, GPX, KML or KMZ file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.limits import MAX_NESTING
from mgs_gui.support.progress import Progress

_XML_STEP = 2**17
_GPX_LINES = ("trkseg", "rte")
_NAMED = ("trk", "rte", "Placemark")


@dataclass(frozen=True, eq=False)
class Piece:
    """A line, as rows of x and y."""

    name: str
    points: Array


def _piece(name: Any, positions: Any) -> Piece:
    try:
        if not all(isinstance(position, list) and len(position) > 1 for position in positions):
            raise ValueError
        points = np.array([position[:2] for position in positions], dtype=float).reshape(len(positions), 2)
        if np.isfinite(points).all():
            return Piece(" ".join(name.split())[:200] if isinstance(name, str) else "", points)
    except (TypeError, ValueError):
        pass
    raise InputError("The coordinates of a line are not all pairs of numbers. Export the line again.")


def geojson_pieces(text: str) -> tuple[list[Piece], str | None]:
    """The lines, and the coordinate system if the file names one."""
    data = parse_json(text.encode(errors="replace"))
    system = data
    for key in ("crs", "properties", "name"):
        system = system.get(key) if isinstance(system, dict) else None
    return list(_geojson_lines(data, "")), system if isinstance(system, str) else None


def _geojson_lines(node: Any, name: Any) -> Iterator[Piece]:
    if isinstance(node, list):
        for child in node:
            yield from _geojson_lines(child, name)
    elif isinstance(node, dict):
        if isinstance(properties := node.get("properties"), dict):
            name = next((value for key, value in properties.items() if key.lower() == "name"), name)
        kind, coordinates = str(node.get("type")).strip().lower(), node.get("coordinates")
        if kind == "linestring" or (kind == "multilinestring" and not isinstance(coordinates, list)):
            yield _piece(name, coordinates)
        elif kind == "multilinestring":
            yield from (_piece(name, part) for part in coordinates or ())
        for key in ("features", "geometry", "geometries"):
            yield from _geojson_lines(node.get(key), name)


class _XmlLines:
    """A parser's target that keeps only the lines of GPX and KML, and builds no tree."""

    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self._open: list[str] = []
        self._text: list[str] = []
        self._name = ""
        self._positions: list[list[Any]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition("}")[2]
        self._open.append(tag)
        if len(self._open) > MAX_NESTING:
            raise InputError(f"The file nests elements more than {MAX_NESTING} deep. Export only the line.")
        self._text.clear()
        if tag in _NAMED:
            self._name = ""
        if tag in ("trkpt", "rtept"):
            self._positions.append([attributes.get("lon"), attributes.get("lat")])

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, _tag: str) -> None:
        tag, text = self._open.pop(), "".join(self._text)
        self._text.clear()
        parent = self._open[-1] if self._open else ""
        if tag == "name" and parent in _NAMED:
            self._name = text
        elif tag == "coordinates" and parent == "LineString":
            tuples = re.sub(" ?, ?", ",", " ".join(text.split())).split()
            self._positions += [position.split(",") for position in tuples]
        elif tag == "coord":
            self._positions.append(text.split())
        elif tag in (*_GPX_LINES, "LineString", "Track"):
            self.pieces.append(_piece(self._name, self._positions))
            self._positions = []


def xml_pieces(text: str, progress: Progress) -> list[Piece]:
    lines = _XmlLines()
    parser = DefusedXMLParser(target=lines)
    try:
        for start in range(0, len(text), _XML_STEP):
            progress(0.5 * start / len(text), "Reading the river line")
            parser.feed(text[start : start + _XML_STEP])
        parser.close()
    except DefusedXmlException:
        raise InputError(
            "The file defines XML entities, which are not read. Export the line again."
        ) from None
    except (ParseError, UnicodeError) as error:
        raise InputError(f"The file is not valid XML ({error}). Export the line again.") from None
    return lines.pieces
