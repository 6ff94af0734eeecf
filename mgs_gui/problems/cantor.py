"""The function of the paper's appendix, whose kinks crowd around a Cantor set of measure ½.

The set is built from [0, 1] by removing a gap from the middle of each remaining interval, level by level (a
Smith-Volterra-Cantor set). The function gₖ has one small smooth wiggle in each gap of level k, and is 0
elsewhere. The objective is the maximum over a family that interpolates between the gₖ.
"""

import math
from collections.abc import Hashable
from numbers import Integral
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

MAX_DEPTH = 12
"""The deepest level of gaps allowed. The wiggles of each level are over 16 times lower than those of the
level before, so deeper ones would vanish in rounding.
"""

CENTRE = 3 / 8
"""The x₁ at the bottom of `CantorBowl`: a point of the Cantor set, which kinks approach from the left."""

_WIGGLE_SUPPORT = 0.99
"""The |u| from which the wiggle φ(u) is 0. It is below 1, so that a wiggle ends inside its gap."""
_DERIVATIVE_BOUND = 6.5
"""The paper's constant C: an upper bound on |φ′| and |φ″| for the wiggle φ."""


class Gap(NamedTuple):
    """An interval Δ that the construction of the Cantor set removes.

    Attributes
    ----------
    level : int
        The step k of the construction that removes it, counted from 0.
    middle : float
        Its midpoint.
    """

    level: int
    middle: float


def wiggle(u: float) -> tuple[float, float]:
    """Return the smooth odd bump φ that fills each gap, and its derivative.

    Our choice is φ(u) = u exp(-1 / (1 - v²)) with v = u / 0.99, and φ(u) = 0 where |v| ≥ 1.

    Parameters
    ----------
    u : float
        The position in the gap, from -1 at its left end to 1 at its right end.

    Returns
    -------
    value, slope : float
        φ(u) and φ′(u).
    """
    square = (u / _WIGGLE_SUPPORT) ** 2
    if square >= 1:
        return 0.0, 0.0
    bump = math.exp(-1 / (1 - square))
    return u * bump, bump * (1 - 2 * square / (1 - square) ** 2)


def _half_width(level: int) -> float:
    """Return half the width of a gap of this level, which is δₖ in the paper."""
    return 2.0 ** -(2 * level + 3)


def _height(level: int) -> float:
    """Return the factor by which the wiggles of this level are scaled, which is εₖ in the paper."""
    return _half_width(level) ** 2 / (level * _DERIVATIVE_BOUND)


class CantorFunction(Problem):
    """The appendix's function of one variable: f(x) = max over t in [0, 1] of fₜ(x).

    fₜ equals gₖ at t = 1/k, and is linear in t between those values. The weights that the paper prints for
    this interpolation do not add up to 1: they must be multiplied by k(k + 1), not divided.

    Parameters
    ----------
    depth : int
        The last level that has wiggles, from 1 to `MAX_DEPTH`. Beyond it, gₖ = 0.

    Attributes
    ----------
    depth : int
        The depth that was given.

    Raises
    ------
    InputError
        If `depth` is not a whole number in that range.
    """

    exact = True

    def __init__(self, depth: int) -> None:
        if not isinstance(depth, Integral) or isinstance(depth, bool) or not 1 <= depth <= MAX_DEPTH:
            raise InputError(f"The depth must be a whole number from 1 to {MAX_DEPTH}, not {depth!r:.40}.")
        self.depth: int = int(depth)

    def maximize(self, x: Array, accuracy: float) -> float:
        """Return a t that maximises fₜ(x): 1/k in the right half of a gap of level k, and otherwise 0."""
        gap = self._gap_at(x)
        return 1 / gap.level if gap and x[0] > gap.middle else 0.0

    def value(self, x: Array, theta: float) -> float:
        """Return fₜ(x) for t = `theta`."""
        return self._value_and_slope(x, theta)[0]

    def gradient(self, x: Array, theta: float) -> Array:
        """Return the derivative of fₜ at x for t = `theta`, as an array of shape (1,)."""
        return np.array([self._value_and_slope(x, theta)[1]])

    def piece(self, x: Array) -> Hashable:
        """Return a label of the smooth piece at x: the gap whose right half holds x, or else Gap(0, 0)."""
        return self._gap_at(x) if self.maximize(x, 0.0) else Gap(0, 0.0)

    def _value_and_slope(self, x: Array, t: float) -> tuple[float, float]:
        """Return fₜ(x) and its derivative in x. The gaps are disjoint, so at most one gₖ is not 0."""
        gap = self._gap_at(x)
        if gap is None:
            return 0.0, 0.0
        k = gap.level
        share = float(np.interp(t, [1 / (k + 1), 1 / k, 1 / max(k - 1, 0.5)], [0, 1, 0]))
        value, slope = wiggle((x[0] - gap.middle) / _half_width(k))
        return share * _height(k) * value, share * _height(k) * slope / _half_width(k)

    def _gap_at(self, x: Array) -> Gap | None:
        """Return the gap that holds x[0], or None if no gap of a level from 1 to `depth` does.

        The gap of level 0 carries no wiggle, since εₖ divides by k.
        """
        low, high = 0.0, 1.0
        position = float(x[0])
        for level in range(self.depth + 1):
            middle = (low + high) / 2
            half = _half_width(level)
            if abs(position - middle) < half:
                return Gap(level, middle) if level else None
            low, high = (low, middle - half) if position < middle else (middle + half, high)
        return None


class CantorBowl(CantorFunction):
    """The Cantor function of x₁, magnified and added to the bowl (x₁ - 3/8)² + x₂².

    By itself the Cantor function is under 1e-4 and takes its least value, 0, nearly everywhere, so a run
    would end at once. The bowl pulls the run across the kinks, and the second variable gives the window a
    landscape to draw.

    Parameters
    ----------
    depth : int
        The last level that has wiggles, from 1 to `MAX_DEPTH`.

    Attributes
    ----------
    magnification : float
        The factor by which the Cantor function is multiplied.
    """

    magnification = 1000.0

    def value(self, x: Array, theta: float) -> float:
        """Return the magnified fₜ(x₁) for t = `theta`, plus the bowl at x."""
        return self.magnification * super().value(x, theta) + float((x[0] - CENTRE) ** 2 + x[1] ** 2)

    def gradient(self, x: Array, theta: float) -> Array:
        """Return the gradient of `value` in x, as an array of shape (2,)."""
        ridges = self.magnification * super().gradient(x, theta)[0]
        return np.array([ridges + 2 * (x[0] - CENTRE), 2 * x[1]])
