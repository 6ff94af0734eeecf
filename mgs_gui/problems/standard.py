"""A problem whose answer is known."""

from typing import NamedTuple

from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array


class Standard(NamedTuple):
    """A problem with its usual start and least value."""

    problem: Problem
    start: Array
    optimum: float

    def solved_by(self, value: float) -> bool:
        """Whether `value` is within 1e-6 (1 + |f*|) of the optimum."""
        return abs(value - self.optimum) <= 1e-6 * (1 + abs(self.optimum))
