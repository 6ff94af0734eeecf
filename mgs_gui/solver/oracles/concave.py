"""The inexact oracle for an F that is concave in θ over a convex set. `ascent.py` does the maximisation."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_functions, positive
from mgs_gui.solver.oracles.ascent import Certified, ascend
from mgs_gui.solver.oracles.custom import Constant, Lipschitz
from mgs_gui.solver.oracles.sets import ConvexSet, check_set
from mgs_gui.solver.problem import OVERFLOWS, Problem, checked
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError


class ConcaveMax(Problem):
    """The problem f(x) = max of F(x, θ) for θ in a convex set, where F is smooth and concave in θ.

    The oracle is accelerated projected gradient ascent, which evaluates F only inside the set. It stops when
    θ is proven accurate enough, or after 20,000 steps. `maximize` returns a named tuple of `theta`, a bound
    `error` on its distance from the maximiser, and a bound `gap` on the shortfall in F.

    Parameters
    ----------
    value : callable
        ``value(x, theta)`` returns F, a number.
    gradient : callable
        ``gradient(x, theta)`` returns the gradient of F in x, of shape (n,).
    theta_gradient : callable
        ``theta_gradient(x, theta)`` returns the gradient of F in θ, of the shape of θ.
    over : Box, Ball, Simplex, Polytope or ConvexSet
        The set of θ.
    modulus : float, optional
        For a strongly concave F: a number ρ > 0 such that F + ρ‖θ‖² / 2 is still concave. Give exactly one of
        `modulus` and `error`.
    error : float, optional
        For a merely concave F on a bounded set: the error ε in f that you accept. The problem is then
        regularised to the paper's F - ρ‖θ‖² / 2 with ρ = 2ε / max ‖θ‖², whose maximum lies between f - ε and
        f.
    gradient_lipschitz : float or callable, default 1
        A Lipschitz constant of `gradient` in θ, as a number or a function of x. The value needs none, because
        the oracle also keeps `gap` below the accuracy.

    Raises
    ------
    InputError
        If an argument is invalid or, during a run, F turns out less concave than stated.
    """

    def __init__(
        self,
        value: Callable[[Array, Array], float],
        gradient: Callable[[Array, Array], ArrayLike],
        theta_gradient: Callable[[Array, Array], ArrayLike],
        over: ConvexSet,
        *,
        modulus: float | None = None,
        error: float | None = None,
        gradient_lipschitz: Constant = 1.0,
    ) -> None:
        check_functions("ConcaveMax", value=value, gradient=gradient, theta_gradient=theta_gradient)
        check_set("ConcaveMax", over, ConvexSet)
        if (modulus is None) == (error is None):
            raise InputError(
                "ConcaveMax needs exactly one of modulus and error. Give modulus if F is strongly concave "
                "in θ, and otherwise the error in f that you can accept."
            )
        self._value = value
        self._gradient = gradient
        self._theta_gradient = theta_gradient
        self._gradient_lipschitz = Lipschitz("gradient_lipschitz", gradient_lipschitz)
        self.over = over
        self._added = 0.0 if error is None else _regularisation(over, positive("error", error))
        self.modulus = positive("modulus", self._added if modulus is None else modulus)

    def maximize(self, x: Array, accuracy: float) -> Certified:
        """Return a θ within the distance `accuracy` of the maximiser at x, with its proven error.

        It is found by projected gradient ascent. The error is larger if rounding or the limit on steps
        prevents the proof.
        """

        def slope(theta: Array) -> Array:
            try:
                answer = self._theta_gradient(np.array(x, dtype=float), theta.copy())
            except OVERFLOWS:
                return np.full_like(theta, np.nan)
            return checked("theta_gradient(x, θ)", answer, theta.shape, x) - self._added * theta

        gap_below_accuracy = math.sqrt(2 * accuracy / self.modulus)
        with np.errstate(all="ignore"):
            return ascend(slope, self.over, self.modulus, min(accuracy, gap_below_accuracy))

    def _worst_case(self, x: Array, accuracy: float) -> Array:
        """Return the θ that `maximize` finds at x as a plain vector, without its error bound."""
        return self.maximize(x, accuracy).theta

    def value(self, x: Array, theta: Certified) -> float:
        """Return F(x, θ), less any regularising term in θ, for a `theta` from `maximize`."""
        value = checked("value(x, θ)", self._value(x, theta.theta.copy()), (), x)
        return float(value - self._added * (theta.theta @ theta.theta) / 2)

    def gradient(self, x: Array, theta: Certified) -> ArrayLike:
        """Return the user's gradient of F(x, θ) in x, for a `theta` from `maximize`."""
        return self._gradient(x, theta.theta.copy())

    def error(self, x: Array, theta: Certified) -> float:
        """Return the bound that `maximize` proved on the distance from `theta` to the maximiser."""
        return theta.error

    def gradient_lipschitz(self, points: Array) -> Array:
        """Return the Lipschitz constant of θ ↦ ∇ₓF(x, θ) for each row x of `points`."""
        return self._gradient_lipschitz.at(points)


def _regularisation(over: ConvexSet, error: float) -> float:
    """Return the largest ρ for which subtracting ρ‖θ‖² / 2 changes F by at most `error` on the set `over`."""
    reach = over.max_norm()
    if math.isinf(reach):
        raise InputError(
            "Regularising for a chosen error needs a bounded set of θ. Add bounds, or give your ConvexSet "
            "a max_norm."
        )
    return 2 * error / (reach * reach or 1.0)
