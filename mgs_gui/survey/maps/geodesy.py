"""Measure distances on the WGS 84 ellipsoid, and convert between degrees, other systems and metres.

Points "in degrees" are rows of longitude and latitude. "Flat" points are rows of x and y in metres on a
`FlatMap`.
"""

from typing import Any

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError
from mgs_gui.survey.questions import Choice, Question, quoted

DEGREE_DIGITS = 7
"""The number of decimals to which degrees are rounded, which is about a centimetre."""
AREA_OF_USE_MARGIN = 3.0
"""The distance in degrees beyond a coordinate system's official area within which people still use it."""
_UTM_ZONE_MARGIN = 18.0
"""The degrees of longitude beyond a UTM zone within which people still use it. Norway uses one, but spans
five.
"""


class UnknownSystem(Question):
    """The question which coordinate system `points` are in, raised if they are not degrees and none is named.

    `whose` begins the message, as in "The survey's", and `option` is the import option that answers it.
    """

    ADVICE = "Give their coordinate system, like EPSG:28992."
    """The last sentence of the message, which is replaced when systems can be suggested."""

    def __init__(self, whose: str, option: str, points: Array) -> None:
        super().__init__(f"{whose} coordinates are not longitude and latitude. {self.ADVICE}", option)
        self.points = points


def distances(lon1: Array, lat1: Array, lon2: Array, lat2: Array) -> Array:
    """Return the geodesic distance in metres between each pair of points in degrees."""
    from pyproj import Geod

    if len(lon1) == 1:  # pyproj takes an array of one for a number, which NumPy deprecates
        return distances(*(np.repeat(values, 2) for values in (lon1, lat1, lon2, lat2)))[:1]
    return np.asarray(Geod(ellps="WGS84").inv(lon1, lat1, lon2, lat2)[2])


def legs(points: Array) -> Array:
    """Return the n - 1 distances in metres between successive `points`, n rows of longitude and latitude."""
    return distances(points[:-1, 0], points[:-1, 1], points[1:, 0], points[1:, 1])


def are_degrees(x: Array, y: Array) -> np.ndarray:
    """Return for each point whether x is a possible longitude and y a possible latitude."""
    return (np.abs(x) <= 180) & (np.abs(y) <= 90)


def transformed(transformer: Any, x: Array, y: Array) -> tuple[Array, Array]:
    """Apply a pyproj transformer to arrays of x and y. Unlike pyproj itself, this also handles arrays of one
    point.
    """
    if len(x) == 1:
        first, second = transformer.transform(float(x[0]), float(y[0]))
        return np.array([first]), np.array([second])
    return transformer.transform(x, y)


def to_degrees(code: str, option: str) -> Any:
    """Return a pyproj transformer from x and y in the coordinate system `code` to longitude and latitude.

    Raise a `Question` about the import option `option` if the code is not that of a map's system.
    """
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(code.strip())
        if (system.is_projected or system.is_geographic) and "+init" not in code:
            return Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except (ProjError, ValueError, FutureWarning):
        pass
    raise Question(f"{quoted(code)} is no coordinate system of a map. Give a code like EPSG:28992.", option)


def in_degrees(points: Array, system: str | None, option: str, swap_option: str = "") -> Array:
    """Convert rows of x and y in a coordinate `system`, or in degrees for None, to longitude and latitude.

    If the points do not fit the system, raise a `Question` about the import option `option`. If they fit only
    with x and y exchanged, the question is about `swap_option`, or is a plain `InputError` if that is empty.
    """
    x, y = points.T
    if not system:
        if are_degrees(x, y).all():
            return points
        if are_degrees(y, x).all():
            raise _swapped_axes_error(
                "The latitudes go beyond 90°, so they seem to be longitudes.", swap_option
            )
        raise UnknownSystem("The", option, points)
    transformer = to_degrees(system, option)
    name = quoted(transformer.source_crs.name if len(system) > 40 else system)
    if transformer.source_crs.is_projected and are_degrees(x, y).all():
        raise Question(
            f"The coordinates look like degrees, which {name} does not use. Leave out the coordinate "
            "system, or give EPSG:4326.",
            option,
        )
    lon, lat = transformed(transformer, x, y)
    if are_degrees(lon, lat).all() and _in_its_area(transformer.source_crs, lon, lat):
        return np.column_stack([lon, lat])
    other = transformed(transformer, y, x)
    if are_degrees(*other).all() and _in_its_area(transformer.source_crs, *other):
        raise _swapped_axes_error(f"The coordinates fit {name} only with X and Y exchanged.", swap_option)
    where = f": they would lie at {np.median(lat):.0f}° N, {np.median(lon):.0f}° E, far outside its area"
    raise Question(
        f"The coordinates do not fit {name}{where * bool(are_degrees(lon, lat).all())}. "
        "Ask the file's maker for their coordinate system.",
        option,
    )


