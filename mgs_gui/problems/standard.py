"""The record of a test problem whose least value is known."""

from typing import NamedTuple

from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array


class Standard(NamedTuple):
    """A test problem with its usual starting point and its least value.

    Attributes
    ----------
    problem : Problem
        The problem, as `minimize` takes it.
    start : ndarray, shape (n,)
        The usual starting point.
    optimum : float
        The least value f* of the objective.
    """

    problem: Problem
    start: Array
    optimum: float

    def solved_by(self, value: float) -> bool:
        """Return whether a value of the objective counts as optimal.

        Parameters
        ----------
        value : float
            The value that a method reached.

        Returns
        -------
        bool
            True if `value` is within 1e-6 (1 + |f*|) of the optimum f*.
        """
        return abs(value - self.optimum) <= 1e-6 * (1 + abs(self.optimum))
