"""Distances on the WGS 84 ellipsoid, and coordinates from other reference systems."""

from typing import Any

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.survey.questions import Question, quoted


def distances(lon1: Array, lat1: Array, lon2: Array, lat2: Array) -> Array:
    """Metres on the ground between pairs of points."""
    from pyproj import Geod

    if len(lon1) == 1:  # pyproj takes an array of one for a number, which NumPy deprecates
        return distances(*(np.repeat(values, 2) for values in (lon1, lat1, lon2, lat2)))[:1]
    return np.asarray(Geod(ellps="WGS84").inv(lon1, lat1, lon2, lat2)[2])


def legs(points: Array) -> Array:
    """Metres from each row of longitude and latitude to the next."""
    return distances(points[:-1, 0], points[:-1, 1], points[1:, 0], points[1:, 1])


def are_degrees(x: Array, y: Array) -> np.ndarray:
    return (np.abs(x) <= 180) & (np.abs(y) <= 90)


def transformed(transformer: Any, x: Array, y: Array) -> tuple[Array, Array]:
    if len(x) == 1:
        first, second = transformer.transform(float(x[0]), float(y[0]))
        return np.array([first]), np.array([second])
    return transformer.transform(x, y)


def to_degrees(code: str, option: str) -> Any:
    """A transformer from x and y in the system `code` to longitude and latitude."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(code.strip())
        if (system.is_projected or system.is_geographic) and "+init" not in code:
            return Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except (ProjError, ValueError, FutureWarning):
        pass
    raise Question(f"{quoted(code)} is no coordinate system of a map. Give a code like EPSG:28992.", option)
