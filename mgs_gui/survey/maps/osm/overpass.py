"""The question to an Overpass server for the lines in a box, and its answer. Nothing is sent here."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import shapely

from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import MAX_PIECES
from mgs_gui.survey.maps.geodesy import DEGREE_DIGITS
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.maps.osm.choosing import of_topic
from mgs_gui.survey.maps.osm.elements import Elements, Feature, overpass_records
from mgs_gui.survey.maps.osm.sources import well_formed
from mgs_gui.survey.maps.osm.tags import PATHS, RIVERS, STREAMS, Sought, Topic, sought_by

Kind = Literal["rivers", "paths"]
SOURCE = "OpenStreetMap (© OpenStreetMap contributors, ODbL)"
SECONDS = 60
MAX_ANSWER_BYTES = 32 * 2**20
"""The paths of a dense city reach this size at about 30 km²."""
USE_AN_EXTRACT = "Download an OpenStreetMap extract (.osm.pbf) of the area, and use that file instead."
_KILOMETRES_PER_DEGREE = 111.2
_LARGEST = {"rivers": 50_000.0, "paths": 100.0}
"""Square kilometres. More would burden a public server, and exceed what a plan can use."""
_FETCHED = {"rivers": STREAMS, "paths": PATHS}
_FETCHED_WIDELY = {"rivers": RIVERS, "paths": PATHS}
_WITH_STREAMS = 400.0
"""Square kilometres. In a larger box, streams would be most of the answer."""
_MARGIN = (0.3, 0.1)
"""Around the survey: kilometres, or this share of its extent."""
_BUSY = re.compile(rb"too busy|rate_limited|Dispatcher_Client")
_PAGE_BYTES = 10_000
_NO_LIST = "The server's answer is no list of lines that can be used. Check its address."


class Rectangle(NamedTuple):
    south: float
    west: float
    north: float
    east: float

    @property
    def area(self) -> float:
        across = (self.east - self.west) * np.cos(np.radians((self.north + self.south) / 2))
        return float(_KILOMETRES_PER_DEGREE**2 * across * (self.north - self.south))


def box_around(places: Array) -> Rectangle:
    """Of rows of longitude and latitude, without strays."""
    away = np.abs(places - np.median(places, axis=0)).max(axis=1)
    return box_holding(places[away <= 4 * np.quantile(away, 0.9)])


def box_holding(places: Array) -> Rectangle:
    """With a margin. It is rounded, so it gives no place away."""
    scale = _KILOMETRES_PER_DEGREE * np.array([max(np.cos(np.radians(places[:, 1].mean())), 0.01), 1])
    margin = max(_MARGIN[0], _MARGIN[1] * (np.ptp(places, axis=0) * scale).max()) / scale
    west, south = np.maximum(np.floor(1000 * (places.min(axis=0) - margin)) / 1000, [-180, -90]).tolist()
    east, north = np.minimum(np.ceil(1000 * (places.max(axis=0) + margin)) / 1000, [180, 90]).tolist()
    return Rectangle(south, west, north, east)


def query(kind: Kind, box: Rectangle) -> str:
    if box.area > _LARGEST[kind]:
        raise InputError(
            f"The survey covers {box.area:,.0f} km², and {kind} are fetched for at most "
            f"{_LARGEST[kind]:,.0f}. {USE_AN_EXTRACT}"
        )
    small = box.area <= _WITH_STREAMS
    return query_for([_FETCHED[kind] if small else _FETCHED_WIDELY[kind]], box)


def query_for(topics: Sequence[Topic], box: Rectangle, *, whole: bool = False) -> str:
    """It asks for all that has their tags. Their rules are applied to the answer, as they are to a file.

    Shapes are cut at the box, unless they are needed `whole`, as a lake is whose shore must close.
    """
    elements = ["way", 'relation[type~"^(multipolygon|boundary)$"]']
    if any(topic.kind == "points" for topic in topics):
        elements.append("node")
    tags = [
        f'[{key}~"^({"|".join(sorted(values))})$"]' if values else f"[{key}]"
        for key, values in sought_by(topics).items()
    ]
    corners = ",".join(f"{degrees:.3f}" for degrees in box)
    statements = "".join(f"{element}{tag}({corners});" for element in elements for tag in tags)
    geometry = "geom" if whole else f"geom({corners})"
    return f"[out:json][timeout:{SECONDS}];({statements});out body {geometry};"


def says_busy(answer: bytes) -> bool:
    """An overloaded server may send a page that says so, as if all were well."""
    return answer.lstrip().startswith(b"<") and _BUSY.search(answer[:_PAGE_BYTES]) is not None


def features_in(answer: bytes, sought: Sought, progress: Progress = silent) -> list[Feature]:
    try:
        data = parse_json(answer)
    except InputError:
        raise InputError(_NO_LIST) from None
    with well_formed(_NO_LIST):
        return Elements(overpass_records(data)).features(sought, progress)


def pieces_in(answer: bytes, kind: Kind) -> list[Piece]:
    """A way that leaves the box has gaps in its points, and is cut there."""
    topic = _FETCHED[kind]
    features = features_in(answer, topic.sought)
    pieces = [
        Piece.noded(_name(tags.get("name", "")), shapely.get_coordinates(line).round(DEGREE_DIGITS))
        for tags, shape in of_topic(topic, features)
        for line in shapely.get_parts(shape)
    ]
    check_limit("lines in the answer", len(pieces), MAX_PIECES, USE_AN_EXTRACT)
    if not pieces:
        raise InputError(f"The server knows no {kind} around the survey. Draw them instead.")
    return pieces


def _name(tag: str) -> str:
    return " ".join(printable(tag).split())[:200]
