"""Shor's r-algorithm: steepest descent in axes that shrink along each change of the gradient.

It is slower than BFGS, but fails in other places. It overshoots every kink instead of hugging it, never
compares two values, and keeps axes whose condition is the root of the BFGS matrix's. So steep walls, flat
valleys and noise do not stop it. Differences taken along its axes stay accurate for the same reason.
"""

import math
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.cuts import UNDEFINED
from mgs_gui.solver.noise import askew
from mgs_gui.solver.problem import Probe, Problem
from mgs_gui.support.arrays import Array

_DILATION = 3.0
"""The factor by which the axes shrink. With 5, they collapse too soon on some steep problems."""
_LONGER = 1.3
_SHORTER = 0.98
"""The stride grows while a line goes on falling, and shrinks if the first one overshoots.

Shrinking it faster ends the search far above the minimum, and not at all lets it drift off.
"""
_MOST_STRIDES = 250
"""A line that still falls after these, 1e28 times as far away, has no end."""
_LEAST_PROBE = 1e-5
"""A difference's step, as a share of the stride. It is longer where noise demands."""
_BALANCE = 0.3
"""Of the geometric mean of the stride and the shortest clear step. Noisy slopes shrink the wrong axes."""
_CLEAR = 4.0
"""A difference should be at least this many times the noise."""
_ONE_SIDED = 1e-2
"""Up to this share of the stride, a one-sided difference will do, at half the price."""


class Oracle:
    """A problem's answers to a search, which may look where f is not defined."""

    def __init__(self, problem: Problem, allowance: float, accuracy: float, by_values: bool) -> None:
        self._problem = problem
        self._allowance = allowance
        self._accuracy = accuracy
        self.by_values = by_values
        """Whether the problem's gradients are in doubt, so that the search takes its own differences."""
        self.calls = 0

    def values(self, points: Array) -> Array:
        self.calls += len(points)
        try:
            accuracies = self._allowance / self._problem.value_lipschitz(points)
            return self._problem.evaluate(points, accuracies, gradients=False).values
        except UNDEFINED:
            return np.full(len(points), np.nan)

    def probe(self, x: Array) -> Probe:
        """With `by_values`, the gradient is left unknown."""
        if self.by_values:
            return Probe(x, np.full(len(x), np.nan), self._accuracy, 0.0, float(self.values(x[None])[0]))
        self.calls += 1
        try:
            return self._problem._probe(x, self._allowance, self._accuracy)
        except UNDEFINED:
            return Probe(x, np.full(len(x), np.nan), self._accuracy, math.nan, math.nan)

    def slopes(self, at: Probe, axes: Array, step: float, central: bool) -> Array:
        """Along each row of `axes`. It is NaN if f is undefined on both sides, as along a curved edge."""
        if not self.by_values:
            return axes @ at.gradient
        ahead = self.values(at.point + step * axes)
        if not central and np.isfinite(ahead).all():
            return (ahead - at.value) / step
        sides = np.array([ahead - at.value, at.value - self.values(at.point - step * axes)]) / step
        known = np.isfinite(sides)
        return np.where(known, sides, 0.0).sum(axis=0) / known.sum(axis=0)


class Dilation(NamedTuple):
    """Where a search stands. Nothing here is changed in place."""

    here: Probe
    best: Probe
    axes: Array
    """As rows."""
    inverse: Array
    """Of `axes`. It turns slopes into a gradient, and is kept up only where that is needed."""
    slopes: Array
    """At `here`, along the axes."""
    stride: float
    endless: bool = False

    @property
    def variation(self) -> float:
        """How much f changes in a stride. It falls in step with the error in f."""
        return self.stride * math.hypot(*self.slopes.tolist())


@np.errstate(all="ignore")
def begin_dilation(oracle: Oracle, best: Probe, stride: float) -> Dilation:
    """A stride away from `best`, which probably lies on many kinks."""
    axes = np.eye(len(best.point))
    here = oracle.probe(best.point + stride * askew(len(axes)))
    if not math.isfinite(here.value):
        here = oracle.probe(best.point)
    slopes = np.nan_to_num(oracle.slopes(here, axes, _ONE_SIDED * stride, True), posinf=0.0, neginf=0.0)
    return Dilation(here, best, axes, axes, slopes, stride)


def finest_variation(by_values: bool, noise: float, variables: int) -> float:
    """Below this, noise hides the slopes or the fall."""
    return _CLEAR * noise * math.sqrt(variables) if by_values else noise


@np.errstate(all="ignore")
def dilated(oracle: Oracle, search: Dilation, noise: float) -> Dilation:
    """Stride downhill until the slope turns, then shrink the axes along the change in the gradient."""
    here, best, axes, inverse, slopes, stride, _ = search
    size = math.hypot(*slopes.tolist())
    if not size:
        return search
    direction = -(slopes / size) @ axes
    finest = finest_variation(oracle.by_values, noise, len(axes)) / size
    step = max(_LEAST_PROBE * stride, _BALANCE * math.sqrt(finest * stride), finest)
    central = step > _ONE_SIDED * stride
    for strides in range(_MOST_STRIDES):
        there = oracle.probe(here.point + stride * direction)
        slope = (
            oracle.slopes(there, direction[None], step, central)[0] if there.value < math.inf else math.nan
        )
        if not math.isfinite(there.value + slope):
            return search._replace(best=best, stride=min(stride, search.stride) / 2)
        here = there
        if here.value < best.value:
            best = here
        if slope >= 0:
            break
        if strides:
            stride *= _LONGER
    else:
        return search._replace(best=best, endless=best is here, stride=0.0)
    if not strides:
        stride *= _SHORTER

    turned = oracle.slopes(here, axes, step, central)
    if not np.isfinite(turned).all():
        return search._replace(best=best, stride=min(stride, search.stride) / 2)
    if oracle.by_values:
        here = here._replace(gradient=inverse @ turned)
    change = turned - slopes
    if length := math.hypot(*change.tolist()):
        change /= length
        axes = axes + np.outer((1 / _DILATION - 1) * change, change @ axes)
        turned = turned + (1 / _DILATION - 1) * (change @ turned) * change
        if oracle.by_values:
            inverse = inverse + np.outer(inverse @ change, (_DILATION - 1) * change)
    return Dilation(here, best, axes, inverse, turned, stride)
