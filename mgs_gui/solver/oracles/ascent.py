"""Accelerated projected gradient ascent for a strongly concave function, with a proven bound on its error.

Projecting a point p on the convex set gives θ and a vector n, any positive multiple of p - θ, that is normal
to the set at θ. With r = ∇F(θ) - n and the modulus of strong concavity ρ, every η in the set has

    F(η) ≤ F(θ) + ⟨r, η - θ⟩ - ρ‖η - θ‖² / 2 ≤ F(θ) + ‖r‖² / 2ρ.

So the optimality gap is at most ‖r‖² / 2ρ, and the distance to the maximiser at most √(2 gap / ρ) = ‖r‖ / ρ.
The bound never subtracts two values of F, which would lose half the digits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.oracles.newton_step import newton_step
from mgs_gui.solver.oracles.sets import ConvexSet
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.errors import InputError

_ROUNDING = 8 * float(np.finfo(float).eps)
"""The relative error allowed for in a projection and in a gradient."""
_MAX_ASCENT_STEPS = 20_000
"""The largest number of ascent steps in one call of the oracle, which limits its time."""
_STEP_GROWTH = 1.1
"""The factor by which the step size grows after each accepted step, so that it recovers from being cut."""
_MAX_NEWTON_DIMENSION = 500
"""The largest dimension of θ for which Newton steps are tried. Above it, one costs more than it saves."""
_MODULUS_SHARE = 0.999
"""The share of the stated modulus that the measured curvature must reach, which forgives a rounded one."""
_NOISE_MARGIN = 1e7
"""The multiple of the rounding error by which concavity must fall short before an error is raised."""


class Certified(NamedTuple):
    """An approximate maximiser with proven bounds on its error.

    Attributes
    ----------
    theta : ndarray
        The point of the set.
    error : float
        An upper bound on its distance from the true maximiser.
    gap : float
        An upper bound on how far F there lies below the maximum.
    """

    theta: Array
    error: float
    gap: float


def ascend(gradient: Callable[[Array], Array], over: ConvexSet, modulus: float, accuracy: float) -> Certified:
    """Maximise a function of θ over the set `over`, to a proven distance `accuracy` from the maximiser.

    The function is known by its `gradient`, which is only called inside the set, and is strongly concave with
    the given `modulus`. If rounding or the limit on steps prevents the proof, the answer is the best point
    found, with the larger error that could be proven. Raise `InputError` if the function turns out less
    concave than stated, and `FloatingPointError` if the gradient overflows.
    """
    theta = base = over.start()
    slope = gradient(base)
    if not np.isfinite(slope).all():
        raise FloatingPointError(f"The gradient in θ is not finite at θ = {brief(base)}.")
    best = theta
    best_error = math.inf
    step = 1 / modulus
    streak = 0
    next_newton = newton_interval = 10 + 2 * over.dimension
    for taken in range(_MAX_ASCENT_STEPS):
        aim = base + step * slope
        if not np.isfinite(aim).all():
            raise FloatingPointError(f"The gradient in θ overflows at θ = {brief(base)}.")
        reached = over.project(aim)
        reached_slope = gradient(reached)
        if not np.isfinite(reached_slope).all():  # as at the boundary, for a logarithm
            step /= 2
            if not _norm(reached - base) > _ROUNDING * _norm(base):
                break
            continue

        residual = _norm(reached_slope - (aim - reached) / step)
        noise = _ROUNDING * ((_norm(base) + _norm(reached)) / step + _norm(slope) + _norm(reached_slope))
        if (error := (residual + noise) / modulus) < best_error:
            best = reached
            best_error = error
        move = reached - base
        length = _norm(move)
        curvature = float((slope - reached_slope) @ (move / length)) / length if length else modulus
        if (_MODULUS_SHARE * modulus - curvature) * length > _NOISE_MARGIN * noise:
            raise InputError(_not_concave_message(base, reached, curvature))
        if best_error < accuracy or residual <= noise:
            break

        if curvature * step > 1:  # too long a step to be sure of an ascent
            step = max(step / 10, min(step / 2, 1 / curvature))
            continue
        # Adaptive restart: the momentum is dropped when it opposes the gradient.
        streak = streak + 1 if move @ (reached - theta) > 0 else 0
        base = reached
        slope = reached_slope
        if streak > 1:
            ahead = over.project(reached + (streak - 1) / (streak + 2) * (reached - theta))
            if np.isfinite(ahead_slope := gradient(ahead)).all():
                base = ahead
                slope = ahead_slope
        if taken >= next_newton and over.dimension <= _MAX_NEWTON_DIMENSION:
            landed = newton_step(gradient, over, aim, step, length)
            if landed is not None:
                (base, slope), reached, streak = landed, landed[0], 0
            newton_interval = newton_interval + max(
                1, newton_interval // 10
            )  # momentum needs time where Newton fails
            next_newton = taken + newton_interval
        theta = reached
        step = min(_STEP_GROWTH * step, 1 / modulus)
    return Certified(best, best_error, modulus * best_error * best_error / 2)


def _norm(vector: Array) -> float:
    """Return the Euclidean norm, computed without overflow."""
    return math.hypot(*vector.tolist())


def _not_concave_message(start: Array, end: Array, curvature: float) -> str:
    """Return the error message for an F that is less concave in θ than its stated modulus.

    `curvature` is its downward curvature between θ = `start` and θ = `end`.
    """
    where = f"between θ = {brief(start)} and {brief(end)}"
    if curvature < 0:
        return f"F is not concave in θ: it curves upward {where}. Check F and the sign of theta_gradient."
    return (
        f"F is less concave in θ than stated: its curvature is only {curvature:.3g} {where}. "
        "Give a smaller modulus, or give error instead if F is merely concave."
    )
