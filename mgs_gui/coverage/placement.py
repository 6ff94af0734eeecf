"""What a placement costs: the figures that every command and view reports."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.arrays import Array, frozen
from mgs_gui.coverage.band import Band
from mgs_gui.coverage.cost import bin_costs, distance_outside
from mgs_gui.coverage.restrictions import Allowed
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.errors import InputError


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

    @property
    def cost(self) -> float:
        """The paper's f."""
        return 2 * self.worst_walk + self.penalty


def assess(band: Band, movable: ArrayLike, fixed: ArrayLike = ()) -> Placement:
    """The worst case for these agents, and its cost."""
    movable = frozen(movable)
    positions = frozen(np.sort(np.concatenate([movable, np.asarray(fixed, dtype=float)])))
    if not len(positions):
        raise InputError('There are no agents. Add at least one position to "agents".')
    costs = bin_costs(band, positions[None])
    masses = band.worst_masses(costs)[0]
    return Placement(
        movable,
        positions,
        frozen(masses / band.widths),
        float(costs[0] @ masses) / 2,
        float(costs[0] @ band.expected) / 2,
        float(distance_outside(band, movable).sum()),
    )


def conclude(scenario: Scenario, x: Array) -> Placement:
    """The result of a run that ended at `x`: moved, if need be, to obey the restrictions."""
    band, restrictions = scenario.band, scenario.restrictions
    if restrictions.limit_positions:
        x = Allowed(band, restrictions).settle(x)
    return assess(band, x, restrictions.fixed)
