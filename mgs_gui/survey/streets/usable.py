"""The footways on which a crew can set up a container: clear of traffic, and of the mouths of passages."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from mgs_gui.survey.maps.geodesy import FlatMap
from mgs_gui.survey.maps.osm import tags as table
from mgs_gui.survey.maps.osm.choosing import of_topic
from mgs_gui.survey.maps.osm.elements import Feature

# All lengths are metres. A container may stand a metre beside its footway, which they allow for.
_HALF_A_ROAD = 4.5
_HALF_A_DRIVEWAY = 3.0
"""From the middle of the carriageway. Its width is seldom mapped."""
_JUNCTION = 10.0
"""From a point where three or more arms of roads meet."""
_MOUTH = 7.0
"""From each end of a tunnel or passage."""
_STEP = 1.0


def usable_footways(features: Sequence[Feature], pavements: Any) -> Any:
    """What is left of these lines in degrees, once the places that are in the way are cut out."""
    from scipy.spatial import KDTree

    lines = shapely.get_parts(pavements[shapely.is_geometry(pavements)])
    if not len(lines):
        return lines
    chart = FlatMap.around(shapely.get_coordinates(lines))

    def flat(shapes: Any) -> Any:
        return shapely.transform(shapely.get_parts(np.array(shapes, dtype=object)), chart.flat)

    def points_along(shapes: Any) -> Any:
        return shapely.get_coordinates(shapely.segmentize(shapes, _STEP))

    driven = [each for each in of_topic(table.CARRIAGEWAYS, features) if not table.PASSAGES.holds(each[0])]
    roads = flat([shape for tags, shape in driven if tags["highway"] != "service"])
    driveways = flat([shape for tags, shape in driven if tags["highway"] == "service"])
    passages = flat([shape for _, shape in of_topic(table.PASSAGES, features)])
    obstacles = (
        (points_along(roads), _HALF_A_ROAD),
        (points_along(driveways), _HALF_A_DRIVEWAY),
        (_junctions(roads), _JUNCTION),
        (_ends(passages), _MOUTH),
    )
    points, line = shapely.get_coordinates(shapely.segmentize(flat(lines), _STEP), return_index=True)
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
    return shapely.get_coordinates([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])


def _junctions(roads: Any) -> Any:
    """A line has two arms at each of its points, but only one at an end."""
    points = shapely.get_coordinates(roads)
    ends = _ends(roads)
    places, which = np.unique(np.vstack([points, ends]).round(2), axis=0, return_inverse=True)
    arms = np.bincount(which.ravel(), np.append(np.full(len(points), 2), np.full(len(ends), -1)), len(places))
    return places[arms >= 3]
