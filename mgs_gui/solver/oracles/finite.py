"""The maximum of finitely many smooth functions."""

from collections.abc import Callable, Hashable
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import checked_list
from mgs_gui.solver.oracles.differences import Differences
from mgs_gui.solver.problem import OVERFLOWS, Problem, Territory, checked
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.errors import InputError


class Largest(NamedTuple):
    """Which of `count` functions is largest, and its value."""

    position: int
    value: float
    among: int


class FiniteMax(Problem):
    """f(x) = max of `values(x)`, shape (p,), whose derivatives `jacobian(x)` has shape (p, n).

    Without `jacobian`, differences stand in.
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

    def _within(self, region: Territory) -> Problem:
        if self._jacobian is not None:
            return self
        prepared = copy(self)
        prepared._differences = Differences(self.values, region)
        return prepared

    def _differences_for(self, x: Array) -> Differences:
        """Those of the run, or outside one, those that suit x."""
        return self._differences or Differences(self.values, Territory.around(x))

    def _blur(self, x: Array) -> Array | None:
        return self._differences_for(x).steps(x) if self._jacobian is None else None

    def values(self, x: Array) -> Array:
        """The value of every function at x."""
        values = checked_list("values(x)", self._values(np.array(x, dtype=float)), x)
        if not len(values):
            raise InputError(f"values(x) at x = {brief(x)} is empty. Return at least one value.")
        return values

    def jacobian(self, x: Array, count: int) -> Array:
        """The gradients of all `count` functions at x."""
        x = np.array(x, dtype=float)
        if self._jacobian is None:
            return self._differences_for(x).derivatives(x, self.values(x).copy())
        return checked("jacobian(x)", self._jacobian(x.copy()), (count, len(x)), x)

    def maximize(self, x: Array, accuracy: float) -> Largest:
        values = self.values(x)
        position = int(np.argmax(values))  # a NaN wins, so it is reported rather than hidden
        return Largest(position, float(values[position]), len(values))

    def _worst_case(self, x: Array, accuracy: float) -> int:
        return self.maximize(x, accuracy).position

    def value(self, x: Array, theta: Largest) -> float:
        return theta.value

    def gradient(self, x: Array, theta: Largest) -> Array:
        return self.jacobian(x, theta.among)[theta.position]

    def piece(self, x: Array) -> Hashable:
        with np.errstate(all="ignore"):
            try:
                return self.maximize(x, 0.0).position
            except OVERFLOWS:
                return None
