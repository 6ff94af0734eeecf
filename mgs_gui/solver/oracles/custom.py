"""The problem class for users who bring their own oracle for the inner maximisation."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_functions, positive
from mgs_gui.solver.problem import OVERFLOWS, Problem, checked
from mgs_gui.support.arrays import Array, brief

Constant = float | Callable[[Array], float]
"""The type of a Lipschitz constant as the user gives it: a number, or a function of x."""


class Lipschitz:
    """A Lipschitz constant in θ that the user gave as a number or as a function of x."""

    def __init__(self, name: str, constant: Constant) -> None:
        self._name = name
        self._constant = constant if callable(constant) else positive(name, constant)

    def at(self, points: Array) -> Array:
        """Return the Lipschitz constant at each row of `points`."""
        if not callable(self._constant):
            return np.full(len(points), self._constant)
        return np.array([self._clamped_at(self._constant, x) for x in points.copy()])

    def _clamped_at(self, function: Callable[[Array], float], x: Array) -> float:
        """Return the constant that the user's `function` gives at x, with 0 raised and an overflow capped.

        An allowed error is divided by the constant, and the quotient must be finite and above 0.
        """
        try:
            with np.errstate(all="ignore"):
                constant = float(checked(f"{self._name}(x)", function(x), (), x))
        except OVERFLOWS:
            constant = np.inf
        constant = min(constant, 1e100) if constant else 1e-100
        return positive(f"{self._name}(x) at x = {brief(x)}", constant)


class OracleMax(Problem):
    """The problem f(x) = max over θ of F(x, θ), with your own routine for finding the worst case θ.

    Parameters
    ----------
    value : callable
        ``value(x, theta)`` returns F, a number.
    gradient : callable
        ``gradient(x, theta)`` returns the gradient of F in x, of shape (n,).
    oracle : callable
        ``oracle(x, accuracy)`` returns a θ, of any type, within the distance `accuracy` of a maximiser. The
        accuracy can fall below machine precision, so an iterative oracle needs a floor of its own.
    value_lipschitz, gradient_lipschitz : float or callable, default 1
        Lipschitz constants in θ of `value` and `gradient`, as numbers or functions of x. The errors that the
        method can bear are divided by them to give `accuracy`, so the paper's guarantee needs true ones.
    error : callable, optional
        ``error(x, theta)`` returns a bound on the distance from θ to a maximiser. The debugger shows it, and
        the result's `norm_error` is computed from it.
    exact : bool, default False
        Whether `oracle` always returns a true maximiser. That saves a call in each line search.

    Raises
    ------
    InputError
        If a function is not callable, or a Lipschitz constant is not above 0.
    """

    def __init__(
        self,
        value: Callable[[Array, Any], float],
        gradient: Callable[[Array, Any], ArrayLike],
        oracle: Callable[[Array, float], Any],
        *,
        value_lipschitz: Constant = 1.0,
        gradient_lipschitz: Constant = 1.0,
        error: Callable[[Array, Any], float] | None = None,
        exact: bool = False,
    ) -> None:
        check_functions("OracleMax", value=value, gradient=gradient, oracle=oracle)
        if error is not None:
            check_functions("OracleMax", error=error)
        self._value = value
        self._gradient = gradient
        self._oracle = oracle
        self._error = error
        self._value_lipschitz = Lipschitz("value_lipschitz", value_lipschitz)
        self._gradient_lipschitz = Lipschitz("gradient_lipschitz", gradient_lipschitz)
        self.exact = bool(exact)

    def maximize(self, x: Array, accuracy: float) -> Any:
        """Return the θ that the user's oracle gives at x, when allowed the distance `accuracy`."""
        return self._oracle(x, accuracy)

    def value(self, x: Array, theta: Any) -> float:
        """Return the user's F(x, θ), for a `theta` from `maximize`."""
        return self._value(x, theta)

    def gradient(self, x: Array, theta: Any) -> ArrayLike:
        """Return the user's gradient of F(x, θ) in x, for a `theta` from `maximize`."""
        return self._gradient(x, theta)

    def error(self, x: Array, theta: Any) -> float:
        """Return the user's bound on the distance from `theta` to a maximiser at x.

        If the user gave no such function, it is 0 for an exact oracle and NaN otherwise.
        """
        if self._error is None:
            return super().error(x, theta)
        return float(checked("error(x, θ)", self._error(x, theta), (), x))

    def value_lipschitz(self, points: Array) -> Array:
        """Return the Lipschitz constant of θ ↦ F(x, θ) for each row x of `points`."""
        return self._value_lipschitz.at(points)

    def gradient_lipschitz(self, points: Array) -> Array:
        """Return the Lipschitz constant of θ ↦ ∇ₓF(x, θ) for each row x of `points`."""
        return self._gradient_lipschitz.at(points)
