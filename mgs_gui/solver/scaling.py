"""Diagonal scaling of variables whose units differ by orders of magnitude.

The methods then work on z = x / scale, and their records are converted back to x. Scales are powers of two,
so that the conversion rounds nothing. They are at most 1, so that the samples still lie within the radius of
x.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mgs_gui.solver.cuts import Function, nan_where_undefined
from mgs_gui.solver.problem import Evaluation, Problem, Wrapper
from mgs_gui.solver.records import Step
from mgs_gui.solver.scales import Scales
from mgs_gui.support.arrays import Array

_RESCALING_RATIO = 300.0
"""The ratio between the variables' units above which they are rescaled automatically."""
_FEW_VARIABLES = 30
"""The number of variables above which measuring each one's unit is expensive, and needs stronger evidence."""
_EXTRA_RATIO = 100
"""With many variables, the further factor by which partial derivatives must differ to be measured."""
_MAX_DISTANCE_TRIALS = 16
"""The largest number of distances that are tried to find the one that changes f by a given amount."""


def normalised(sizes: Array) -> Array | None:
    """Return the variables' `sizes` as scales: powers of two, of which the largest is 1. Return None if all
    are 1.
    """
    scale = np.exp2(np.log2(sizes / sizes.max()).round().clip(-400))
    return None if scale.min() == 1 else scale


def measured_scale(function: Function, scales: Scales) -> Array | None:
    """Return a scale for each variable, or None if their units are too similar to need one.

    A variable's unit is how far it must move to change f by a given amount. It is measured only if the
    gradient's entries differ widely. Two amounts are tried, because a variable in which f is merely flat
    seems to have a large unit for only one of them.
    """
    steepness = np.nan_to_num(np.abs(scales.gradients), posinf=0.0).max(axis=0)
    few = len(steepness) <= _FEW_VARIABLES
    least = steepness.min() if few else steepness[steepness > 0].min(initial=np.inf)
    if not least * _RESCALING_RATIO * (1 if few else _EXTRA_RATIO) < steepness.max():
        return None
    rise = 0.1 * scales.length * scales.slope
    rises = (rise, max(1e-4 * rise, 1e3 * scales.rounding))
    axes = range(len(steepness))
    logs = np.array(
        [
            [_log_distance_for_change(nan_where_undefined(function), scales, axis, each) for axis in axes]
            for each in rises
        ]
    )
    if not (known := np.isfinite(logs).all(axis=0)).any():
        return None
    logs = np.where(known, logs - logs[:, known].min(axis=1, keepdims=True), 0.0).min(axis=0)
    return normalised(np.exp(logs)) if logs.max() > math.log(_RESCALING_RATIO) else None


def _log_distance_for_change(function: Function, scales: Scales, axis: int, rise: float) -> float:
    """Return the log of how far variable `axis` must move from `scales.x` to change f by about `rise`.

    Return NaN if no such distance is found, as when f does not depend on that variable.
    """
    move = np.zeros(len(scales.x))
    reach = rise / scales.slope
    for _ in range(_MAX_DISTANCE_TRIALS):
        move[axis] = reach
        changes = [abs(function(scales.x + side * move)[0] - scales.value) for side in (1, -1)]
        change = max(filter(math.isfinite, changes), default=math.inf)
        if rise / 3 < change < 3 * rise:
            return math.log(reach)
        reach *= min(max((rise / change) ** 0.75, 1e-2), 1e3) if change else 1e3
    return math.nan


class ScaledProblem(Wrapper):
    """`problem` as a function of z = x / `scale`. Its defaults come from `calibrate`, not from `defaults`."""

    def __init__(self, problem: Problem, scale: Array) -> None:
        super().__init__(problem)
        self._scale = scale

    def _inner_points(self, points: Array) -> Array:
        """Return the scaled `points` in the user's own variables, that is, times the scales."""
        return points * self._scale

    def value(self, x: Array, theta: Any) -> float:
        """Return the inner problem's F(x, θ), for an x in scaled variables."""
        return self.problem.value(x * self._scale, theta)

    def gradient(self, x: Array, theta: Any) -> Array:
        """Return the gradient of F(x, θ) in the scaled variables, for an x in those variables."""
        return np.asarray(self.problem.gradient(x * self._scale, theta)) * self._scale

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Evaluate the inner problem at the rows of `points`. Points and gradients are both scaled."""
        answer = self.problem.evaluate(points * self._scale, accuracies, gradients=gradients)
        return answer._replace(gradients=answer.gradients * self._scale) if gradients else answer

    def _noise_nearby(self, x: Array, reach: Array) -> float:
        """Return the inner problem's noise in f within the vector `reach` of x. Both are scaled."""
        return self.problem._noise_nearby(x * self._scale, reach * self._scale)

    def _difference_steps(self, x: Array) -> Array | None:
        """Return each scaled variable's finite-difference step at x, or None if none are taken."""
        steps = self.problem._difference_steps(x * self._scale)
        return None if steps is None else steps / self._scale


def unscaled(step: Step, scale: Array) -> Step:
    """Return `step` with its points, direction and gradients converted from z = x / `scale` back to x.

    Radii, step lengths and `norm` stay as they were measured in z.
    """
    names = ("x", "points", "direction", "next_x")
    lengths: dict[str, Any] = {name: getattr(step, name) * scale for name in names}
    return replace(step, **lengths, gradients=step.gradients / scale, min_norm=step.min_norm / scale)
