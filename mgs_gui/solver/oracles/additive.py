"""The paper's additive form F₁(x, θ) + F₂(x), and a penalty F₂ that makes a box attractive."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_functions, check_problem, limits, positive
from mgs_gui.solver.oracles.bounded import Bounded
from mgs_gui.solver.problem import OVERFLOWS, Evaluation, Problem, Wrapper, checked
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError

_STEEP = 1e3


class Additive(Wrapper):
    """f(x) of `problem`, plus `value(x)`: a term with the gradient `gradient(x)` almost everywhere."""

    def __init__(
        self, problem: Problem, value: Callable[[Array], float], gradient: Callable[[Array], ArrayLike]
    ) -> None:
        check_problem(type(self).__name__, problem)
        check_functions("Additive", value=value, gradient=gradient)
        super().__init__(problem)
        self._value = value
        self._gradient = gradient

    def _term(self, x: Array) -> float:
        return float(checked("The added value", self._value(x), (), x))

    def _term_gradient(self, x: Array) -> Array:
        return checked("The added gradient", self._gradient(x), x.shape, x)

    def value(self, x: Array, theta: Any) -> float:
        return self.problem.value(np.array(x, dtype=float), theta) + self._term(x)

    def gradient(self, x: Array, theta: Any) -> Array:
        return np.asarray(self.problem.gradient(np.array(x, dtype=float), theta)) + self._term_gradient(x)

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """The inner problem answers for all rows at once, if it can."""
        answer = self.problem.evaluate(points, accuracies, gradients=gradients)
        values = answer.values.copy()
        slopes = answer.gradients.copy()
        with np.errstate(all="ignore"):
            for row in np.flatnonzero(np.isfinite(values)):
                try:
                    values[row] += self._term(points[row].copy())
                    if gradients and np.isfinite(values[row]):
                        slopes[row] += self._term_gradient(points[row].copy())
                except OVERFLOWS:
                    values[row] = np.inf
        slopes[~np.isfinite(values)] = np.nan
        return Evaluation(values, slopes, answer.errors)

    def error(self, x: Array, theta: Any) -> float:
        return self.problem.error(x, theta)

    def piece(self, x: Array) -> Hashable:
        return self.problem.piece(x)


class BoxPenalty(Additive):
    """`problem`, plus `slope` times the distance of each variable from its range, `lower` to `upper`.

    The box attracts the iterates, and the minima in it are unchanged, if `slope` exceeds the pull |∂F/∂xⱼ|
    on any variable that is outside. F is still evaluated outside the box.
    """

    def __init__(self, problem: Problem, lower: ArrayLike, upper: ArrayLike, slope: float) -> None:
        super().__init__(problem, self._penalty, self._pull)
        self.lower, self.upper = limits(lower, upper)
        self.slope = positive("slope", slope)

    def _beyond(self, points: Array) -> Array:
        if len(self.lower) not in (1, points.shape[-1]):
            raise InputError(
                f"The box has {len(self.lower)} ranges, but x has {points.shape[-1]} variables. "
                "Give one range for each, or one for all."
            )
        return points - np.minimum(np.maximum(points, self.lower), self.upper)

    def _penalty(self, x: Array) -> float:
        return self.slope * float(np.abs(self._beyond(x)).sum())

    def _pull(self, x: Array) -> Array:
        return self.slope * np.sign(self._beyond(x))

    def in_domain(self, points: Array) -> Mask:
        on_a_face = (self._beyond(points) == 0) & ((points == self.lower) | (points == self.upper))
        return super().in_domain(points) & ~on_a_face.any(axis=1)

    def piece(self, x: Array) -> Hashable:
        inner = super().piece(x)
        return None if inner is None else (inner, *np.sign(self._beyond(x)).tolist())

    def _for_a_run(self, start: Array) -> Problem:
        """Beside a very steep wall, rounding would swamp the gradients that matter."""
        self._beyond(start)
        bounded = Bounded(self.problem, self.lower, self.upper, start)
        return bounded if 0 < _STEEP * bounded.steepness.max() < self.slope else self

    def _is_outside(self, x: Array, reach: float) -> bool:
        return bool(np.abs(self._beyond(x)).max() > reach) or super()._is_outside(x, reach)
