"""Maximising a strongly concave function over a convex set, with a proof of how near the answer is.

Projecting a point p gives θ and a vector n, any positive multiple of p - θ, that is normal to the set at θ.
With r = ∇F(θ) - n and the modulus ρ, every η in the set has

    F(η) ≤ F(θ) + ⟨r, η - θ⟩ - ρ‖η - θ‖² / 2 ≤ F(θ) + ‖r‖² / 2ρ.

So the optimality gap is at most ‖r‖² / 2ρ, and the distance to the maximiser at most √(2 gap / ρ) = ‖r‖ / ρ.
No two values of F are subtracted, which would lose half the digits.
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
_MOST_STEPS = 20_000
_GROWTH = 1.1
_LARGEST_NEWTON = 500
"""Above this dimension a Newton step costs more than it saves."""


class Certified(NamedTuple):
    """A point of the set, with bounds on its distance from the maximiser and on its optimality gap."""

    theta: Array
    error: float
    gap: float


def ascend(gradient: Callable[[Array], Array], over: ConvexSet, modulus: float, accuracy: float) -> Certified:
    """Accelerated projected gradient ascent, until the distance to the maximiser is proven below `accuracy`.

    `gradient` is only asked inside the set. Where rounding or the limit on steps prevents the proof, the
    answer is the best point found, with the larger error that could be proven.
    """
    theta = base = over.start()
    slope = gradient(base)
    if not np.isfinite(slope).all():
        raise FloatingPointError(f"The gradient in θ is not finite at θ = {brief(base)}.")
    best = theta
    best_error = math.inf
    step = 1 / modulus
    streak = 0
    next_newton = patience = 10 + 2 * over.dimension
    for taken in range(_MOST_STEPS):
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
        if (0.999 * modulus - curvature) * length > 1e7 * noise:
            raise InputError(_not_concave(base, reached, curvature))
        if best_error < accuracy or residual <= noise:
            break

        if curvature * step > 1:  # too long a step to be sure of an ascent
            step = max(step / 10, min(step / 2, 1 / curvature))
            continue
        # Momentum that opposes the slope is dropped.
        streak = streak + 1 if move @ (reached - theta) > 0 else 0
        base = reached
        slope = reached_slope
        if streak > 1:
            ahead = over.project(reached + (streak - 1) / (streak + 2) * (reached - theta))
            if np.isfinite(ahead_slope := gradient(ahead)).all():
                base = ahead
                slope = ahead_slope
        if taken >= next_newton and over.dimension <= _LARGEST_NEWTON:
            landed = newton_step(gradient, over, aim, step, length)
            if landed is not None:
                (base, slope), reached, streak = landed, landed[0], 0
            patience = patience + max(1, patience // 10)  # momentum needs time where Newton fails
            next_newton = taken + patience
        theta = reached
        step = min(_GROWTH * step, 1 / modulus)
    return Certified(best, best_error, modulus * best_error * best_error / 2)


def _norm(vector: Array) -> float:
    return math.hypot(*vector.tolist())


def _not_concave(start: Array, end: Array, curvature: float) -> str:
    where = f"between θ = {brief(start)} and {brief(end)}"
    if curvature < 0:
        return f"F is not concave in θ: it curves upward {where}. Check F and the sign of theta_gradient."
    return (
        f"F is less concave in θ than stated: its curvature is only {curvature:.3g} {where}. "
        "Give a smaller modulus, or give error instead if F is merely concave."
    )
