"""Measuring a problem's typical length, slope and rounding error by a short pilot run of steepest descent.

The default parameters are multiples of these scales, so they suit any units. The start alone could mislead:
it may be 0, stationary, far from the origin, or high on a steep slope. The scales are therefore measured
where the descent ends. `scaling.py` deals with variables whose units differ from each other.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.cuts import Function, lower_point
from mgs_gui.solver.noise import noise_near
from mgs_gui.support.arrays import Array

MANY_VARIABLES = 60
"""The number of variables above which a problem counts as large.

Each digit of accuracy is then expensive, so the stopping test asks for fewer digits.
"""
_LARGE_STOP_RADIUS = 1e-5
"""The default stop radius of a large problem, as a share of its typical length.

In a ball that is wide compared with the error in x, the samples soon reach every side of the kinks.
"""
_STEP_FACTOR = 4.0
"""The ratio between successive trial steps in the pilot descent's line search."""
_MAX_STEP_CHANGES = 20
"""The most times that the pilot's line search shortens its step. It may lengthen it twice as often."""
_MAX_PILOT_STEPS = 40
"""The largest number of steps in the pilot descent."""
_MAX_SEARCH_ROUNDS = 30
"""The most rounds of a cutting-plane search that tries to get the pilot descent past a kink."""
_NOISE_THRESHOLD = 1e4
"""The multiple of double precision's rounding error above which f counts as noisy.

Long sums stay below it, and single precision is far above.
"""
_TINY_STEP = 1e-9
"""The step that tests for single precision, as a share of the typical length.

Single precision does not resolve it, while double precision does to seven digits.
"""
_TINY_STEP_OFFSET = 100
"""The distance from x at which the test for single precision starts, in its own steps. x may be a kink."""
_TINY_STEP_TOLERANCE = 1e-4
"""The largest relative error with which the gradient of a noise-free f predicts the change over
`_TINY_STEP`.
"""
_MAX_HIDDEN_SLOPE = 1e-3
"""The cap on the slope that rounding is taken to hide, as a share of the typical slope."""
_ROUNDING_MARGIN = 30
"""The least change of f across the default stop radius, as a multiple of the rounding error of f."""
_MAX_STOP_RADIUS = 1e-4
"""The largest default stop radius that rounding can force, as a share of the typical length."""
_STOP_RADIUS = 5e-9
"""The default stop radius, as a share of the typical length. Less gives more digits for more work."""
_FIRST_RADIUS = 0.1
"""The default first radius of the sampled ball, as a share of the typical length."""
_FIRST_TOLERANCE = 0.1
"""The default first tolerance for ‖g‖, as a share of the typical slope."""
_TOLERANCE_SHRINK = 0.55
"""The default factor by which the tolerance shrinks. It is raised where rounding hides small slopes."""
_STOP_NORM = 1e-6
"""The default stopping value of ‖g‖, as a share of the typical slope."""
_LARGE_STOP_NORM = 3e-5
"""The default stopping value of ‖g‖ for a problem with many variables, as a share of the typical slope."""
_FIRST_ACCURACY = 0.001
"""The default error allowed in a gradient in the first iteration, as a share of the typical slope."""
_ARMIJO = 0.5
"""The default Armijo parameter. With less, steps overshoot a valley's floor and can zigzag for ever."""
_PILOT_RESTARTS = 3
"""The most searches for a much lower point, in case a kink stopped the pilot far above the minimum."""
_STATIONARY_SLOPE = 1e-3
"""The share of the typical slope below which the gradient at the pilot's end marks a smooth minimum."""
_NOISE_OFFSET = 1e-7
"""The distance from the pilot's end at which rounding is measured, as a share of the typical length."""
_MAX_NARROWINGS = 7
"""The largest number of typical lengths that are tried, each a tenth of the one before."""


