"""A semi-infinite test problem: the best uniform (Chebyshev) approximation of 1/s by exponentials.

The maximum runs over a continuum, namely all s in [1, 10].
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.problem import Evaluation, Problem
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

OPTIMA = {2: 8.5564076e-02, 4: 8.7522617e-03, 6: 7.1451021e-04, 8: 5.5769307e-05}
"""The least possible error for each number of variables, computed by the Remez algorithm."""

_GRID = np.geomspace(1.0, 10.0, 200)
"""The values of s from 1 to 10 between which the turning points of the error are bracketed."""
_NEWTON_STEPS = 4
"""The number of Newton steps that refine a bracketed turning point to rounding error."""


class Worst(NamedTuple):
    """The maximiser θ of `ExponentialSum`.

    Attributes
    ----------
    place : float
        The s at which the error h is largest in magnitude.
    sign : float
        The sign of h there, 1 or -1.
    """

    place: float
    sign: float


class ExponentialSum(Problem):
    """f(x) = max over s in [1, 10] of |h|, with the error h = 1/s - x₁ exp(-x₂ s) - x₃ exp(-x₄ s) - …

    The point x holds a weight and a rate for each exponential, so its length n must be even; otherwise
    evaluating it raises `InputError`. h has at most n turning points. A grid only brackets them, and Newton's
    method then finds each to rounding error.
    """

    exact = True

    def maximize(self, x: Array, accuracy: float) -> Worst:
        """Return the s at which |h| is largest for x, and the sign of h there. `accuracy` is ignored."""
        with np.errstate(all="ignore"):
            places, errors = _largest_errors(x[None])
        return Worst(float(places[0]), -1.0 if errors[0] < 0 else 1.0)

    def value(self, x: Array, theta: Worst) -> float:
        """Return the error h at `theta.place`, multiplied by `theta.sign`."""
        return theta.sign * float(_error(x[None], np.array([[theta.place]]))[0, 0])

    def gradient(self, x: Array, theta: Worst) -> Array:
        """Return the gradient of `value` in x, with `theta` held fixed."""
        return theta.sign * _gradients(x[None], np.array([theta.place]))[0]

    def piece(self, x: Array) -> Hashable:
        """Return a label of the smooth piece at x: the largest error's sign, and whether it lies at s = 1 or
        at s = 10.
        """
        place, sign = self.maximize(x, 0.0)
        return sign, place == _GRID[0], place == _GRID[-1]

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        """Return f and its gradient at each row of `points`, as `Problem.evaluate` describes.

        Where the error is not finite, the value is infinity and the gradient is NaN.
        """
        with np.errstate(all="ignore"):
            places, errors = _largest_errors(points)
            slopes = np.copysign(1.0, errors)[:, None] * _gradients(points, places)
        finite = np.isfinite(errors)
        slopes[~finite] = np.nan
        return Evaluation(np.where(finite, np.abs(errors), np.inf), slopes, np.zeros(len(points)))


def _error(points: Array, places: Array, order: int = 0) -> Array:
    """Return the error h, or with `order` 1 or 2 that derivative of h in s.

    Each row of `points` is an x, and the same row of `places` holds the values of s for it.
    """
    weights, rates = points[:, None, 0::2], -points[:, None, 1::2]
    terms = weights * rates**order * np.exp(rates * places[..., None])
    return (1, -1, 2)[order] / places ** (order + 1) - terms.sum(axis=2)


def _gradients(points: Array, places: Array) -> Array:
    """Return the gradient of the error h in x for each row of `points`, at that row's s in `places`."""
    slopes = np.empty_like(points)
    decay = np.exp(-points[:, 1::2] * places[:, None])
    slopes[:, 0::2], slopes[:, 1::2] = -decay, points[:, 0::2] * places[:, None] * decay
    return slopes


def _largest_errors(points: Array) -> tuple[Array, Array]:
    """Return, for each row x of `points`, the s at which the error |h| is largest, and the signed h there."""
    if points.shape[1] % 2:
        raise InputError(f"x has {points.shape[1]} entries. Give a weight and a rate for each exponential.")
    rising = _error(points, _GRID[None], 1) > 0
    turning = rising[:, 1:] != rising[:, :-1]
    cells = np.argsort(~turning, axis=1, kind="stable")[:, : points.shape[1]]
    left, right = _GRID[cells], _GRID[cells + 1]
    places = (left + right) / 2
    for _ in range(_NEWTON_STEPS):
        places = np.fmin(np.fmax(places - _error(points, places, 1) / _error(points, places, 2), left), right)
    places = np.concatenate([np.broadcast_to(_GRID[[0, -1]], (len(points), 2)), places], axis=1)
    errors = _error(points, places)
    largest = np.arange(len(points)), np.abs(errors).argmax(axis=1)
    return places[largest], errors[largest]
