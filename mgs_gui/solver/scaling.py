"""A unit for each variable, where they differ by orders of magnitude.

The methods then work on z = x / scale, and their records are turned back to x. Scales are powers of two, so
that nothing is rounded on the way, and at most 1, so that the samples still lie within the radius of x.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mgs_gui.solver.cuts import Function, forgiving
from mgs_gui.solver.problem import Evaluation, Problem, Wrapper
from mgs_gui.solver.records import Step
from mgs_gui.solver.scales import Scales
from mgs_gui.support.arrays import Array

_UNEVEN = 300.0
"""Variables whose units differ by less are left alone."""
_FEW = 30
"""With more variables, measuring each is dear, and needs more reason."""


def normalised(sizes: Array) -> Array | None:
    scale = np.exp2(np.log2(sizes / sizes.max()).round().clip(-400))
    return None if scale.min() == 1 else scale


def measured_scale(function: Function, scales: Scales) -> Array | None:
    """If the gradient's entries differ widely: how far each variable must move to change f by one amount.

    A variable that f is merely flat in seems to have a large unit at one amount only. So two are tried.
    """
    steepness = np.nan_to_num(np.abs(scales.gradients), posinf=0.0).max(axis=0)
    few = len(steepness) <= _FEW
    least = steepness.min() if few else steepness[steepness > 0].min(initial=np.inf)
    if not least * _UNEVEN * (1 if few else 100) < steepness.max():
        return None
    rise = 0.1 * scales.length * scales.slope
    rises = (rise, max(1e-4 * rise, 1e3 * scales.rounding))
    axes = range(len(steepness))
    logs = np.array(
        [[_log_reach(forgiving(function), scales, axis, each) for axis in axes] for each in rises]
    )
    if not (known := np.isfinite(logs).all(axis=0)).any():
        return None
    logs = np.where(known, logs - logs[:, known].min(axis=1, keepdims=True), 0.0).min(axis=0)
    return normalised(np.exp(logs)) if logs.max() > math.log(_UNEVEN) else None


def _log_reach(function: Function, scales: Scales, axis: int, rise: float) -> float:
    """NaN for a variable that f does not depend on."""
    move = np.zeros(len(scales.x))
    reach = rise / scales.slope
    for _ in range(16):
        move[axis] = reach
        changes = [abs(function(scales.x + side * move)[0] - scales.value) for side in (1, -1)]
        change = max(filter(math.isfinite, changes), default=math.inf)
        if rise / 3 < change < 3 * rise:
            return math.log(reach)
        reach *= min(max((rise / change) ** 0.75, 1e-2), 1e3) if change else 1e3
    return math.nan


class ScaledProblem(Wrapper):
    """`problem` as a function of z. Its defaults come from `calibrate`, not from `defaults`."""

    def __init__(self, problem: Problem, scale: Array) -> None:
        super().__init__(problem)
        self._scale = scale

    def _mapped(self, points: Array) -> Array:
        return points * self._scale

    def value(self, x: Array, theta: Any) -> float:
        return self.problem.value(x * self._scale, theta)

    def gradient(self, x: Array, theta: Any) -> Array:
        return np.asarray(self.problem.gradient(x * self._scale, theta)) * self._scale

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        answer = self.problem.evaluate(points * self._scale, accuracies, gradients=gradients)
        return answer._replace(gradients=answer.gradients * self._scale) if gradients else answer

    def _noise_nearby(self, x: Array, reach: Array) -> float:
        return self.problem._noise_nearby(x * self._scale, reach * self._scale)

    def _blur(self, x: Array) -> Array | None:
        blur = self.problem._blur(x * self._scale)
        return None if blur is None else blur / self._scale


def unscaled(step: Step, scale: Array) -> Step:
    """Radii, steps and `norm` stay those of z."""
    names = ("x", "points", "direction", "next_x")
    lengths: dict[str, Any] = {name: getattr(step, name) * scale for name in names}
    return replace(step, **lengths, gradients=step.gradients / scale, min_norm=step.min_norm / scale)
