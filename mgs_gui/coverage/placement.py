"""What a placement costs, and what each of its containers serves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.facts import Known
from mgs_gui.coverage.restrictions import Position, Restrictions
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, frozen
from mgs_gui.support.errors import InputError


class Transport(NamedTuple):
    """Parts of the sample points: each carries its share of all mass from its source to its target."""

    sources: Array
    targets: Array
    shares: Array


@dataclass(frozen=True, eq=False)
class Placement:
    """Movable and fixed agents under their worst case."""

    movable: Array
    positions: Array
    """All agents, ascending."""
    worst_density: Array
    worst_walk: float
    """The mean distance to the nearest agent under the worst case: the q-th root of the mean q-th power."""
    expected_walk: float
    penalty: float
    """The total distance by which movable agents lie outside the range."""
    cost_per_walk: float = 2.0
    """The paper's example on a line doubles the distance."""
    exponent: float = 1.0
    """The paper's q."""
    transport: Transport | None = None
    """The worst case of a Wasserstein ball, which `worst_density` only shows by cell."""
    restrictions: Restrictions | None = None
    """Those that hold afterwards, if the search could move or remove existing containers."""

    @classmethod
    def under(
        cls,
        bounds: ShareBounds,
        costs: Array,
        movable: Array,
        positions: Array,
        penalty: float,
        exponent: float = 1.0,
    ) -> "Placement":
        """The worst case within `bounds`, given each cell's mean of distance^`exponent`."""
        masses = bounds.worst_masses(costs[None])[0]
        worst, expected = (float(costs @ each) ** (1 / exponent) for each in (masses, bounds.expected))
        density = frozen(masses / bounds.sizes)
        return cls(movable, positions, density, worst, expected, penalty, exponent=exponent)

    @property
    def cost(self) -> float:
        """The paper's f."""
        return self.cost_of(self.worst_walk) + self.penalty

    def cost_of(self, walk: float) -> float:
        with np.errstate(over="ignore"):
            return self.cost_per_walk * float(np.float64(walk) ** self.exponent)

    def walk_of(self, cost: float) -> float:
        return float((cost / self.cost_per_walk) ** (1 / self.exponent))


@dataclass(frozen=True, slots=True)
class Container:
    """One container, and the stretch to which it is the nearest. Shares are fractions of all litter."""

    number: int
    """Counted from 1 along the line."""
    position: Position
    fixed: bool
    serves_from: float | None
    serves_to: float | None
    """None on paths and in the plane, where it serves no single stretch."""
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
    """On paths, the length of all that it serves; in the plane, the area."""
    radius: float | None = None
    """In the plane, in place of `leeway`: how far it can move in any direction."""
    locked: bool = False
    change: int | None = None
    """The number that a new container, or one that goes, has on the map and in the list of changes."""
    gone: str = ""
    """Of an existing container that the plan takes away: "moved" or "removed"."""
    pinned: bool = False
    known: Known | None = None
    """The record of an existing container, also in the row of the place to which it is moved."""


def require_agents(positions: Array) -> None:
    if not positions.size:
        raise InputError('There are no agents. Add at least one position to "agents".')
