"""What planning, the tables and the hand-over need to know of the ground. Nothing else knows geometry."""

from typing import Protocol

from numpy.typing import ArrayLike

from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array


class Ground(Protocol):
    """Cells with bounds on their shares, and the places where containers stand or may stand."""

    fixed: Array

    @property
    def bounds(self) -> ShareBounds: ...

    def assess(self, movable: ArrayLike) -> Placement:
        """These containers and the fixed ones under their worst case."""

    def containers(self, movable: ArrayLike) -> tuple[Container, ...]: ...

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array] | None:
        """Longitudes and latitudes, NaN off the map. None if the ground has no place on Earth."""

    def permits(self, movable: ArrayLike) -> bool: ...

    def possible_counts(self) -> range:
        """The numbers of containers, fixed ones included, that can be placed. It says why if none can."""

    def shortest_walk(self) -> tuple[float, str]:
        """The worst-case walk with a container at every permitted place, and how to shorten it."""

    def even_spacing(self, count: int) -> Array:
        """The movable ones among `count` containers that are spread without a thought for the litter."""

    def equal_shares(self, count: int) -> Array:
        """Containers that each have about the same share of the expected litter."""

    def with_shares(self, shares: Array) -> "Ground":
        """The same ground, with these shares for certain."""

    def search(self, count: int, meter: Meter) -> Search: ...
