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
    """The origin and outline of a plane on Earth.

    x and y are kilometres east and north of `longitude` and `latitude`, on an azimuthal equidistant
    projection.
    """

    longitude: float
    latitude: float
    outline: tuple[Ring, ...]
    """The rings of the outline, as corners in x and y. A ring within another is a hole."""

    def __post_init__(self) -> None:
        if not (abs(self.longitude) <= 180 and abs(self.latitude) <= 90):
            raise InputError('"area" needs its "longitude" and "latitude" in degrees (WGS 84).')
        vars(self).update(outline=rings("outline", self.outline))
        if not self.outline:
            raise InputError('"area" has no "outline". Import the survey again.')

    @cached_property
    def projection(self) -> Projection:
        """The map projection between degrees and this area's x and y."""
        return Projection(self.longitude, self.latitude)

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array]:
        """Return the longitudes and the latitudes of `positions`, which are pairs of x and y."""
        longitudes, latitudes = self.projection.of(*frozen(positions).reshape(-1, 2).T, inverse=True)
        return longitudes, latitudes
