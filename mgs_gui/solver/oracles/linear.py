"""F linear in θ: the inner problem is a linear programme, and is solved exactly."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_functions
from mgs_gui.solver.oracles.sets import Ball, LinearSet, check_set
from mgs_gui.solver.problem import OVERFLOWS, Problem, checked
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError


class Vertex(NamedTuple):
    """A maximiser, and F there."""

    theta: Array
    value: float


class LinearMax(Problem):
    """f(x) = max of ⟨`coefficients(x)`, θ⟩ for θ in `over`, a bounded Polytope, Box, Ball or Simplex.

    With θ of length d, `coefficients(x)` has shape (d,) and its derivatives `jacobian(x)` have shape (d, n).
    """

    exact = True

    def __init__(
        self,
        coefficients: Callable[[Array], ArrayLike],
        jacobian: Callable[[Array], ArrayLike],
        over: LinearSet,
    ) -> None:
        check_functions("LinearMax", coefficients=coefficients, jacobian=jacobian)
        check_set("LinearMax", over, LinearSet)
        if not over.bounded():
            raise InputError(
                "The set of θ is unbounded, so the maximum of a linear function over it can be infinite. "
                "Add bounds or constraints that close it."
            )
        self._coefficients = coefficients
        self._jacobian = jacobian
        self.over = over

    def maximize(self, x: Array, accuracy: float) -> Vertex:
        answer = self._coefficients(np.array(x, dtype=float))
        coefficients = checked("coefficients(x)", answer, (self.over.dimension,), x)
        if not np.isfinite(coefficients).all():
            return Vertex(self.over.start(), np.nan if np.isnan(coefficients).any() else np.inf)
        theta = self.over.furthest(coefficients)
        return Vertex(theta, float(coefficients @ theta))

    def _worst_case(self, x: Array, accuracy: float) -> Array:
        return self.maximize(x, accuracy).theta

    def value(self, x: Array, theta: Vertex) -> float:
        return theta.value

    def gradient(self, x: Array, theta: Vertex) -> Array:
        answer = self._jacobian(np.array(x, dtype=float))
        return theta.theta @ checked("jacobian(x)", answer, (self.over.dimension, len(x)), x)

    def piece(self, x: Array) -> Hashable:
        """The vertex, rounded, since HiGHS may reach it by different routes. A ball has no vertices."""
        if isinstance(self.over, Ball):
            return None
        with np.errstate(all="ignore"):
            try:
                theta = self.maximize(x, 0.0).theta
            except OVERFLOWS:
                return None
        size = float(np.abs(theta).max()) or 1.0
        return (f"{size:.6e}", *np.round(theta / size, 7).tolist())
