"""A river's course on Earth, which maps distances along the river to longitudes and latitudes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.support.arrays import Array, frozen, same_arrays
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_coordinates, check_limit

MAX_VERTICES = 500_000
"""The most vertices of a river's polyline (`Course`), which limits memory and a scenario file's size."""
_FIELDS = ("longitude", "latitude", "chainage")
"""The names of the arrays that define a `Course`, in the order of its constructor's arguments."""


@dataclass(frozen=True, eq=False, init=False)
class Course:
    """A polyline in WGS 84 degrees. `chainage` is each vertex's distance along it, in the band's unit."""

    longitude: Array
    latitude: Array
    chainage: Array

    def __init__(self, longitude: ArrayLike, latitude: ArrayLike, chainage: ArrayLike) -> None:
        for name, values in zip(_FIELDS, (longitude, latitude, chainage), strict=True):
            object.__setattr__(self, name, frozen(values))
        if not self.longitude.shape == self.latitude.shape == self.chainage.shape == (self.chainage.size,):
            raise InputError('"river" needs one "longitude", "latitude" and "chainage" for each point.')
        if len(self.chainage) < 2:
            raise InputError('"river" needs at least two points.')
        check_limit('points in "river"', len(self.chainage), MAX_VERTICES, "Simplify the line.")
        for name, limit in (("longitude", 180), ("latitude", 90)):
            if not (np.abs(getattr(self, name)) <= limit).all():
                raise InputError(f'"river" has a "{name}" beyond ±{limit}. Give degrees (WGS 84).')
        check_coordinates("chainage", self.chainage)
        if (np.diff(self.chainage) <= 0).any():
            raise InputError('The "chainage" of "river" must ascend. Put the points in order.')

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Course) and same_arrays(self, other, _FIELDS)

    @property
    def start(self) -> float:
        """The distance along the river at the first vertex, in the band's unit. It need not be 0."""
        return float(self.chainage[0])

    @property
    def end(self) -> float:
        """The distance along the river at the last vertex."""
        return float(self.chainage[-1])

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array]:
        """Return the longitudes and latitudes at distances along the river, with NaN beyond its ends."""
        along = np.asarray(positions, dtype=float)
        rounding = 1e-9 * (self.end - self.start)
        along = np.where((along >= self.start - rounding) & (along <= self.end + rounding), along, np.nan)
        longitude = np.interp(along, self.chainage, np.unwrap(self.longitude, period=360))
        longitude = np.where(np.abs(longitude) > 180, (longitude + 180) % 360 - 180, longitude)
        return longitude, np.interp(along, self.chainage, self.latitude)