class Scales(NamedTuple):
    """The typical magnitudes of a problem, measured where the pilot descent ended."""

    distance: float
    """The distance that the run may have to travel: that from the start to `x`, and at least `length`."""
    length: float
    """The typical length, in the unit of x. It is roughly the width of the valley around `x`."""
    slope: float
    """The typical length of the gradient around `x`."""
    rounding: float
    """The rounding error or noise in f, in the unit of f."""
    x: Array
    """The point at which the scales were measured."""
    value: float
    """The value of f at `x`."""
    gradients: Array
    """The gradients at `x` and at two points on opposite sides of it, as rows. Only the first if f is not
    finite.
    """
    fall: float = 0.0
    """The decrease in f from the start to `x`."""
    noisy: bool = False
    """Whether f has far more noise than double precision explains."""

    def defaults(self) -> dict[str, float]:
        """Return the default parameters, by name, for a problem with these scales."""
        distance, length, slope, rounding = self[:4]
        # Rounding in f hides any slope below `gentlest` and any kink nearer than `closest`. They are shares
        # of the typical slope and of the typical length.
        gentlest = min(3 * math.sqrt(rounding / length / slope), _MAX_HIDDEN_SLOPE)
        closest = min(_ROUNDING_MARGIN * rounding / length / slope, _MAX_STOP_RADIUS)
        stop_radius = max(_STOP_RADIUS if len(self.x) <= MANY_VARIABLES else _LARGE_STOP_RADIUS, closest)
        # The tolerance must not fall out of reach before the radius has halved down to its stop.
        shrink = (gentlest / _FIRST_TOLERANCE) ** (1 / math.log2(_FIRST_RADIUS / stop_radius))
        return {
            "radius": _FIRST_RADIUS * length,
            "first_step": distance,
            "stop_radius": stop_radius * length,
            "tolerance": _FIRST_TOLERANCE * slope,
            "tolerance_shrink": max(_TOLERANCE_SHRINK, round(shrink, 2)),
            "stop_norm": max(_STOP_NORM if len(self.x) <= MANY_VARIABLES else _LARGE_STOP_NORM, 3 * gentlest)
            * slope,
            "accuracy": _FIRST_ACCURACY * slope,
            "samples": 4 * len(self.x) + 4,
            "armijo": _ARMIJO,
        }


def hidden_noise(function: Function, x: Array, reach: Array, values: Callable[[Array], float]) -> float:
    """Return the noise in f near x, such as that of single precision, which `noise_beside` looks too closely
    to see.

    It is 0 if the values follow the gradient even over a step that 32 bits would lose. The vector `reach` has
    the problem's typical length and gives the direction in which to look. `values` is `function` without its
    gradient.
    """
    step = _TINY_STEP * reach
    (before, first), (after, second) = (
        function(x + _TINY_STEP_OFFSET * step),
        function(x + (_TINY_STEP_OFFSET + 1) * step),
    )
    change = after - before
    if abs(change - (first + second) @ step / 2) < _TINY_STEP_TOLERANCE * abs(change):
        return 0.0
    return float(noise_near(values, x, reach))


def with_noise(scales: Scales, noise: float) -> Scales:
    """Return `scales` marked as noisy if `noise`, in the unit of f, is too large for double precision.

    Otherwise return them unchanged.
    """
    by_size = math.ulp(abs(scales.value) + scales.slope * (scales.length + _finite_norm(scales.x)))
    return (
        scales._replace(rounding=max(noise, scales.rounding), noisy=True)
        if noise > _NOISE_THRESHOLD * by_size
        else scales
    )


def estimate_scales(function: Function, start: Array) -> Scales:
    """Descend from `start` into a valley of `function`, and return the scales measured there."""
    value, gradient = function(start)
    scales = _scales_around(function, start, *_pilot_descent(function, start, value, gradient))
    for _ in range(_PILOT_RESTARTS):
        if not (scales.rounding and _finite_norm(scales.gradients[0]) > _STATIONARY_SLOPE * scales.slope):
            break
        fall = 3 * scales.length * scales.slope
        rounds = min(len(start) + 3, _MAX_SEARCH_ROUNDS) if len(start) <= MANY_VARIABLES else 4
        lower = lower_point(function, scales.x, scales.value, scales.gradients[:1], np.zeros(1), fall, rounds)
        if lower is None or lower.endless:
            break
        scales = _scales_around(
            function, start, lower.x, max(scales.length, _finite_norm(lower.x - scales.x))
        )
    return scales._replace(fall=value - scales.value)


