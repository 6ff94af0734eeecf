"""The function of the paper's appendix, whose kinks crowd around a Cantor set of measure ½."""

import math
from collections.abc import Hashable
from numbers import Integral
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

MAX_DEPTH = 12
"""Each level is over 16 times lower than the last, so deeper ones would vanish in rounding."""

CENTRE = 3 / 8
"""The bottom of the bowl: a point of the Cantor set, on which kinks close in from the left."""

_SUPPORT = 0.99
_BOUND = 6.5
"""C: a bound on |φ′| and |φ″|."""


class Gap(NamedTuple):
    """An interval Δ that the construction removes: its level k and its midpoint."""

    level: int
    middle: float


def wiggle(u: float) -> tuple[float, float]:
    """φ(u) and φ′(u) for our choice of φ: u exp(-1 / (1 - v²)), with v = u / 0.99, and 0 where |v| ≥ 1."""
    square = (u / _SUPPORT) ** 2
    if square >= 1:
        return 0.0, 0.0
    bump = math.exp(-1 / (1 - square))
    return u * bump, bump * (1 - 2 * square / (1 - square) ** 2)


def _half_width(level: int) -> float:
    """δₖ."""
    return 2.0 ** -(2 * level + 3)


def _height(level: int) -> float:
    """εₖ."""
    return _half_width(level) ** 2 / (level * _BOUND)


class CantorFunction(Problem):
    """f(x) = max over t in [0, 1] of fₜ(x), in one variable, with gₖ = 0 for every k beyond `depth`.

    fₜ is gₖ at t = 1/k and linear in t between. The paper prints weights for that which do not add up to 1:
    they must be multiplied by k(k + 1), not divided.
    """

    exact = True

    def __init__(self, depth: int) -> None:
        if not isinstance(depth, Integral) or isinstance(depth, bool) or not 1 <= depth <= MAX_DEPTH:
            raise InputError(f"The depth must be a whole number from 1 to {MAX_DEPTH}, not {depth!r:.40}.")
        self.depth: int = int(depth)

    def maximize(self, x: Array, accuracy: float) -> float:
        gap = self._gap_at(x)
        return 1 / gap.level if gap and x[0] > gap.middle else 0.0

    def value(self, x: Array, theta: float) -> float:
        return self._member(x, theta)[0]

    def gradient(self, x: Array, theta: float) -> Array:
        return np.array([self._member(x, theta)[1]])

    def piece(self, x: Array) -> Hashable:
        return self._gap_at(x) if self.maximize(x, 0.0) else Gap(0, 0.0)

    def _member(self, x: Array, t: float) -> tuple[float, float]:
        """fₜ and its derivative. The gaps are disjoint, so at most one gₖ is not 0."""
        gap = self._gap_at(x)
        if gap is None:
            return 0.0, 0.0
        k = gap.level
        share = float(np.interp(t, [1 / (k + 1), 1 / k, 1 / max(k - 1, 0.5)], [0, 1, 0]))
        value, slope = wiggle((x[0] - gap.middle) / _half_width(k))
        return share * _height(k) * value, share * _height(k) * slope / _half_width(k)

    def _gap_at(self, x: Array) -> Gap | None:
        """The gap that holds x. That of level 0 carries no wiggle, since εₖ divides by k."""
        low, high, position = 0.0, 1.0, float(x[0])
        for level in range(self.depth + 1):
            middle, half = (low + high) / 2, _half_width(level)
            if abs(position - middle) < half:
                return Gap(level, middle) if level else None
            low, high = (low, middle - half) if position < middle else (middle + half, high)
        return None


class CantorBowl(CantorFunction):
    """The Cantor function of x₁, magnified, on the bowl (x₁ - 3/8)² + x₂².

    By itself it is under 1e-4 and takes its least value, 0, nearly everywhere, so a run would end at once.
    The bowl draws the run across the kinks, and the second variable gives the window a landscape.
    """

    magnification = 1000.0

    def value(self, x: Array, theta: float) -> float:
        return self.magnification * super().value(x, theta) + float((x[0] - CENTRE) ** 2 + x[1] ** 2)

    def gradient(self, x: Array, theta: float) -> Array:
        ridges = self.magnification * super().gradient(x, theta)[0]
        return np.array([ridges + 2 * (x[0] - CENTRE), 2 * x[1]])
