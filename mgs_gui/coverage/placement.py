"""The results of assessing a placement: its worst-case cost, and what each container serves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.facts import Known
from mgs_gui.coverage.restrictions import Position, Restrictions
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, frozen
from mgs_gui.support.errors import InputError


class Transport(NamedTuple):
    """The worst case in a Wasserstein ball, as pieces of mass that move away from the sample points.

    Attributes
    ----------
    sources : ndarray
        The sample point from which each piece comes.
    targets : ndarray
        The position to which each piece moves.
    shares : ndarray
        The mass of each piece. The masses sum to 1.
    """

    sources: Array
    targets: Array
    shares: Array


@dataclass(frozen=True, eq=False)
class Placement:
    """A set of movable and fixed agents, with its worst-case density and its walks.

    A walk is the mean distance from the litter to the nearest agent, in the scenario's unit. With an exponent
    q, it is the q-th root of the mean of distance^q.

    Attributes
    ----------
    movable : ndarray
        The positions of the movable agents, that is, of the new containers.
    positions : ndarray
        The positions of all agents, fixed ones included, in ascending order.
    worst_density : ndarray
        The density in each cell under which the walk is longest.
    worst_walk : float
        The walk under `worst_density`.
    expected_walk : float
        The walk under the expected density.
    penalty : float
        The total distance by which movable agents lie outside the range.
    cost_per_walk : float
        The factor from walk^q to the cost: 2 as in the paper's example on a line, or 1 in the plane.
    exponent : float
        The paper's q.
    transport : Transport or None
        The exact worst case of a Wasserstein ball, which `worst_density` only sums by cell.
    restrictions : Restrictions or None
        The restrictions that hold afterwards, if the search could move or remove existing containers.
    """

    movable: Array
    positions: Array
    worst_density: Array
    worst_walk: float
    expected_walk: float
    penalty: float
    cost_per_walk: float = 2.0
    exponent: float = 1.0
    transport: Transport | None = None
    restrictions: Restrictions | None = None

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
        """Return the placement with its worst case within a band.

        Parameters
        ----------
        bounds : ShareBounds
            The band.
        costs : ndarray
            Each cell's mean of distance^`exponent` to the nearest agent.
        movable, positions, penalty, exponent
            The attributes of the same names.
        """
        masses = bounds.worst_masses(costs[None])[0]
        worst, expected = (float(costs @ each) ** (1 / exponent) for each in (masses, bounds.expected))
        density = frozen(masses / bounds.sizes)
        return cls(movable, positions, density, worst, expected, penalty, exponent=exponent)

    @property
    def cost(self) -> float:
        """The paper's objective f: `cost_per_walk` × `worst_walk`^`exponent`, plus the `penalty`.

        The penalty is the total distance by which movable agents lie outside the range.
        """
        return self.cost_of(self.worst_walk) + self.penalty

    def cost_of(self, walk: float) -> float:
        """Return the cost that corresponds to an average `walk`: `cost_per_walk` × `walk`^`exponent`."""
        with np.errstate(over="ignore"):
            return self.cost_per_walk * float(np.float64(walk) ** self.exponent)

    def walk_of(self, cost: float) -> float:
        """Return the average walk that corresponds to a `cost` without penalty. This inverts `cost_of`."""
        return float((cost / self.cost_per_walk) ** (1 / self.exponent))


@dataclass(frozen=True, slots=True)
class Container:
    """One row of the table of containers: a container, and the litter to which it is the nearest.

    Shares are fractions of all litter, and lengths are in the scenario's unit.
    """

    number: int
    """The container's rank in ascending order of position, counted from 1."""
    position: Position
    fixed: bool
    serves_from: float | None
    serves_to: float | None
    """With `serves_from`, the ends of the stretch that it serves. Both are None on paths and in the plane."""
    expected_share: float
    largest_share: float
    """The largest share that it serves under any density of the band. These shares sum to 1 or more."""
    longest_walk: float
    """The distance to the farthest place that it serves."""
    leeway: tuple[float, float] | None = None
    """The positions between which it can move while the average walk grows little, if they are known."""
    surveyed: bool | None = None
    """Whether anybody looked where it stands, if there is a survey."""
    name: str = ""
    """The name of the existing container, or of the site where a new one stands."""
    path: str = ""
    """On paths, the name of the path on which it stands."""
    origin: float = 0.0
    """The position from which distances along that path are counted."""
    served: float | None = None
    """On paths, the total length that it serves. In the plane, the area."""
    radius: float | None = None
    """In the plane, how far it can move while the average walk grows little. This replaces `leeway`."""
    locked: bool = False
    change: int | None = None
    """For a container that comes or goes, its number on the map and in the list of changes."""
    gone: str = ""
    """"moved" or "removed" for an existing container that the plan takes away, and otherwise ""."""
    pinned: bool = False
    known: Known | None = None
    """The record of an existing container. The row of a moved container's new place has it too."""


def require_agents(positions: Array) -> None:
    """Raise an `InputError` if `positions` is empty."""
    if not positions.size:
        raise InputError('There are no agents. Add at least one position to "agents".')