def _scales_around(function: Function, start: Array, x: Array, length: float) -> Scales:
    """Return the scales of `function` around x, where a descent from `start` ended.

    `length` is a first guess of the typical length, which is reduced if f rises very steeply within it.
    """
    value, gradient = function(x)
    if not math.isfinite(value):
        return Scales(length, length, 1.0, 0.0, x, value, gradient[None])
    aside = np.sin(np.arange(1.0, len(x) + 1))
    aside /= _finite_norm(aside)
    noise = noise_beside(function, x, _NOISE_OFFSET * length * aside)
    rounding = max(math.ulp(value), _finite_norm(gradient * np.spacing(x)), noise)

    # Narrow the length until a ball of a tenth of it no longer reaches far up the valley's walls.
    for _ in range(_MAX_NARROWINGS):
        radius = 0.1 * length
        around = [function(x + side * radius * aside) for side in (1, -1)]
        allowed = value + 100 * abs(value) + 1e10 * rounding + 100 * radius * _finite_norm(gradient)
        if all(height <= allowed for height, _ in around) or not (value or gradient.any()):
            break
        length = radius
    # At a smooth minimum the gradient says nothing; those around it do.
    sizes = [size for _, slopes in around if (size := _finite_norm(slopes))]
    slope = max(_finite_norm(gradient), min(sizes, default=0.0)) or _finite_norm(function(start)[1]) or 1.0
    gradients = np.array([gradient, *(slopes for _, slopes in around)])
    return Scales(
        max(10 * radius, _finite_norm(x - start)), 10 * radius, slope, rounding, x, value, gradients
    )


def _pilot_descent(function: Function, x: Array, value: float, gradient: Array) -> tuple[Array, float]:
    """Run steepest descent while the slope flattens quickly. Return its end and a guessed typical length.

    `value` and `gradient` are those at the start x.
    """
    length = distance = float(np.abs(x).max())
    slopes = [_finite_norm(gradient)]
    while slopes[-1] and len(slopes) <= _MAX_PILOT_STEPS and (len(slopes) < 4 or slopes[-1] < slopes[-4] / 3):
        direction = -gradient / slopes[-1]
        first = len(slopes) == 1
        at_zero = first and (not length or function(x + length * direction)[0] == value)
        distance = _best_step_length(function, x, value, direction, 1.0 if at_zero else distance)
        if first:  # too short a length does more harm than too long a one
            length = max(distance, min(1.0, 16 * distance) if at_zero else length)
        if not distance:
            break
        x = x + distance * direction
        value, gradient = function(x)
        slopes.append(_finite_norm(gradient))
    return x, length or 1.0


def noise_beside(function: Function, x: Array, aside: Array) -> float:
    """Return the noise in f: how far its values deviate from what its gradients predict near x + `aside`.

    The small offset `aside` keeps the test away from x, which may be a kink.
    """
    points = x + np.linspace(1, 1.03, 4)[:, None] * aside
    values, gradients = map(np.array, zip(*map(function, points), strict=True))
    with np.errstate(all="ignore"):
        deviations = np.diff(values) - np.vecdot(np.diff(points, axis=0), gradients[1:] + gradients[:-1]) / 2
    return _finite_norm(np.sort(np.abs(deviations))[1:2])


def _finite_norm(vector: Array) -> float:
    """Return the Euclidean norm, computed without overflow, or 0 if it is not finite."""
    size = math.hypot(*vector.tolist())
    return size if size < math.inf else 0.0


def _best_step_length(function: Function, x: Array, value: float, direction: Array, step: float) -> float:
    """Return the step length of the form `step` × 4ⁱ that lowers f most from x along `direction`.

    `value` is f at x. The result is 0 if f does not fall, or never stops falling.
    """

    def height(distance: float) -> float:
        reached = function(x + distance * direction)[0]
        return reached if math.isfinite(reached) else math.inf

    reached = height(step)
    for factor, max_changes in ((1 / _STEP_FACTOR, _MAX_STEP_CHANGES), (_STEP_FACTOR, 2 * _MAX_STEP_CHANGES)):
        first = step
        for _ in range(max_changes):
            other = height(factor * step)
            if other >= reached and (reached < value or factor > 1):
                break
            step = factor * step
            reached = other
        else:
            return 0.0
        if step != first:
            break
    return step
