"""The `bounds` of `minimize`: a box for x, outside which the problem is never evaluated."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from mgs_gui.solver.oracles.arguments import limits, paired_limits
from mgs_gui.solver.problem import Evaluation, Problem, Wrapper, function_of
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError

_NEGLIGIBLE_SLOPE = 1e-12
"""The share of the largest partial derivative below which another one counts as zero."""


class Bounded(Wrapper):
    """A problem extended beyond a box: f at the box's nearest point, plus a slope times each variable's
    excess.

    Whatever the slopes, its minima and stationary points are those of f on the box. The slopes are taken from
    the gradient at `start`, so that they suit the variables' units.
    """

    def __init__(self, problem: Problem, lower: Array, upper: Array, start: Array) -> None:
        super().__init__(problem)
        self.lower = lower
        self.upper = upper
        self._start = start

    @cached_property
    def steepness(self) -> Array:
        """The absolute partial derivatives of f at the start, of shape (n,).

        They are measured at first use, so that the run's time limit applies to the measurement.
        """
        return np.nan_to_num(np.abs(function_of(self.problem)(self.inside(self._start))[1]), posinf=0.0)

    @cached_property
    def _slopes(self) -> Array:
        """Each variable's slope outside the box: its `steepness`, or the largest if that is negligible."""
        steepest = self.steepness.max()
        return np.where(self.steepness > _NEGLIGIBLE_SLOPE * steepest, self.steepness, steepest or 1.0)

    def inside(self, points: Array) -> Array:
        """Return `points` clipped to the box."""
        return np.minimum(np.maximum(points, self.lower), self.upper)

    _inner_points = inside

    def value(self, x: Array, theta: Any) -> float:
        """Return F(x, θ) at x clipped to the box, plus a linear rise with the distance outside it."""
        return self.problem.value(self.inside(x), theta) + float(np.abs(x - self.inside(x)) @ self._slopes)

    def gradient(self, x: Array, theta: Any) -> Array:
        """Return the gradient in x at x clipped to the box, with outward slopes for variables outside."""
        return self._with_outside_slopes(
            x - self.inside(x), np.asarray(self.problem.gradient(self.inside(x), theta))
        )

    def _with_outside_slopes(self, beyond: Array, gradients: Array) -> Array:
        """Return `gradients` with the outward slope for each variable that lies outside the box.

        `beyond` holds each variable's signed distance outside its range.
        """
        return np.where(beyond == 0, gradients, self._slopes * np.sign(beyond))

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Evaluate the rows of `points` clipped to the box, and add a linear rise for those outside."""
        beyond = points - (inside := self.inside(points))
        answer = self.problem.evaluate(inside, accuracies, gradients=gradients)
        with np.errstate(all="ignore"):
            values = answer.values + np.abs(beyond) @ self._slopes
        if not gradients:
            return answer._replace(values=values)
        slopes = np.where(
            np.isfinite(values)[:, None], self._with_outside_slopes(beyond, answer.gradients), np.nan
        )
        return Evaluation(values, slopes, answer.errors)

    def in_domain(self, points: Array) -> Mask:
        """Return which rows of `points` lie outside the box, or in the inner problem's smooth set D."""
        inside = self.inside(points)
        return self.problem.in_domain(inside) | (inside != points).any(axis=1)

    def piece(self, x: Array) -> Hashable:
        """Return the inner label of the smooth piece at x, with each variable's side of its range.

        The result is None if the inner problem has no label.
        """
        inner = self.problem.piece(inside := self.inside(x))
        return None if inner is None else (inner, *np.sign(x - inside).tolist())

    def first_point(self, start: Array) -> Array:
        """Return the inner problem's first point for a run from `start`, kept within the box."""
        return self.inside(self.problem.first_point(self.inside(start)))


def box_of(bounds: Any, variables: int) -> tuple[Array, Array]:
    """Return each variable's lower and upper limit, from SciPy's `Bounds` or from (lower, upper) pairs."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower, upper = limits(bounds.lb, bounds.ub)
    else:
        lower, upper = paired_limits(bounds)
    if len(lower) not in (1, variables):
        raise InputError(
            f"bounds has {len(lower)} pairs, but x0 has {variables} variables. Give one for each."
        )
    return np.broadcast_to(lower, variables), np.broadcast_to(upper, variables)
