"""Adding a term to a problem: the paper's form F₁(x, θ) + F₂(x), and an exact penalty F₂ for
leaving a box.
"""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_functions, check_problem, limits, positive
from mgs_gui.solver.oracles.bounded import Bounded
from mgs_gui.solver.problem import OVERFLOWS, Evaluation, Problem, Wrapper, checked
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError

_AS_BOUNDS_RATIO = 1e3
"""The multiple of the largest partial derivative at the start above which a box's slope makes it act as
bounds.
"""


class Additive(Wrapper):
    """A problem plus a term that depends on x alone: the paper's F₁(x, θ) + F₂(x).

    Parameters
    ----------
    problem : Problem
        The problem F₁.
    value : callable
        ``value(x)`` returns the added term F₂(x), a number. It may have kinks.
    gradient : callable
        ``gradient(x)`` returns the term's gradient, of shape (n,). At a kink, that of any side will do.

    Raises
    ------
    InputError
        If `problem` is not a `Problem`, or a function is not callable.
    """

    def __init__(
        self, problem: Problem, value: Callable[[Array], float], gradient: Callable[[Array], ArrayLike]
    ) -> None:
        check_problem(type(self).__name__, problem)
        check_functions("Additive", value=value, gradient=gradient)
        super().__init__(problem)
        self._value = value
        self._gradient = gradient

    def _term(self, x: Array) -> float:
        """Return the added term F₂(x), checked to be one real number."""
        return float(checked("The added value", self._value(x), (), x))

    def _term_gradient(self, x: Array) -> Array:
        """Return the gradient of the added term at x, checked to have the shape of x."""
        return checked("The added gradient", self._gradient(x), x.shape, x)

    def value(self, x: Array, theta: Any) -> float:
        """Return the inner problem's F(x, θ) plus the added term at x."""
        return self.problem.value(np.array(x, dtype=float), theta) + self._term(x)

    def gradient(self, x: Array, theta: Any) -> Array:
        """Return the gradient in x of the inner problem's F(x, θ) plus the added term."""
        return np.asarray(self.problem.gradient(np.array(x, dtype=float), theta)) + self._term_gradient(x)

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Evaluate the inner problem at all `points` at once, and add the term. See `Problem.evaluate`."""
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
        """Return the inner problem's bound on the distance from `theta` to a maximiser at x."""
        return self.problem.error(x, theta)

    def piece(self, x: Array) -> Hashable:
        """Return the inner problem's label of the smooth piece of f at x, or None if it is unknown."""
        return self.problem.piece(x)


class BoxPenalty(Additive):
    """A problem plus `slope` times the distance of each variable from its range.

    F is still evaluated outside the box; use the `bounds` of `minimize` to prevent that. However, if `slope`
    exceeds 1,000 times the largest partial derivative at the start, a run treats the box as `bounds`.

    Parameters
    ----------
    problem : Problem
        The problem to penalise.
    lower, upper : float or array_like of shape (n,)
        The ends of each variable's range, which may be infinite. One number applies to all variables.
    slope : float
        The penalty per unit of distance. If it exceeds |∂F/∂xⱼ| for every variable that is outside, the box
        attracts the iterates and the minima in it are unchanged. Otherwise a run may end as "outside_box".

    Raises
    ------
    InputError
        If `problem` is not a `Problem`, a range is empty, or `slope` is not above 0.
    """

    def __init__(self, problem: Problem, lower: ArrayLike, upper: ArrayLike, slope: float) -> None:
        super().__init__(problem, self._penalty, self._penalty_gradient)
        self.lower, self.upper = limits(lower, upper)
        self.slope = positive("slope", slope)

    def _excess(self, points: Array) -> Array:
        """Return each coordinate's distance outside its range: negative below, positive above, else 0."""
        if len(self.lower) not in (1, points.shape[-1]):
            raise InputError(
                f"The box has {len(self.lower)} ranges, but x has {points.shape[-1]} variables. "
                "Give one range for each, or one for all."
            )
        return points - np.minimum(np.maximum(points, self.lower), self.upper)

    def _penalty(self, x: Array) -> float:
        """Return `slope` times the sum of the variables' distances from their ranges."""
        return self.slope * float(np.abs(self._excess(x)).sum())

    def _penalty_gradient(self, x: Array) -> Array:
        """Return the gradient of the penalty at x."""
        return self.slope * np.sign(self._excess(x))

    def in_domain(self, points: Array) -> Mask:
        """Return which rows of `points` lie in the inner problem's smooth set D and on no box face."""
        on_a_face = (self._excess(points) == 0) & ((points == self.lower) | (points == self.upper))
        return super().in_domain(points) & ~on_a_face.any(axis=1)

    def piece(self, x: Array) -> Hashable:
        """Return the inner label of the smooth piece at x, with each variable's side of its range.

        The result is None if the inner problem has no label.
        """
        inner = super().piece(x)
        return None if inner is None else (inner, *np.sign(self._excess(x)).tolist())

    def _prepared_for_run(self, start: Array) -> Problem:
        """Return this problem, or the inner one with the box as bounds if the slope is very steep.

        Beside a very steep penalty, rounding would swamp the gradients that matter.
        """
        self._excess(start)
        bounded = Bounded(self.problem, self.lower, self.upper, start)
        return bounded if 0 < _AS_BOUNDS_RATIO * bounded.steepness.max() < self.slope else self

    def _is_outside(self, x: Array, reach: float) -> bool:
        """Return whether a variable lies more than `reach` outside this box or an inner penalty's box."""
        return bool(np.abs(self._excess(x)).max() > reach) or super()._is_outside(x, reach)
