"""Bounds on x, outside which the problem is never evaluated."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from mgs_gui.solver.oracles.arguments import limits, paired_limits
from mgs_gui.solver.problem import Evaluation, Problem, Wrapper, function_of
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError


class Bounded(Wrapper):
    """f at the nearest point of the box, plus a slope times each variable's distance from its range.

    Whatever the slopes, its minima and stationary points are those of f on the box. They are taken from the
    gradient at `start`, so that they have the variables' units.
    """

    def __init__(self, problem: Problem, lower: Array, upper: Array, start: Array) -> None:
        super().__init__(problem)
        self.lower = lower
        self.upper = upper
        self._start = start

    @cached_property
    def steepness(self) -> Array:
        """Of each variable at the start. It is measured at first use, when the time limit is in force."""
        return np.nan_to_num(np.abs(function_of(self.problem)(self.inside(self._start))[1]), posinf=0.0)

    @cached_property
    def _slopes(self) -> Array:
        steepest = self.steepness.max()
        return np.where(self.steepness > 1e-12 * steepest, self.steepness, steepest or 1.0)

    def inside(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.lower), self.upper)

    _mapped = inside

    def value(self, x: Array, theta: Any) -> float:
        return self.problem.value(self.inside(x), theta) + float(np.abs(x - self.inside(x)) @ self._slopes)

    def gradient(self, x: Array, theta: Any) -> Array:
        return self._walled(x - self.inside(x), np.asarray(self.problem.gradient(self.inside(x), theta)))

    def _walled(self, beyond: Array, gradients: Array) -> Array:
        return np.where(beyond == 0, gradients, self._slopes * np.sign(beyond))

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        beyond = points - (inside := self.inside(points))
        answer = self.problem.evaluate(inside, accuracies, gradients=gradients)
        with np.errstate(all="ignore"):
            values = answer.values + np.abs(beyond) @ self._slopes
        if not gradients:
            return answer._replace(values=values)
        slopes = np.where(np.isfinite(values)[:, None], self._walled(beyond, answer.gradients), np.nan)
        return Evaluation(values, slopes, answer.errors)

    def in_domain(self, points: Array) -> Mask:
        inside = self.inside(points)
        return self.problem.in_domain(inside) | (inside != points).any(axis=1)

    def piece(self, x: Array) -> Hashable:
        inner = self.problem.piece(inside := self.inside(x))
        return None if inner is None else (inner, *np.sign(x - inside).tolist())

    def first_point(self, start: Array) -> Array:
        return self.inside(self.problem.first_point(self.inside(start)))


def box_of(bounds: Any, variables: int) -> tuple[Array, Array]:
    """The corners of SciPy's `Bounds`, or of a (lower, upper) pair for each variable."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower, upper = limits(bounds.lb, bounds.ub)
    else:
        lower, upper = paired_limits(bounds)
    if len(lower) not in (1, variables):
        raise InputError(
            f"bounds has {len(lower)} pairs, but x0 has {variables} variables. Give one for each."
        )
    return np.broadcast_to(lower, variables), np.broadcast_to(upper, variables)
