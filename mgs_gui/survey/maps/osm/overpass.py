"""Write the query for an Overpass server, and read its answer. This module sends nothing itself."""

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
"""The kinds of line that can be fetched."""
SOURCE = "OpenStreetMap (© OpenStreetMap contributors, ODbL)"
"""The name and the credit that fetched lines get in place of a file's name."""
SECONDS = 60
"""The time in seconds that the server is allowed for a query."""
MAX_ANSWER_BYTES = 32 * 2**20
"""The limit on an answer's size in bytes. The paths of a dense city reach it at about 30 km²."""
USE_AN_EXTRACT = "Download an OpenStreetMap extract (.osm.pbf) of the area, and use that file instead."
"""The advice for an area that is too large to fetch."""
_KILOMETRES_PER_DEGREE = 111.2
"""The length of one degree of latitude in kilometres."""
_MAX_SQUARE_KILOMETRES = {"rivers": 50_000.0, "paths": 100.0}
"""The largest area that is fetched for each kind. More would burden a public server, and exceed what a plan
can use.
"""
_TOPIC_FOR_SMALL_BOX = {"rivers": STREAMS, "paths": PATHS}
"""The `Topic` that is fetched for each kind of line in a box of up to `_MAX_AREA_WITH_STREAMS`.

It includes the topic for a large box, so it serves to filter the answer for a box of any size.
"""
_TOPIC_FOR_LARGE_BOX = {"rivers": RIVERS, "paths": PATHS}
"""The topic that is fetched for each kind of line in a large box, where streams are left out."""
_MAX_AREA_WITH_STREAMS = 400.0
"""The largest box, in km², for which streams are fetched. In a larger one, they would be most of
the answer.
"""
_MIN_MARGIN_KILOMETRES = 0.3
"""The smallest margin between a survey's places and the edge of the box that is fetched."""
_MARGIN_SHARE = 0.1
"""The margin on each side of a survey's places, as a share of the longer side of their bounding box."""
_BUSY = re.compile(rb"too busy|rate_limited|Dispatcher_Client")
"""Matches the words by which an Overpass server says that it is overloaded."""
_PAGE_BYTES = 10_000
"""The number of bytes at the start of an answer that are searched for a message that the server is busy."""
_UNUSABLE_ANSWER = "The server's answer is no list of lines that can be used. Check its address."
"""The message for an answer that is not Overpass's JSON."""
_OUTLIER_FACTOR = 4
"""The multiple of the 90th percentile of the places' distances from their median, beyond which a place is an
outlier.
"""


class Rectangle(NamedTuple):
    """A bounding box in degrees, in the order that Overpass uses."""

    south: float
    west: float
    north: float
    east: float

    @property
    def area(self) -> float:
        """The approximate area in km²."""
        across = (self.east - self.west) * np.cos(np.radians((self.north + self.south) / 2))
        return float(_KILOMETRES_PER_DEGREE**2 * across * (self.north - self.south))


def box_around(places: Array) -> Rectangle:
    """Return the box, with a margin, around rows of longitude and latitude, ignoring far outliers."""
    away = np.abs(places - np.median(places, axis=0)).max(axis=1)
    return box_holding(places[away <= _OUTLIER_FACTOR * np.quantile(away, 0.9)])


def box_holding(places: Array) -> Rectangle:
    """Return the box around all rows of longitude and latitude, with a margin on each side.

    The margin is `_MARGIN_SHARE` of the longer side, and at least `_MIN_MARGIN_KILOMETRES`. The box is
    rounded outwards to 0.001°, so that it reveals no exact place to the server.
    """
    scale = _KILOMETRES_PER_DEGREE * np.array([max(np.cos(np.radians(places[:, 1].mean())), 0.01), 1])
    margin = max(_MIN_MARGIN_KILOMETRES, _MARGIN_SHARE * (np.ptp(places, axis=0) * scale).max()) / scale
    west, south = np.maximum(np.floor(1000 * (places.min(axis=0) - margin)) / 1000, [-180, -90]).tolist()
    east, north = np.minimum(np.ceil(1000 * (places.max(axis=0) + margin)) / 1000, [180, 90]).tolist()
    return Rectangle(south, west, north, east)


def query(kind: Kind, box: Rectangle) -> str:
    """Return the Overpass query for the rivers or paths in a box; raise `InputError` if it is too large.

    Streams are included only in a box of up to `_MAX_AREA_WITH_STREAMS`.
    """
    if box.area > _MAX_SQUARE_KILOMETRES[kind]:
        raise InputError(
            f"The survey covers {box.area:,.0f} km², and {kind} are fetched for at most "
            f"{_MAX_SQUARE_KILOMETRES[kind]:,.0f}. {USE_AN_EXTRACT}"
        )
    small = box.area <= _MAX_AREA_WITH_STREAMS
    return query_for([_TOPIC_FOR_SMALL_BOX[kind] if small else _TOPIC_FOR_LARGE_BOX[kind]], box)


def query_for(topics: Sequence[Topic], box: Rectangle, *, whole: bool = False) -> str:
    """Return the Overpass query for the ways and area relations in the box that have the topics' tags.

    Nodes are included if a topic is one of points. The topics' rules are applied to the answer later, as they
    are to a file. Shapes are cut at the box, unless they are needed `whole`, as a lake is whose shore must
    close.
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
    """Return whether the answer is an HTML or XML page that says that the server is overloaded.

    Such a page may come with a success status.
    """
    return answer.lstrip().startswith(b"<") and _BUSY.search(answer[:_PAGE_BYTES]) is not None


def features_in(answer: bytes, sought: Sought, progress: Progress = silent) -> list[Feature]:
    """Return the features in an Overpass answer in JSON that have one of the `sought` tags.

    Raise `InputError` if the answer is malformed or reports an error.
    """
    try:
        data = parse_json(answer)
    except InputError:
        raise InputError(_UNUSABLE_ANSWER) from None
    with well_formed(_UNUSABLE_ANSWER):
        return Elements(overpass_records(data)).features(sought, progress)


def pieces_in(answer: bytes, kind: Kind) -> list[Piece]:
    """Return the rivers or the paths in an Overpass answer as lines. A way that leaves the box is split
    there.

    Raise `InputError` if the answer is unusable, or has no such lines or too many.
    """
    topic = _TOPIC_FOR_SMALL_BOX[kind]
    features = features_in(answer, topic.sought)
    pieces = [
        Piece.noded(_clean_name(tags.get("name", "")), shapely.get_coordinates(line).round(DEGREE_DIGITS))
        for tags, shape in of_topic(topic, features)
        for line in shapely.get_parts(shape)
    ]
    check_limit("lines in the answer", len(pieces), MAX_PIECES, USE_AN_EXTRACT)
    if not pieces:
        raise InputError(f"The server knows no {kind} around the survey. Draw them instead.")
    return pieces


def _clean_name(tag: str) -> str:
    """Return the value of a name tag as printable text with single spaces and at most 200 characters."""
    return " ".join(printable(tag).split())[:200]
