"""The lengths and the slope that are typical of a problem, from a short pilot descent.

The start alone can mislead: it may be 0, stationary, far from the origin, or high on a steep wall.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.cuts import Function, lower_point
from mgs_gui.solver.noise import noise_near
from mgs_gui.support.arrays import Array

MANY = 60
"""Beyond so many variables each digit is dear, and the stopping test asks for fewer."""
_WIDE = 1e-5
"""The stop radius then. Samples in a ball that is wide against the error in x soon meet all its kinks."""
_FACTOR = 4.0
_RUNGS = 20
_PILOT_STEPS = 40
_LOOKS = 30
_NOISY = 1e4
"""Times the rounding of double precision. Long sums stay below it, and single precision is far above."""
_TINY_STEP = 1e-9
"""Of the length. Single precision does not resolve it, and double precision does to seven digits."""
_CLEAR_OF_KINKS = 100
"""That step starts so many steps from x, which may be a kink."""
_FOLLOWS = 1e-4
"""The share of the change over that step by which the gradient of a function without noise may miss it."""


class Scales(NamedTuple):
    """How far the run may have to go; the width and the slope of the valley; the rounding error in f."""

    way: float
    length: float
    slope: float
    rounding: float
    x: Array
    """Where they were measured."""
    value: float
    gradients: Array
    """There, and on two sides of it."""
    fall: float = 0.0
    """From the start."""
    noisy: bool = False

    def defaults(self) -> dict[str, float]:
        """The parameters that suit them."""
        way, length, slope, rounding = self[:4]
        # Rounding in f hides a slope that is gentler, and a kink that is closer, than these.
        gentlest = min(3 * math.sqrt(rounding / length / slope), 1e-3)
        closest = min(30 * rounding / length / slope, 1e-4)
        stop_radius = max(5e-9 if len(self.x) <= MANY else _WIDE, closest)
        # The tolerance must not fall out of reach before the radius has halved down to its stop.
        shrink = (gentlest / 0.1) ** (1 / math.log2(0.1 / stop_radius))
        return {
            "radius": 0.1 * length,
            "first_step": way,
            "stop_radius": stop_radius * length,
            "tolerance": 0.1 * slope,
            "tolerance_shrink": max(0.55, round(shrink, 2)),
            "stop_norm": max(1e-6 if len(self.x) <= MANY else 3e-5, 3 * gentlest) * slope,
            "accuracy": 0.001 * slope,
            "samples": 4 * len(self.x) + 4,
            "armijo": 0.5,  # with less, steps overshoot a valley's floor and can zigzag for ever
        }


def hidden_noise(function: Function, x: Array, reach: Array, values: Callable[[Array], float]) -> float:
    """The noise around x, or 0 if the values follow the gradient even over a step that 32 bits would lose.

    Otherwise this looks farther, since single precision hides from the short looks that measure the rounding.
    `values` is `function` without its gradient.
    """
    step = _TINY_STEP * reach
    (before, first), (after, second) = (
        function(x + _CLEAR_OF_KINKS * step),
        function(x + (_CLEAR_OF_KINKS + 1) * step),
    )
    change = after - before
    if abs(change - (first + second) @ step / 2) < _FOLLOWS * abs(change):
        return 0.0
    return float(noise_near(values, x, reach))


def with_noise(scales: Scales, noise: float) -> Scales:
    """Marked as noisy, if double precision does not explain `noise`."""
    by_size = math.ulp(abs(scales.value) + scales.slope * (scales.length + _size(scales.x)))
    return (
        scales._replace(rounding=max(noise, scales.rounding), noisy=True)
        if noise > _NOISY * by_size
        else scales
    )


def estimate_scales(function: Function, start: Array) -> Scales:
    """Walk down to the valley, and measure it there."""
    value, gradient = function(start)
    scales = _measured(function, start, *_pilot(function, start, value, gradient))
    for _ in range(3):  # a kink may have stopped the descent long before the valley's lowest part
        if not (scales.rounding and _size(scales.gradients[0]) > 1e-3 * scales.slope):
            break
        fall = 3 * scales.length * scales.slope
        rounds = min(len(start) + 3, _LOOKS) if len(start) <= MANY else 4
        lower = lower_point(function, scales.x, scales.value, scales.gradients[:1], np.zeros(1), fall, rounds)
        if lower is None or lower.endless:
            break
        scales = _measured(function, start, lower.x, max(scales.length, _size(lower.x - scales.x)))
    return scales._replace(fall=value - scales.value)


def _measured(function: Function, start: Array, x: Array, length: float) -> Scales:
    value, gradient = function(x)
    if not math.isfinite(value):
        return Scales(length, length, 1.0, 0.0, x, value, gradient[None])
    aside = np.sin(np.arange(1.0, len(x) + 1))
    aside /= _size(aside)
    noise = noise_beside(function, x, 1e-7 * length * aside)
    rounding = max(math.ulp(value), _size(gradient * np.spacing(x)), noise)

    # Narrow the length until a ball of a tenth of it no longer reaches far up the valley's walls.
    for _ in range(7):
        radius = 0.1 * length
        around = [function(x + side * radius * aside) for side in (1, -1)]
        allowed = value + 100 * abs(value) + 1e10 * rounding + 100 * radius * _size(gradient)
        if all(height <= allowed for height, _ in around) or not (value or gradient.any()):
            break
        length = radius
    # At a smooth minimum the gradient says nothing; those around it do.
    sizes = [size for _, slopes in around if (size := _size(slopes))]
    slope = max(_size(gradient), min(sizes, default=0.0)) or _size(function(start)[1]) or 1.0
    gradients = np.array([gradient, *(slopes for _, slopes in around)])
    return Scales(max(10 * radius, _size(x - start)), 10 * radius, slope, rounding, x, value, gradients)


def _pilot(function: Function, x: Array, value: float, gradient: Array) -> tuple[Array, float]:
    """Steepest descent for as long as the slope flattens quickly. Gives its end, and a first length."""
    length = way = float(np.abs(x).max())
    slopes = [_size(gradient)]
    while slopes[-1] and len(slopes) <= _PILOT_STEPS and (len(slopes) < 4 or slopes[-1] < slopes[-4] / 3):
        direction = -gradient / slopes[-1]
        first = len(slopes) == 1
        at_zero = first and (not length or function(x + length * direction)[0] == value)
        way = _way_down(function, x, value, direction, 1.0 if at_zero else way)
        if first:  # too short a length does more harm than too long a one
            length = max(way, min(1.0, 16 * way) if at_zero else length)
        if not way:
            break
        x = x + way * direction
        value, gradient = function(x)
        slopes.append(_size(gradient))
    return x, length or 1.0


def noise_beside(function: Function, x: Array, aside: Array) -> float:
    """How far values stray from what their gradients imply, just beside x, which may be a kink."""
    points = x + np.linspace(1, 1.03, 4)[:, None] * aside
    values, gradients = map(np.array, zip(*map(function, points), strict=True))
    with np.errstate(all="ignore"):
        strays = np.diff(values) - np.vecdot(np.diff(points, axis=0), gradients[1:] + gradients[:-1]) / 2
    return _size(np.sort(np.abs(strays))[1:2])


def _size(vector: Array) -> float:
    """The norm, without overflow; 0 if it is not finite."""
    size = math.hypot(*vector.tolist())
    return size if size < math.inf else 0.0


def _way_down(function: Function, x: Array, value: float, direction: Array, step: float) -> float:
    """The best of the steps `step` × 4ⁱ along `direction`; 0 if f does not fall, or never stops falling."""

    def height(way: float) -> float:
        reached = function(x + way * direction)[0]
        return reached if math.isfinite(reached) else math.inf

    reached = height(step)
    for factor, rungs in ((1 / _FACTOR, _RUNGS), (_FACTOR, 2 * _RUNGS)):
        first = step
        for _ in range(rungs):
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
