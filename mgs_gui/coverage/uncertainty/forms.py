"""The protocol for a form of uncertainty, and the form whose θ is a mass in each cell.

A form finds the worst-case distribution θ for given agents, whatever the geometry. Throughout, `agents` has
shape (placements, agents, dimensions), and a cost is a mean of distance^q.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from mgs_gui.coverage.shares import ShareBounds, expected_and_worst
from mgs_gui.support.arrays import Array

_ACCURACY_FRACTION_USED = 0.999
"""The fraction of its permitted error that the inexact oracle makes.

It is below 1 because the paper asks for an error strictly below the accuracy.
"""


class CellCosts(NamedTuple):
    """The cost of each cell for a batch of placements, and a way to get gradients."""

    costs: Array
    """The mean of distance^q in each cell, with shape (placements, cells)."""
    slopes: Callable[[Array], Array]
    """A function from masses of shape (placements, cells) to the cost's gradients, shaped like the agents."""


class WorstCosts(NamedTuple):
    """The oracle's answers for a batch of placements."""

    values: Array
    """The worst-case cost of each placement."""
    slopes: Array | None
    """The gradients, shaped like the agents, or None if they were not asked for."""
    errors: Array
    """The distance of each answer's θ from the true worst case."""


class Form(Protocol):
    """A set of distributions of the litter, which can find its worst member for given agents."""

    exponent: float
    size: int
    """About how many array entries one placement takes, which limits the size of a batch."""
    passes: int
    """About how often one evaluation works through those entries, for estimates of work."""

    def worst_costs(self, agents: Array, accuracies: Array | None, gradients: bool) -> WorstCosts:
        """Return each placement's worst-case mean of walk^exponent, and its gradient if `gradients` is true.

        If `accuracies` is given, the oracle may miss each placement's worst distribution θ by up to that
        distance.
        """

    def worst_theta(self, agents: Array, accuracies: Array | None) -> Any:
        """Return the worst-case distribution θ for a batch of one placement, to within `accuracies`.

        `agents` has the shape (1, agents, dimensions). `accuracies` has one entry, or is None for an exact
        answer.
        """

    def cost_under(self, agents: Array, theta: Any) -> tuple[float, Array]:
        """Return one placement's mean of walk^exponent under the distribution `theta`, and its gradient.

        `agents` has the shape (1, agents, dimensions). The gradient is by the agents' coordinates.
        """

    def expected_and_worst_costs(self, agents: Array) -> Array:
        """Return a row of the expected and the worst-case mean of walk^exponent for each placement.

        `agents` has the shape (placements, agents, dimensions).
        """


@dataclass(eq=False)
class CellMassForm:
    """The `Form` for a band, with or without Haar bounds. Its θ holds the mass of each cell."""

    cells: Callable[[Array], CellCosts]
    """The ground's function that computes the cells' costs for a batch of placements."""
    bounds: ShareBounds
    exponent: float
    size: int
    passes: int

    def worst_costs(self, agents: Array, accuracies: Array | None, gradients: bool) -> WorstCosts:
        """Return each placement's worst-case mean of walk^exponent and, if asked, its gradient.

        The cells' masses may miss the true worst case by the Euclidean distances `accuracies`, if these are
        given.
        """
        costs, slopes = self.cells(agents)
        masses, errors = oracle_masses(self.bounds, costs, accuracies)
        return WorstCosts(np.vecdot(costs, masses), slopes(masses) if gradients else None, errors)

    def worst_theta(self, agents: Array, accuracies: Array | None) -> Array:
        """Return the cells' worst-case masses for a batch of one placement, to within `accuracies`.

        `agents` has the shape (1, agents, dimensions). `accuracies` has one entry, or is None for an exact
        answer.
        """
        return oracle_masses(self.bounds, self.cells(agents).costs, accuracies)[0][0]

    def cost_under(self, agents: Array, theta: Array) -> tuple[float, Array]:
        """Return one placement's mean of walk^exponent under the cell masses `theta`, and its gradient.

        `agents` has the shape (1, agents, dimensions). The gradient is by the agents' coordinates.
        """
        costs, slopes = self.cells(agents)
        return float(costs[0] @ theta), slopes(theta[None])[0]

    def expected_and_worst_costs(self, agents: Array) -> Array:
        """Return a row of the expected and the worst-case mean of walk^exponent for each placement.

        `agents` has the shape (placements, agents, dimensions).
        """
        return expected_and_worst(self.bounds, self.cells(agents).costs)


def oracle_masses(bounds: ShareBounds, costs: Array, accuracies: Array | None) -> tuple[Array, Array]:
    """Return the oracle's masses for each row of cell `costs`, and their distance from the worst case.

    Without `accuracies`, the masses are the exact worst case. With them, the masses move almost that far in a
    straight line from the worst case towards the best case, so they understate the cost. Where cells tie in
    cost, the distance is an upper bound on the distance to the set of maximisers.
    """
    worst = bounds.worst_masses(costs)
    if accuracies is None:
        return worst, np.zeros(len(costs))
    way = bounds.worst_masses(-costs) - worst
    length = np.linalg.norm(way, axis=1)
    share = np.minimum(_ACCURACY_FRACTION_USED * accuracies, length) / np.where(length > 0, length, 1.0)
    masses = worst + share[:, None] * way
    errors = np.linalg.norm(masses - worst, axis=1)
    # Rounding can exceed an accuracy that is near the last digit of a mass. The answer is then exact.
    too_far = errors >= accuracies
    masses[too_far] = worst[too_far]
    errors[too_far] = 0.0
    return masses, errors


def fill_pattern(bounds: ShareBounds, masses: Array) -> bytes:
    """Return a byte for each cell: 0 if `masses` is at its lower bound, 2 at its upper, and 1 between.

    The pattern labels a smooth piece of the worst-case cost.
    """
    poured = masses - bounds.least
    some = poured > 1e-14
    return (some.astype(np.uint8) + (some & (poured > bounds.room - 1e-14))).tobytes()
