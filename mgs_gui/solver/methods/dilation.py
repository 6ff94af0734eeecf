"""Shor's r-algorithm (space dilation): steepest descent in axes that shrink along each change of gradient.

It is slower than BFGS, but fails in other places. It steps across every kink instead of staying close to it,
and its line search uses only the sign of the slope. The condition number of its axes is the square root of
that of the BFGS matrix. So steep walls, flat valleys and noise do not stop it, and finite differences along
its axes stay accurate. A "stride" is one step of its line search, measured in the current axes.
"""

import math
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.cuts import UNDEFINED
from mgs_gui.solver.noise import oblique_direction
from mgs_gui.solver.problem import Probe, Problem
from mgs_gui.support.arrays import Array

_DILATION = 3.0
"""The factor by which each step shrinks the axes, only in the direction in which the gradient changed.

With 5, they collapse too soon on some steep problems.
"""
_STRIDE_GROWTH = 1.3
"""The factor by which the stride grows while f keeps falling along a line."""
_STRIDE_SHRINK = 0.98
"""The factor by which the stride shrinks if the first stride along a line already passes its minimum.

Shrinking faster ends the search far above the minimum, and not shrinking at all lets it drift away.
"""
_MOST_STRIDES = 250
"""The most strides along one line. If f still falls then, 1e28 strides away, it counts as unbounded."""
_MIN_DIFFERENCE_SHARE = 1e-5
"""The shortest step of a finite difference, as a share of the stride. Noise makes the step longer."""
_NOISY_DIFFERENCE_SHARE = 0.3
"""The step of a finite difference on a noisy f, as a share of the geometric mean of two lengths.

These are the stride and the shortest step whose effect exceeds the noise. A shorter step would give noisy
slopes, which shrink the wrong axes.
"""
_SIGNAL_TO_NOISE = 4.0
"""The least change in f over a finite difference, as a multiple of f's noise."""
_MAX_ONE_SIDED_SHARE = 1e-2
"""The longest step, as a share of the stride, for a one-sided difference, which costs half a central one."""


class Oracle:
    """A wrapper that evaluates a problem for the r-algorithm, counts the calls and gives NaN where f fails.

    `allowance` is the error allowed in values, and `accuracy` is the error allowed in gradients.
    """

    def __init__(self, problem: Problem, allowance: float, accuracy: float, by_values: bool) -> None:
        self._problem = problem
        self._allowance = allowance
        self._accuracy = accuracy
        self.by_values = by_values
        """Whether the problem's gradients are unreliable, so that the search takes its own differences."""
        self.calls = 0

    def values(self, points: Array) -> Array:
        """Return f at each row of `points`, or all NaN if f raises an error at any of them."""
        self.calls += len(points)
        try:
            accuracies = self._allowance / self._problem.value_lipschitz(points)
            return self._problem.evaluate(points, accuracies, gradients=False).values
        except UNDEFINED:
            return np.full(len(points), np.nan)

    def probe(self, x: Array) -> Probe:
        """Return f and its gradient at x. The gradient is NaN if `by_values` is set."""
        if self.by_values:
            return Probe(x, np.full(len(x), np.nan), self._accuracy, 0.0, float(self.values(x[None])[0]))
        self.calls += 1
        try:
            return self._problem._probe(x, self._allowance, self._accuracy)
        except UNDEFINED:
            return Probe(x, np.full(len(x), np.nan), self._accuracy, math.nan, math.nan)

    def slopes(self, at: Probe, axes: Array, step: float, central: bool) -> Array:
        """Return the directional derivative of f along each row of `axes`, at the point `at`.

        With `by_values` these are finite differences over `step`, two-sided if `central` is set. A slope is
        NaN if f is undefined on both sides, as happens along a curved edge of its domain.
        """
        if not self.by_values:
            return axes @ at.gradient
        ahead = self.values(at.point + step * axes)
        if not central and np.isfinite(ahead).all():
            return (ahead - at.value) / step
        sides = np.array([ahead - at.value, at.value - self.values(at.point - step * axes)]) / step
        known = np.isfinite(sides)
        return np.where(known, sides, 0.0).sum(axis=0) / known.sum(axis=0)


class RAlgorithmState(NamedTuple):
    """The state of the r-algorithm between two line searches. Nothing here is changed in place."""

    here: Probe
    """The current point, with f and its gradient."""
    best: Probe
    """The lowest point so far."""
    axes: Array
    """The current axes, as the rows of an (n, n) matrix."""
    inverse: Array
    """The inverse of `axes`, which turns slopes into a gradient. It is updated only with `by_values`."""
    slopes: Array
    """The directional derivatives of f along the axes, at `here`."""
    stride: float
    """The length of the next step, measured in the current axes."""
    endless: bool = False
    """Whether f kept falling along a line, and so seems unbounded below."""

    @property
    def variation(self) -> float:
        """The change in f over one stride. It shrinks in proportion to the remaining error in f."""
        return self.stride * math.hypot(*self.slopes.tolist())


@np.errstate(all="ignore")
def start_r_algorithm(oracle: Oracle, best: Probe, stride: float) -> RAlgorithmState:
    """Return the r-algorithm's first state, one `stride` away from `best`, which probably lies on kinks."""
    axes = np.eye(len(best.point))
    here = oracle.probe(best.point + stride * oblique_direction(len(axes)))
    if not math.isfinite(here.value):
        here = oracle.probe(best.point)
    slopes = np.nan_to_num(
        oracle.slopes(here, axes, _MAX_ONE_SIDED_SHARE * stride, True), posinf=0.0, neginf=0.0
    )
    return RAlgorithmState(here, best, axes, axes, slopes, stride)


def finest_variation(by_values: bool, noise: float, variables: int) -> float:
    """Return the smallest change in f that can be told from `noise`, in the unit of f.

    It is larger with `by_values`, when the slopes come from finite differences.
    """
    return _SIGNAL_TO_NOISE * noise * math.sqrt(variables) if by_values else noise


@np.errstate(all="ignore")
def r_algorithm_step(oracle: Oracle, search: RAlgorithmState, noise: float) -> RAlgorithmState:
    """Return the state after one iteration of the r-algorithm. `noise` is the noise in f's values.

    The iteration strides downhill until the slope turns upward, and then shrinks the axes along the change in
    the gradient. If it meets a point where f is undefined, it stays and halves the stride.
    """
    here, best, axes, inverse, slopes, stride, _ = search
    size = math.hypot(*slopes.tolist())
    if not size:
        return search
    direction = -(slopes / size) @ axes
    finest = finest_variation(oracle.by_values, noise, len(axes)) / size
    step = max(_MIN_DIFFERENCE_SHARE * stride, _NOISY_DIFFERENCE_SHARE * math.sqrt(finest * stride), finest)
    central = step > _MAX_ONE_SIDED_SHARE * stride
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
            stride *= _STRIDE_GROWTH
    else:
        return search._replace(best=best, endless=best is here, stride=0.0)
    if not strides:
        stride *= _STRIDE_SHRINK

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
    return RAlgorithmState(here, best, axes, inverse, turned, stride)
