"""F given by functions of x and θ, and the user's own oracle for it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_functions, positive
from mgs_gui.solver.problem import OVERFLOWS, Problem, checked
from mgs_gui.support.arrays import Array, brief

Constant = float | Callable[[Array], float]


class Lipschitz:
    """A Lipschitz constant in θ that the user gave as a number or as a function of x."""

    def __init__(self, name: str, constant: Constant) -> None:
        self._name = name
        self._constant = constant if callable(constant) else positive(name, constant)

    def at(self, points: Array) -> Array:
        """The constant at each row of `points`."""
        if not callable(self._constant):
            return np.full(len(points), self._constant)
        return np.array([self._asked(self._constant, x) for x in points.copy()])

    def _asked(self, function: Callable[[Array], float], x: Array) -> float:
        """A constant of 0, or one that overflows, is kept to a range that leaves an accuracy to ask for."""
        try:
            with np.errstate(all="ignore"):
                constant = float(checked(f"{self._name}(x)", function(x), (), x))
        except OVERFLOWS:
            constant = np.inf
        constant = min(constant, 1e100) if constant else 1e-100
        return positive(f"{self._name}(x) at x = {brief(x)}", constant)


class OracleMax(Problem):
    """f(x) = max of `value(x, θ)`, where `oracle(x, accuracy)` returns a θ that near to a maximiser.

    θ may be any object, and `gradient(x, θ)` is the gradient in x. The Lipschitz constants of both functions
    in θ turn the errors that the method can bear into the accuracy that it asks for. `error(x, θ)`, if given,
    bounds the distance to a maximiser, for the records. An `exact` oracle is spared some calls.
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
        return self._oracle(x, accuracy)

    def value(self, x: Array, theta: Any) -> float:
        return self._value(x, theta)

    def gradient(self, x: Array, theta: Any) -> ArrayLike:
        return self._gradient(x, theta)

    def error(self, x: Array, theta: Any) -> float:
        if self._error is None:
            return super().error(x, theta)
        return float(checked("error(x, θ)", self._error(x, theta), (), x))

    def value_lipschitz(self, points: Array) -> Array:
        return self._value_lipschitz.at(points)

    def gradient_lipschitz(self, points: Array) -> Array:
        return self._gradient_lipschitz.at(points)
