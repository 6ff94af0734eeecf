"""The protocol through which the methods see f(x) = max over θ of F(x, θ)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.scales import estimate_scales
from mgs_gui.support.arrays import Array, Mask, brief
from mgs_gui.support.errors import InputError


class Evaluation(NamedTuple):
    """The oracle's answers at m points: F (m,), its gradient in x (m, n), and the error in θ (m,)."""

    values: Array
    gradients: Array
    errors: Array


class Problem(ABC):
    """A min-max problem. A subclass gives `maximize`, `value` and `gradient`; the rest is optional.

    Answers must depend on the arguments alone, or a seed will not repeat a run.
    """

    exact: bool = False
    """Whether `maximize` returns a true maximiser whatever accuracy is asked for."""

    @abstractmethod
    def maximize(self, x: Array, accuracy: float) -> Any:
        """The oracle: a θ within distance `accuracy` of a maximiser of F(x, ·)."""

    @abstractmethod
    def value(self, x: Array, theta: Any) -> float:
        """F(x, θ)."""

    @abstractmethod
    def gradient(self, x: Array, theta: Any) -> ArrayLike:
        """The gradient of F(x, θ) in x."""

    def error(self, x: Array, theta: Any) -> float:
        """The distance from θ to a maximiser, or a proven bound on it; NaN if unknown."""
        return 0.0 if self.exact else np.nan

    def value_lipschitz(self, points: Array) -> Array:
        """At each row of `points`, a Lipschitz constant of θ ↦ F(x, θ)."""
        return np.ones(len(points))

    def gradient_lipschitz(self, points: Array) -> Array:
        """At each row of `points`, a Lipschitz constant of θ ↦ ∇ₓF(x, θ)."""
        return np.ones(len(points))

    def in_domain(self, points: Array) -> Mask:
        """Which rows of `points` lie in the paper's set D, where every F(·, θ) is smooth."""
        return np.ones(len(points), dtype=bool)

    def piece(self, x: Array) -> Hashable:
        """A label of the smooth piece of f that holds x; it changes across a kink. None if unknown."""
        return None

    def first_point(self, start: Array) -> Array:
        """The x¹ of Step 0 for a given start: the start itself, unless that is a known trap."""
        return start

    def defaults(self, start: Array) -> dict[str, float]:
        """Default parameters that suit the problem's units. They must include every length and slope."""

        def function(x: Array) -> tuple[float, Array]:
            answer = self.evaluate(x[None], np.array([1e-6]))
            return float(answer.values[0]), answer.gradients[0]

        way, length, slope, rounding = estimate_scales(function, start)
        # Rounding in f hides a slope that is gentler, and a kink that is closer, than these.
        gentlest = min(3 * math.sqrt(rounding / length / slope), 1e-3)
        closest = min(30 * rounding / length / slope, 1e-4)
        stop_radius = max(5e-9, closest)
        # The tolerance must not fall out of reach before the radius has halved down to its stop.
        shrink = (gentlest / 0.1) ** (1 / math.log2(0.1 / stop_radius))
        return {
            "radius": 0.1 * length,
            "first_step": way,
            "stop_radius": stop_radius * length,
            "tolerance": 0.1 * slope,
            "tolerance_shrink": max(0.55, round(shrink, 2)),
            "stop_norm": max(1e-6, 3 * gentlest) * slope,
            "accuracy": 0.001 * slope,
            "samples": 4 * len(start) + 4,
            "armijo": 0.5,  # with less, steps overshoot a valley's floor and can zigzag for ever
        }

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Ask the oracle at each row of `points`. Override it to answer for all rows at once.

        A point where the function overflows gets the value infinity. Gradients are NaN where the value is
        not finite, and may be left out (no columns) when they are not wanted.
        """
        values = np.full(len(points), np.inf)
        slopes = np.full((len(points), points.shape[1] if gradients else 0), np.nan)
        errors = np.full(len(points), np.nan)
        with np.errstate(all="ignore"):
            for row, x in enumerate(points.copy()):
                try:
                    theta = self.maximize(x, float(accuracies[row]))
                    values[row] = checked("The value", self.value(x, theta), (), x)
                    if np.isfinite(values[row]):
                        errors[row] = self.error(x, theta)
                        if gradients:
                            slopes[row] = checked("The gradient", self.gradient(x, theta), x.shape, x)
                except (OverflowError, FloatingPointError):
                    continue
        return Evaluation(values, slopes, errors)


def checked(what: str, answer: Any, shape: tuple[int, ...], x: Array) -> Array:
    """What the user's function returned at x, as a float array of the given shape, or a clear error."""
    try:
        if answer is None or np.iscomplexobj(answer):
            raise TypeError
        array = np.asarray(answer, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} at x = {brief(x)} is {answer!r:.60}. Return real numbers.") from None
    if array.shape != shape:
        wanted = f"shape {shape}" if shape else "a single number"
        raise InputError(f"{what} at x = {brief(x)} has shape {array.shape}. Return {wanted}.")
    return array
