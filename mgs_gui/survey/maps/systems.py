"""Suggest the coordinate system of a file that does not name one.

Systems from the EPSG database are tried in turn. One fits if it puts the file's points beside places that are
known in degrees or, if none are known, in or near a town.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.maps.geodesy import (
    AREA_OF_USE_MARGIN,
    FlatMap,
    UnknownSystem,
    are_degrees,
    to_degrees,
    transformed,
)
from mgs_gui.survey.maps.towns import people_near, town_at
from mgs_gui.survey.questions import Choice, Question, listing

_MAX_SAMPLED_POINTS = 1_000
"""The largest number of points on which each coordinate system is tried."""
_MAX_FIT_DISTANCE = 2_000.0
"""The distance in metres within which a system must put a quarter of the points from a known place, or the
other way round.

A wrong projection is off by far more, and a wrong datum or a coarse line by less.
"""
_SAME_SYSTEM_DISTANCE = 25.0
"""The distance in metres within which the results of two systems count as equal, as for WGS 84 and ETRS89."""
_MAX_RATIO_TO_BEST_FIT = 2.0
"""The factor by which a suggested system may fit worse than the best.

The closest fit need not be the true one, since litter lies beside a line and not on it.
"""
_MAX_SUGGESTIONS = 3
"""The largest number of coordinate systems that the user is offered."""
_COMMON_GRIDS = (
    *(2056, 21781, 27700, 28992, 31370, 3812, 2154, 2169, 2157, 29903, 31287, 31467, 31468, 25832, 25833),
    *(25830, 3763, 3003, 3006, 3067, 3301, 3346, 2180, 5514, 23700, 3794, 3765, 3844, 2100, 2193, 3414, 2263),
    *(3006, 3059, 25829, 25831, 25834, 3035, 3857),
)
"""The EPSG codes of the grids that public data most often come in."""
_NEAR_TOWN_KILOMETRES = 10.0
"""The distance in kilometres from a town's centre within which a survey's location is plausible."""


def with_suggestions(question: UnknownSystem, known: Array | None, progress: Progress = silent) -> Question:
    """Return the question with plausible coordinate systems as its choices, or unchanged if none is found.

    `known` has rows of longitude and latitude near which the points should lie. If it is None, any town will
    do.
    """
    found = (
        _grids_near_a_town(question.points)
        if known is None
        else _systems_beside(question.points, known, progress)
    )
    if not found:
        return question
    advice = "These coordinate systems put them beside the other places. Which is theirs?"
    if known is None:
        advice = (
            f"In the usual national grids, the survey lies {listing([name for name, _ in found], ', or ')}. "
            "If it was made elsewhere, give its coordinate system, like EPSG:28992."
        )
    elif len(found) == 1:
        advice = "One coordinate system puts them beside the other places. Is it theirs?"
    choices = [Choice(f"{name} ({code})", question.option, code) for name, code in found]
    return Question(question.cause.removesuffix(question.ADVICE) + advice, question.option, choices)


def _grids_near_a_town(points: Array) -> list[tuple[str, str]]:
    """Return a phrase such as "in Bern, Switzerland" and the EPSG code for each plausible common grid.

    Such a grid puts the median of the `points`, rows of x and y, in its own area of use and near a town. The
    most populous places come first, and there are at most `_MAX_SUGGESTIONS`.
    """
    if not len(points := points[np.isfinite(points).all(axis=1)]):
        return []
    found: dict[str, tuple[float, str]] = {}
    for code in _COMMON_GRIDS:
        transformer = to_degrees(f"EPSG:{code}", "")
        place = np.ravel(transformed(transformer, *np.median(points, axis=0)[:, None]))
        west, south, east, north = transformer.source_crs.area_of_use.bounds
        if west <= place[0] <= east and south <= place[1] <= north:
            town = town_at(place)
            if town.within or town.kilometres <= _NEAR_TOWN_KILOMETRES:
                found.setdefault(town.phrase(), (people_near(place), f"EPSG:{code}"))
    return [
        (place, found[place][1])
        for place in sorted(found, key=found.__getitem__, reverse=True)[:_MAX_SUGGESTIONS]
    ]


def _systems_beside(points: Array, known: Array, progress: Progress) -> list[tuple[str, str]]:
    """Return the name and EPSG code of the systems that put `points` beside the `known` places in degrees.

    `points` are rows of x and y. The most widely used system comes first, and there are at most
    `_MAX_SUGGESTIONS`.
    """
    from scipy.spatial import KDTree

    points, known = (_sample(each[np.isfinite(each).all(axis=1)]) for each in (points, known))
    if not (len(points) and len(known)):
        return []
    sheet = FlatMap.around(known)
    target = sheet.flat(known)

    def apart(flat: Array) -> float:
        """Return the lower quartile of nearest-neighbour distances (m) between `flat` and the known places.

        The smaller of both directions counts, since either set may reach much farther or have few points.
        """
        both = (KDTree(one).query(other)[0] for one, other in ((flat, target), (target, flat)))
        return min(float(np.quantile(each, 0.25)) for each in both)

    def placed(lon: Array, lat: Array) -> Array | None:
        """Return the valid points in metres on the local map, or None unless most are valid degrees."""
        possible = are_degrees(lon, lat)
        return sheet.flat(np.column_stack([lon, lat])[possible]) if possible.mean() > 0.5 else None

    fits: list[tuple[float, Array, str, str]] = []
    for name, code, projection in _systems_at(*np.median(known, axis=0)):
        progress(0.0, "Looking for the coordinate system")
        rough = placed(*transformed(projection, *points.T))  # without the datum, which is slow to look up
        if rough is None or apart(rough) > 2 * _MAX_FIT_DISTANCE:
            continue
        flat = placed(*transformed(to_degrees(code, ""), *points.T))
        if flat is None or (distance := apart(flat)) > _MAX_FIT_DISTANCE:
            continue
        middle = np.median(flat, axis=0)
        if all(np.hypot(*(middle - other)) > _SAME_SYSTEM_DISTANCE for _, other, _, _ in fits):
            fits.append((distance, middle, name, code))
    worst = _MAX_RATIO_TO_BEST_FIT * min((fit[0] for fit in fits), default=0.0) + _SAME_SYSTEM_DISTANCE
    return [(name, code) for distance, _, name, code in fits if distance <= worst][:_MAX_SUGGESTIONS]


def _systems_at(lon: float, lat: float) -> Iterator[tuple[str, str, Any]]:
    """Yield the name, EPSG code and a rough transformer to degrees of each projection used near a place.

    Projections of WGS 84 come first, and otherwise those with the largest area of use.
    """
    from pyproj import CRS, Transformer
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType
    from pyproj.exceptions import ProjError

    def use(system: Any) -> tuple[bool, float]:
        """Rank how widely a system is used: by whether it is of WGS 84, then its area in square degrees."""
        west, south, east, north = system.area_of_use.bounds
        return system.name.startswith("WGS 84"), ((east - west) % 360 or 360) * (north - south)

    corners = [
        lon - AREA_OF_USE_MARGIN,
        lat - AREA_OF_USE_MARGIN,
        lon + AREA_OF_USE_MARGIN,
        lat + AREA_OF_USE_MARGIN,
    ]
    near = AreaOfInterest(*np.clip(corners, [-180, -90] * 2, [180, 90] * 2).tolist())
    for system in sorted(query_crs_info("EPSG", PJType.PROJECTED_CRS, near), key=use, reverse=True):
        try:
            own = CRS.from_epsg(system.code)
            degrees = {"proj": "longlat", "ellps": "WGS84"}
            yield system.name, f"EPSG:{system.code}", Transformer.from_crs(own, degrees, always_xy=True)
        except ProjError:  # a whole grid of zones is no projection
            continue


def _sample(points: Array) -> Array:
    """Return evenly spaced rows of the array, at most `_MAX_SAMPLED_POINTS` of them."""
    return points[:: 1 + len(points) // _MAX_SAMPLED_POINTS]
