"""Find the parts of footways where a container can stand: clear of traffic, and of passage entrances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from mgs_gui.survey.maps.geodesy import FlatMap
from mgs_gui.survey.maps.osm import tags as table
from mgs_gui.survey.maps.osm.choosing import of_topic
from mgs_gui.survey.maps.osm.elements import Feature

# The clearances allow for a container that stands a metre beside its footway.
_ROAD_CLEARANCE = 4.5
"""The distance in metres to keep from the middle of a road. It is fixed because widths are seldom mapped."""
_DRIVEWAY_CLEARANCE = 3.0
"""The distance in metres to keep from the middle of a service road or a driveway."""
_JUNCTION_CLEARANCE = 10.0
"""The distance in metres to keep from a point where three or more arms of roads meet."""
_PASSAGE_CLEARANCE = 7.0
"""The distance in metres to keep from each end of a tunnel or a passage."""
_SAMPLE_SPACING = 1.0
"""The largest distance in metres between the points at which footways and roads are sampled."""


def usable_footways(features: Sequence[Feature], pavements: Any) -> Any:
    """Return the parts of `pavements` that keep clear of the features' roads, junctions and passages.

    `pavements` and the result are arrays of Shapely lines in degrees.
    """
    from scipy.spatial import KDTree

    lines = shapely.get_parts(pavements[shapely.is_geometry(pavements)])
    if not len(lines):
        return lines
    chart = FlatMap.around(shapely.get_coordinates(lines))

    def flat(shapes: Any) -> Any:
        """Return the single parts of shapes in degrees, projected to metres."""
        return shapely.transform(shapely.get_parts(np.array(shapes, dtype=object)), chart.flat)

    def points_along(shapes: Any) -> Any:
        """Return rows of x and y along Shapely lines in metres, at most `_SAMPLE_SPACING` apart."""
        return shapely.get_coordinates(shapely.segmentize(shapes, _SAMPLE_SPACING))

    driven = [each for each in of_topic(table.CARRIAGEWAYS, features) if not table.PASSAGES.holds(each[0])]
    roads = flat([shape for tags, shape in driven if tags["highway"] != "service"])
    driveways = flat([shape for tags, shape in driven if tags["highway"] == "service"])
    passages = flat([shape for _, shape in of_topic(table.PASSAGES, features)])
    obstacles = (
        (points_along(roads), _ROAD_CLEARANCE),
        (points_along(driveways), _DRIVEWAY_CLEARANCE),
        (_junctions(roads), _JUNCTION_CLEARANCE),
        (_ends(passages), _PASSAGE_CLEARANCE),
    )
    points, line = shapely.get_coordinates(
        shapely.segmentize(flat(lines), _SAMPLE_SPACING), return_index=True
    )
    clear = np.ones(len(points), dtype=bool)
    for obstacle, distance in obstacles:
        clear &= np.isinf(
            KDTree(obstacle, balanced_tree=False).query(points, distance_upper_bound=distance)[0]
        )
    run = np.cumsum(np.diff(line, prepend=-1).astype(bool) | ~clear)[clear]
    long_enough = np.bincount(run)[run] > 1
    numbers = np.unique(run[long_enough], return_inverse=True)[1]
    return (
        shapely.linestrings(chart.degrees(points[clear][long_enough]), indices=numbers)
        if len(numbers)
        else lines[:0]
    )


def _ends(lines: Any) -> Any:
    """Return the end points of an array of n Shapely `lines` as an array (2n, 2) of x and y.

    The first points of all lines come first, and then all their last points.
    """
    return shapely.get_coordinates([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])


def _junctions(roads: Any) -> Any:
    """Return a row of x and y for each point at which at least three arms of roads meet.

    `roads` is an array of Shapely lines in metres. A line has two arms at each of its inner points, and one
    at each end.
    """
    points = shapely.get_coordinates(roads)
    ends = _ends(roads)
    places, which = np.unique(np.vstack([points, ends]).round(2), axis=0, return_inverse=True)
    arms = np.bincount(which.ravel(), np.append(np.full(len(points), 2), np.full(len(ends), -1)), len(places))
    return places[arms >= 3]
