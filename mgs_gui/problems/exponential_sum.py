"""The best uniform approximation of 1/s on [1, 10] by a sum of exponentials: a maximum over a continuum."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.problem import Evaluation, Problem
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

OPTIMA = {2: 8.5564076e-02, 4: 8.7522617e-03, 6: 7.1451021e-04, 8: 5.5769307e-05}
"""The least error for n variables, computed by a Remez iteration."""

_GRID = np.geomspace(1.0, 10.0, 200)
_NEWTON_STEPS = 4


class Worst(NamedTuple):
    """θ: where the error is largest, and its sign there."""

    place: float
    sign: float


class ExponentialSum(Problem):
    """f(x) = max over s in [1, 10] of |h|, with h = 1/s - x₁ exp(-x₂ s) - x₃ exp(-x₄ s) - …

    h has at most n turning points. A grid only brackets them; Newton's method then finds each to rounding.
    """

    exact = True

    def maximize(self, x: Array, accuracy: float) -> Worst:
        with np.errstate(all="ignore"):
            places, errors = _largest_errors(x[None])
        return Worst(float(places[0]), -1.0 if errors[0] < 0 else 1.0)

    def value(self, x: Array, theta: Worst) -> float:
        return theta.sign * float(_error(x[None], np.array([[theta.place]]))[0, 0])

    def gradient(self, x: Array, theta: Worst) -> Array:
        return theta.sign * _gradients(x[None], np.array([theta.place]))[0]

    def piece(self, x: Array) -> Hashable:
        """The sign of the largest error, and whether it lies at an end or between them."""
        place, sign = self.maximize(x, 0.0)
        return sign, place == _GRID[0], place == _GRID[-1]

    def evaluate(self, points: Array, accuracies: Array, *, gradients: bool = True) -> Evaluation:
        with np.errstate(all="ignore"):
            places, errors = _largest_errors(points)
            slopes = np.copysign(1.0, errors)[:, None] * _gradients(points, places)
        finite = np.isfinite(errors)
        slopes[~finite] = np.nan
        return Evaluation(np.where(finite, np.abs(errors), np.inf), slopes, np.zeros(len(points)))


def _error(points: Array, places: Array, order: int = 0) -> Array:
    """h, or its first or second derivative in s, for each row of `points` at the same row of `places`."""
    weights, rates = points[:, None, 0::2], -points[:, None, 1::2]
    terms = weights * rates**order * np.exp(rates * places[..., None])
    return (1, -1, 2)[order] / places ** (order + 1) - terms.sum(axis=2)


def _gradients(points: Array, places: Array) -> Array:
    slopes = np.empty_like(points)
    decay = np.exp(-points[:, 1::2] * places[:, None])
    slopes[:, 0::2], slopes[:, 1::2] = -decay, points[:, 0::2] * places[:, None] * decay
    return slopes


def _largest_errors(points: Array) -> tuple[Array, Array]:
    """For each row, the s where |h| is largest, and h there."""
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