def _swapped_axes_error(cause: str, option: str) -> InputError:
    """Return the error for x and y that seem exchanged. Its message begins with the sentence `cause`.

    `option` names the import option that swaps them, which a `Question` then offers. If it is empty, a plain
    `InputError` tells the user to mend the file.
    """
    if not option:
        return InputError(f"{cause} Swap the two in the file.")
    return Question(f"{cause} Are the two swapped?", option, [Choice("exchange them", option, True)])


def _in_its_area(system: Any, lon: Array, lat: Array) -> bool:
    """Return whether at least half of the points lie in or near the area of use of the pyproj CRS `system`.

    This needs checking because PROJ gives finite but meaningless results far outside a projection's area. A
    system that is no projection, or states no area, gives True.
    """
    if not (system.is_projected and (area := system.area_of_use)):
        return True
    width = (area.east - area.west) % 360 or 360
    across = _UTM_ZONE_MARGIN if "UTM" in system.name else AREA_OF_USE_MARGIN
    inside = np.abs((lon - area.west - width / 2 + 180) % 360 - 180) <= width / 2 + across
    return bool(
        np.mean(inside & (lat >= area.south - AREA_OF_USE_MARGIN) & (lat <= area.north + AREA_OF_USE_MARGIN))
        >= 0.5
    )


class FlatMap:
    """A local map in metres: the stereographic projection, which keeps angles, centred on `lon` and `lat`."""

    def __init__(self, lon: float, lat: float) -> None:
        from pyproj import Transformer

        projection = f"+proj=stere +lon_0={lon} +lat_0={lat} +ellps=WGS84"
        self._forwards = Transformer.from_pipeline(projection)
        self._back = Transformer.from_pipeline(f"+proj=pipeline +step +inv {projection}")

    @classmethod
    def around(cls, points: Array) -> "FlatMap":
        """Return the map centred on that row of longitude and latitude which has the median latitude."""
        return cls(*points[np.argsort(points[:, 1])[len(points) // 2]].tolist())

    def flat(self, points: Array) -> Array:
        """Convert rows of longitude and latitude to rows of metres east and north of the centre."""
        flat = np.column_stack(transformed(self._forwards, *points.T))
        return np.nan_to_num(flat).clip(-1e9, 1e9)  # the far side of the Earth maps to infinity

    def degrees(self, flat: Array) -> Array:
        """Convert rows of x and y in metres back to longitude and latitude, rounded to about a centimetre."""
        return np.column_stack(transformed(self._back, *flat.T)).round(DEGREE_DIGITS)


def run_lengths(flat: Array) -> Array:
    """Return the distance from a line's start to each vertex, in the unit of `flat`, its rows of x and y."""
    return np.append(0, np.hypot(*np.diff(flat, axis=0).T).cumsum())


def points_along(flat: Array, places: Array) -> Array:
    """Return rows of x and y at the distances `places` from the start of the line `flat`.

    `flat` is rows of x and y, and the distances are in its unit. A distance beyond an end gives that end.
    """
    return np.column_stack([np.interp(places, run_lengths(flat), axis) for axis in flat.T])


def segments_of(points: Array) -> Array:
    """Return a line's segments as pairs of consecutive points, in an array of shape (n - 1, 2, 2)."""
    return np.stack([points[:-1], points[1:]], axis=1)
