"""Where a plane lies on Earth, and the outline within which its litter and its containers stay."""

from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.restrictions import Ring, rings
from mgs_gui.support.arrays import Array, frozen
from mgs_gui.support.errors import InputError


@dataclass(frozen=True)
class Area:
    """x and y are kilometres east and north of this place, on an azimuthal equidistant map."""

    longitude: float
    latitude: float
    outline: tuple[Ring, ...]
    """A ring within another is a hole."""

    def __post_init__(self) -> None:
        if not (abs(self.longitude) <= 180 and abs(self.latitude) <= 90):
            raise InputError('"area" needs its "longitude" and "latitude" in degrees (WGS 84).')
        vars(self).update(outline=rings("outline", self.outline))
        if not self.outline:
            raise InputError('"area" has no "outline". Import the survey again.')

    @cached_property
    def projection(self) -> Projection:
        return Projection(self.longitude, self.latitude)

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array]:
        longitudes, latitudes = self.projection.of(*frozen(positions).reshape(-1, 2).T, inverse=True)
        return longitudes, latitudes
