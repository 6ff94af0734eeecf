"""What a placement costs, and what each of its containers serves."""

from dataclasses import dataclass

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, frozen


@dataclass(frozen=True, eq=False)
class Placement:
    """Movable and fixed agents under their worst case."""

    movable: Array
    positions: Array
    """All agents, ascending."""
    worst_density: Array
    worst_walk: float
    """The mean distance to the nearest agent under the worst case."""
    expected_walk: float
    penalty: float
    """The total distance by which movable agents lie outside the range."""
    cost_per_walk: float = 2.0
    """The paper's example on a line doubles the distance."""

    @classmethod
    def under(
        cls, bounds: ShareBounds, walks: Array, movable: Array, positions: Array, penalty: float
    ) -> "Placement":
        """The worst case within `bounds`, given each cell's mean walk to these positions."""
        masses = bounds.worst_masses(walks[None])[0]
        worst, expected = float(walks @ masses), float(walks @ bounds.expected)
        return cls(movable, positions, frozen(masses / bounds.sizes), worst, expected, penalty)

    @property
    def cost(self) -> float:
        """The paper's f."""
        return self.cost_per_walk * self.worst_walk + self.penalty


@dataclass(frozen=True, slots=True)
class Container:
    """One container, and the stretch to which it is the nearest. Shares are fractions of all litter."""

    number: int
    """Counted from 1 along the line."""
    position: float
    fixed: bool
    serves_from: float | None
    serves_to: float | None
    """None on paths, where it serves no single stretch."""
    expected_share: float
    largest_share: float
    """The most that any density of the band puts in its stretch. These add up to 1 or more."""
    longest_walk: float
    """The distance to the farther end of its stretch."""
    leeway: tuple[float, float] | None = None
    """Between which positions it can move at little cost, if that is known."""
    surveyed: bool | None = None
    """Whether anybody looked where it stands, if there is a survey."""
    name: str = ""
    """Of an existing container, or of the site where it stands."""
    path: str = ""
    """On paths: the one on which it stands."""
    origin: float = 0.0
    """The position from which people count along that path."""
    served: float | None = None
    """On paths: the length of all that it serves."""
