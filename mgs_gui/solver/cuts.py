"""A cutting-plane level method that searches for a lower point, whatever the units, origin or axes.

Each gradient gives a cutting plane under a convex f. The search takes the shortest move to where all planes
lie below a target level. Length is measured in whitened coordinates, in which the gradients spread equally in
every direction. At the new point, f is either low enough or gives another plane. If no such move exists, a
convex f never reaches the level.

The stopping test uses the search to refute a false claim of convergence, and the pilot descent to get past a
kink.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array

Function = Callable[[Array], tuple[float, Array]]
"""The type of a function that takes a point x and returns f(x) and the gradient there."""

UNDEFINED = (ValueError, ArithmeticError, LookupError, AssertionError)
"""The exceptions that a user's function may raise at a point where it is not defined."""

_LEVEL_DEPTH = 4.0
"""The depth of the target level below f(x), as a multiple of the decrease that is sought.

The planes underestimate f, so the search aims lower than it needs to get.
"""
_RANK_TOLERANCE = 1e-13
"""The share of the largest singular value of the gradients below which a direction counts as
rounding error.
"""
_MAX_MOVE_LENGTH = 1e6
"""The longest move that `least_distance` returns. A longer one means that the inequalities all
but conflict.
"""
_EXTENSION_FACTOR = 4.0
"""The factor by which a move that lowered f is lengthened, again and again while f keeps falling."""
_MAX_EXTENSIONS = 40
"""The number of times that a move is lengthened before f counts as unbounded below."""
_MAX_PLANE_GAP = 100
"""The gap below f(x) beyond which a given plane is ignored, as a multiple of the target level's depth."""
_TRIALS_PER_ROUND = 8
"""The largest number of ever shorter moves that one round of the search tries along its direction."""
_CUT_DEPTH = 0.9
"""A new plane is kept if it allows the move less than this share of the decrease that was aimed at."""
_FALL_GROWTH = 10
"""The factor by which the decrease sought grows after a round in which f was noisy or not convex."""


class LowerPoint(NamedTuple):
    """A point `x` at which f has a lower `value` than where the search started."""

    x: Array
    value: float
    endless: bool
    """Whether f seems unbounded below: it reached -inf, or was still falling 1e24 times as far away."""


def nan_where_undefined(function: Function) -> Function:
    """Wrap `function` so that it returns a NaN value and gradient instead of raising one of `UNDEFINED`.

    This is for test points far from the run's path, where an error only means that f is not defined.
    """

    def answer(x: Array) -> tuple[float, Array]:
        try:
            return function(x)
        except UNDEFINED:
            return math.nan, np.full(len(x), np.nan)

    return answer


def lower_point(
    function: Function, x: Array, value: float, gradients: Array, gaps: Array, fall: float, rounds: int
) -> LowerPoint | None:
    """Return a point where f is at least `fall` below `value`, which is f(x), or None if none is found.

    The rows of `gradients` are the slopes of the cutting planes known so far, and `gaps` says how far below
    `value` each plane passes at x. Each of at most `rounds` rounds tries one direction and may add a plane.
    """
    function = nan_where_undefined(function)
    usable = (gaps < _MAX_PLANE_GAP * _LEVEL_DEPTH * fall) & np.isfinite(gradients).all(axis=1)
    gradients = gradients[usable]
    gaps = gaps[usable]
    with np.errstate(all="ignore"):
        for _ in range(rounds):
            aim = _LEVEL_DEPTH * fall
            if (whole := _move_to_level(gradients, gaps / aim - 1)) is None:
                return None
            move = whole = aim * whole
            plane = None
            # Shorten the move until its plane passes close to f(x). A plane from far up a curved slope would
            # say little about x.
            for _ in range(_TRIALS_PER_ROUND):
                reached, gradient = function(there := x + move)
                if -math.inf < reached <= value - fall:
                    return _extend_downhill(function, x, move, reached)
                gap = abs(value - reached + gradient @ (there - x))
                if gap < math.inf and gradient @ whole - gap > -_CUT_DEPTH * aim:
                    plane = gradient, gap
                if gap <= aim:
                    break
                move = move * (max(math.sqrt(0.2 * aim / gap), 1e-6) if gap < math.inf else 1e-2)
            if plane:
                gradients = np.vstack([gradients, plane[0]])
                gaps = np.append(gaps, plane[1])
            elif gap < math.inf:  # f is noisy, or not convex
                fall *= _FALL_GROWTH
            else:
                return None
    return None


def _move_to_level(gradients: Array, room: Array) -> Array | None:
    """Return the move with `gradients` @ move ≤ `room` that is shortest in whitened coordinates, or None.

    `gradients` has a row for each cutting plane, and `room` an entry for each.
    """
    sizes = np.abs(gradients).max(axis=0, initial=0.0)
    if not sizes.any():
        return None
    sizes[sizes == 0] = 1.0
    left, spread, right = np.linalg.svd(gradients / sizes, full_matrices=False)
    kept = spread > _RANK_TOLERANCE * spread[0]
    move = shortest_move(left[:, kept], room)
    return None if move is None else (move / spread[kept]) @ right[kept] / sizes


def shortest_move(rows: Array, room: Array) -> Array | None:
    """Return the shortest vector with `rows` @ vector ≤ `room`, or None if there is none.

    The entries of both arguments should be of order 1.
    """
    solution = least_distance(rows, room)
    return solution[0] if solution else None


def least_distance(rows: Array, room: Array) -> tuple[Array, Array] | None:
    """Return the shortest vector with `rows` @ vector ≤ `room` and each row's Lagrange multiplier, or None.

    This is Lawson and Hanson's least distance programming, by non-negative least squares. None means that the
    inequalities conflict, or nearly so. The entries of both arguments should be of order 1.
    """
    from scipy.optimize import nnls

    if not len(room):
        return np.zeros(rows.shape[1]), room
    system = -np.column_stack([rows, room]).T
    target = np.zeros(len(system))
    target[-1] = 1.0
    weights = nnls(system, target, maxiter=100 * len(room))[0]
    residual = system @ weights - target
    return (
        (residual[:-1] / -residual[-1], weights / -residual[-1])
        if -residual[-1] > _MAX_MOVE_LENGTH**-2
        else None
    )


def _extend_downhill(function: Function, x: Array, move: Array, reached: float) -> LowerPoint:
    """Lengthen `move` from x for as long as f keeps falling, and return the lowest point found.

    `reached` is the value of f at x + `move`.
    """
    for _ in range(_MAX_EXTENSIONS):
        further = function(x + _EXTENSION_FACTOR * move)[0]
        if not -math.inf < further < reached:
            return LowerPoint(x + move, reached, further == -math.inf)
        move = _EXTENSION_FACTOR * move
        reached = further
    return LowerPoint(x + move, reached, True)
