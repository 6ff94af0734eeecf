"""The exact oracle for an F that is linear in θ, whose maximum is the support function of a convex set."""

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
    """The answer of a `LinearMax`'s oracle: a maximiser `theta`, and the `value` of F there."""

    theta: Array
    value: float


class LinearMax(Problem):
    """The problem f(x) = max of the inner product ⟨c(x), θ⟩ for θ in a bounded convex set.

    The inner problem is solved exactly. `maximize` returns a named tuple of the maximiser `theta` and its
    `value`. Below, θ has d entries and x has n.

    Parameters
    ----------
    coefficients : callable
        ``coefficients(x)`` returns c(x), of shape (d,).
    jacobian : callable
        ``jacobian(x)`` returns the derivatives of c, of shape (d, n).
    over : Box, Ball, Simplex or Polytope
        The set of θ. A `Polytope` costs a linear programme in each evaluation, so prefer the others.

    Raises
    ------
    InputError
        If a function is not callable, or the set is unbounded or of another kind.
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
        """Return the θ of the set that maximises `coefficients(x)` @ θ, with that maximum.

        The answer is exact, so `accuracy` is ignored.
        """
        answer = self._coefficients(np.array(x, dtype=float))
        coefficients = checked("coefficients(x)", answer, (self.over.dimension,), x)
        if not np.isfinite(coefficients).all():
            return Vertex(self.over.start(), np.nan if np.isnan(coefficients).any() else np.inf)
        theta = self.over.furthest(coefficients)
        return Vertex(theta, float(coefficients @ theta))

    def _worst_case(self, x: Array, accuracy: float) -> Array:
        """Return the maximising θ at x as a plain vector."""
        return self.maximize(x, accuracy).theta

    def value(self, x: Array, theta: Vertex) -> float:
        """Return F(x, θ), which `maximize` stored in `theta`."""
        return theta.value

    def gradient(self, x: Array, theta: Vertex) -> Array:
        """Return the gradient of F(x, θ) in x, which is θ @ `jacobian(x)`."""
        answer = self._jacobian(np.array(x, dtype=float))
        return theta.theta @ checked("jacobian(x)", answer, (self.over.dimension, len(x)), x)

    def piece(self, x: Array) -> Hashable:
        """Return the maximising vertex as the label of the smooth piece at x, or None for a ball.

        The vertex is rounded, because the solver HiGHS may reach it by different routes.
        """
        if isinstance(self.over, Ball):
            return None
        with np.errstate(all="ignore"):
            try:
                theta = self.maximize(x, 0.0).theta
            except OVERFLOWS:
                return None
        size = float(np.abs(theta).max()) or 1.0
        return (f"{size:.6e}", *np.round(theta / size, 7).tolist())
