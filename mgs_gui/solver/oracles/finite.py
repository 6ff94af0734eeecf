"""The exact oracle for the maximum of finitely many smooth functions (a finite minimax problem)."""

from collections.abc import Callable, Hashable
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import checked_list
from mgs_gui.solver.oracles.differences import Differences
from mgs_gui.solver.problem import OVERFLOWS, Problem, SearchRegion, checked
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.errors import InputError


class Largest(NamedTuple):
    """The θ of a `FiniteMax`: the index (`position`) and `value` of the largest function, `among`
    that many.
    """

    position: int
    value: float
    among: int


class FiniteMax(Problem):
    """The problem f(x) = max(f₁(x), …, fₚ(x)), for p smooth functions of n variables.

    The worst case θ is the index of the largest function.

    Parameters
    ----------
    values : callable
        ``values(x)`` returns the values of all functions, of shape (p,).
    jacobian : callable, optional
        ``jacobian(x)`` returns their gradients as rows, of shape (p, n). Without it, central differences are
        used, at 2n calls of `values` each.

    Raises
    ------
    InputError
        If an argument is not callable or, during a run, returns the wrong shape.

    Examples
    --------
    >>> from mgs_gui import FiniteMax, minimize
    >>> problem = FiniteMax(lambda x: [x[0], 2 - x[0]], lambda x: [[1], [-1]])
    >>> print(minimize(problem, [0], rng=0).x.round(3))
    [1.]
    """

    exact = True

    def __init__(
        self, values: Callable[[Array], ArrayLike], jacobian: Callable[[Array], ArrayLike] | None = None
    ) -> None:
        if not (callable(values) and (jacobian is None or callable(jacobian))):
            raise InputError("FiniteMax takes two functions of x: the values and, if known, their Jacobian.")
        self._values = values
        self._jacobian = jacobian
        self._differences: Differences | None = None

    def _within(self, region: SearchRegion) -> Problem:
        """Return this problem if it has a Jacobian, or else a copy whose differences suit `region`."""
        if self._jacobian is not None:
            return self
        prepared = copy(self)
        prepared._differences = Differences(self.values, region)
        return prepared

    def _differences_for(self, x: Array) -> Differences:
        """Return the finite differences that were set up for the run or, outside a run, new ones
        that suit x.
        """
        return self._differences or Differences(self.values, SearchRegion.around(x))

    def _difference_steps(self, x: Array) -> Array | None:
        """Return each variable's finite-difference step at x, or None if the user gave a Jacobian."""
        return self._differences_for(x).steps(x) if self._jacobian is None else None

    def values(self, x: Array) -> Array:
        """Return the value of every function at x, of shape (p,)."""
        values = checked_list("values(x)", self._values(np.array(x, dtype=float)), x)
        if not len(values):
            raise InputError(f"values(x) at x = {brief(x)} is empty. Return at least one value.")
        return values

    def jacobian(self, x: Array, count: int) -> Array:
        """Return the gradients at x of all `count` functions, of shape (count, n)."""
        x = np.array(x, dtype=float)
        if self._jacobian is None:
            return self._differences_for(x).derivatives(x, self.values(x).copy())
        return checked("jacobian(x)", self._jacobian(x.copy()), (count, len(x)), x)

    def maximize(self, x: Array, accuracy: float) -> Largest:
        """Return the index and value of the largest function at x. It is exact, whatever `accuracy`."""
        values = self.values(x)
        position = int(np.argmax(values))  # a NaN wins, so it is reported rather than hidden
        return Largest(position, float(values[position]), len(values))

    def _worst_case(self, x: Array, accuracy: float) -> int:
        """Return the index of the function that is largest at x."""
        return self.maximize(x, accuracy).position

    def value(self, x: Array, theta: Largest) -> float:
        """Return the largest function's value at x, which `maximize` stored in `theta`."""
        return theta.value

    def gradient(self, x: Array, theta: Largest) -> Array:
        """Return the gradient at x of the function that `maximize` found largest and named in `theta`."""
        return self.jacobian(x, theta.among)[theta.position]

    def piece(self, x: Array) -> Hashable:
        """Return the index of the largest function as the label of the piece at x, or None on overflow."""
        with np.errstate(all="ignore"):
            try:
                return self.maximize(x, 0.0).position
            except OVERFLOWS:
                return None
