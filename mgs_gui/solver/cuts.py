"""A search for a lower point that no change of units, origin or axes can mislead.

Each gradient gives a plane under a convex f. The search steps to where all planes lie below a level, by the
shortest move in coordinates in which the gradients spread alike in every direction. There, f is either low
enough or gives another plane. If no such move exists, a convex f never reaches the level.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array

Function = Callable[[Array], tuple[float, Array]]
"""f and its gradient."""

UNDEFINED = (ValueError, ArithmeticError, LookupError, AssertionError)
"""What a function may raise where it is not defined."""

_AIM = 4.0
"""The level lies this many times deeper than the fall that is sought."""
_RANK = 1e-13
_LONGEST = 1e6
"""In the evened-out coordinates. A longer move means that the gradients cancel."""
_STRIDE = 4.0
_STRIDES = 40


class Lower(NamedTuple):
    x: Array
    value: float
    endless: bool
    """Whether f was still falling, 1e24 times as far away."""


def forgiving(function: Function) -> Function:
    """For a look far from where a run has to go: an error there means only that f is not defined."""

    def answer(x: Array) -> tuple[float, Array]:
        try:
            return function(x)
        except UNDEFINED:
            return math.nan, np.full(len(x), np.nan)

    return answer


def lower_point(
    function: Function, x: Array, value: float, gradients: Array, gaps: Array, fall: float, rounds: int
) -> Lower | None:
    """A point at least `fall` below `value`. `gaps` says how far below it each plane passes at x."""
    function = forgiving(function)
    usable = (gaps < 100 * _AIM * fall) & np.isfinite(gradients).all(axis=1)
    gradients = gradients[usable]
    gaps = gaps[usable]
    with np.errstate(all="ignore"):
        for _ in range(rounds):
            aim = _AIM * fall
            if (whole := _move_to_level(gradients, gaps / aim - 1)) is None:
                return None
            move = whole = aim * whole
            plane = None
            for _ in range(8):  # a plane from far up a curved wall would say little about x
                reached, gradient = function(there := x + move)
                if -math.inf < reached <= value - fall:
                    return _farthest_down(function, x, move, reached)
                gap = abs(value - reached + gradient @ (there - x))
                if gap < math.inf and gradient @ whole - gap > -0.9 * aim:  # it rules this move out
                    plane = gradient, gap
                if gap <= aim:
                    break
                move = move * (max(math.sqrt(0.2 * aim / gap), 1e-6) if gap < math.inf else 1e-2)
            if plane:
                gradients = np.vstack([gradients, plane[0]])
                gaps = np.append(gaps, plane[1])
            elif gap < math.inf:  # f is noisy, or not convex
                fall *= 10
            else:
                return None
    return None


def _move_to_level(gradients: Array, room: Array) -> Array | None:
    """The move with `gradients` @ move ≤ `room` that is shortest in the evened-out coordinates."""
    sizes = np.abs(gradients).max(axis=0, initial=0.0)
    if not sizes.any():
        return None
    sizes[sizes == 0] = 1.0
    left, spread, right = np.linalg.svd(gradients / sizes, full_matrices=False)
    kept = spread > _RANK * spread[0]
    move = shortest_move(left[:, kept], room)
    return None if move is None else (move / spread[kept]) @ right[kept] / sizes


def shortest_move(rows: Array, room: Array) -> Array | None:
    """The shortest move with `rows` @ move ≤ `room`, if there is one. The numbers should be near 1."""
    solution = least_distance(rows, room)
    return solution[0] if solution else None


def least_distance(rows: Array, room: Array) -> tuple[Array, Array] | None:
    """That move and the rows' Lagrange multipliers, by Lawson and Hanson's least distance programming."""
    from scipy.optimize import nnls

    if not len(room):
        return np.zeros(rows.shape[1]), room
    system = -np.column_stack([rows, room]).T
    target = np.zeros(len(system))
    target[-1] = 1.0
    weights = nnls(system, target, maxiter=100 * len(room))[0]
    residual = system @ weights - target
    return (residual[:-1] / -residual[-1], weights / -residual[-1]) if -residual[-1] > _LONGEST**-2 else None


def _farthest_down(function: Function, x: Array, move: Array, reached: float) -> Lower:
    for _ in range(_STRIDES):
        further = function(x + _STRIDE * move)[0]
        if not -math.inf < further < reached:
            return Lower(x + move, reached, further == -math.inf)
        move = _STRIDE * move
        reached = further
    return Lower(x + move, reached, True)
