"""The length and the slope that are typical of a problem, from a short pilot descent."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.arrays import Array

Function = Callable[[Array], tuple[float, Array]]
"""f and its gradient."""

_FACTOR = 4.0
_RUNGS = 20
_PILOT_STEPS = 12


class Scales(NamedTuple):
    """A distance in x, a size of the gradient, and the rounding error in f."""

    length: float
    slope: float
    rounding: float


def estimate_scales(function: Function, start: Array) -> Scales:
    """The start alone can mislead: it may be 0, stationary, or high on a wall far steeper than the valley.

    So the pilot walks down for as long as each step flattens the slope by much.
    """
    x, length = start, float(np.abs(start).max())
    value, gradient = function(x)
    slope = math.inf
    for step in range(_PILOT_STEPS):
        steepness = _size(gradient)
        if not steepness:
            break
        direction = -gradient / steepness
        if not step and (not length or function(x + length * direction)[0] == value):
            # The start is 0, or as good as 0. Too short a length does more harm than too long a one.
            way = _way_down(function, x, value, direction, 1.0)
            length = max(way, min(1.0, 16 * way)) or 1.0
        way = _way_down(function, x, value, direction, length)
        if not step:
            length = max(length, way)
        x = x + way * direction
        value, gradient = function(x)
        slope = min(slope, steepness)
        if _size(gradient) > steepness / _FACTOR:
            break
    length = length or 1.0
    # At a smooth minimum the gradient says nothing; those around it do.
    aside = np.sin(np.arange(1.0, len(x) + 1))
    aside *= 0.1 * length / _size(aside)
    around = [size for side in (aside, -aside) if (size := _size(function(x + side)[1]))]
    slope = max(_size(gradient), min(around, default=0.0)) or (slope if slope < math.inf else 1.0)
    return Scales(length, slope, math.ulp(1.0) * abs(value) if math.isfinite(value) else 0.0)


def _size(vector: Array) -> float:
    """The norm, without overflow; 0 if it is not finite."""
    size = math.hypot(*vector.tolist())
    return size if size < math.inf else 0.0


def _way_down(function: Function, x: Array, value: float, direction: Array, step: float) -> float:
    """Roughly how far f falls along `direction`; 0 if it does not fall, or never stops."""
    reached = function(x + step * direction)[0]
    if not reached < value:
        shorter = (step / _FACTOR**rung for rung in range(1, _RUNGS))
        return next((way for way in shorter if function(x + way * direction)[0] < value), 0.0)
    for _ in range(2 * _RUNGS):
        further = function(x + _FACTOR * step * direction)[0]
        if not -math.inf < further < reached:
            return step
        step, reached = _FACTOR * step, further
    return 0.0
