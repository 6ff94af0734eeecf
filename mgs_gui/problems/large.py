"""The ten large nonsmooth test problems of M. Haarala, K. Miettinen and M. M. Mäkelä (2004).

`problems(n)` returns them for any number of variables. Each function returns f and a gradient. In a "chained"
problem, f is a sum over all pairs of neighbours a = xᵢ and b = xᵢ₊₁.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array

Answer = tuple[float, Array]
"""The value of a function at a point, and a gradient there."""
_MIFFLIN_BEST_KNOWN = {200: -140.8607072, 1000: -706.5460086}
"""The lowest values found for Chained Mifflin 2, by number of variables. No formula is known."""


class Large(NamedTuple):
    """A large test problem.

    Attributes
    ----------
    function : callable
        Maps x of shape (n,) to the value f(x) and a gradient of shape (n,).
    start : ndarray, shape (n,)
        The published starting point.
    optimum : float
        The least value f*, or NaN if it is not known.
    """

    function: Callable[[Array], Answer]
    start: Array
    optimum: float

    def error(self, value: float) -> float:
        """Return the relative error of a value of the objective.

        Parameters
        ----------
        value : float
            The value that a method reached.

        Returns
        -------
        float
            (value - f*) / (1 + |f*|), which is NaN if the optimum f* is not known.
        """
        return (value - self.optimum) / (1 + abs(self.optimum))


def _chained(terms: Array, by_a: Array, by_b: Array) -> Answer:
    """Return the sum of `terms`, one for each pair (xᵢ, xᵢ₊₁), and its gradient in x.

    `by_a` and `by_b` are each term's derivatives in xᵢ and in xᵢ₊₁.
    """
    gradient = np.zeros(len(terms) + 1)
    gradient[:-1] = by_a
    gradient[1:] += by_b
    return terms.sum(), gradient


def _maxq(x: Array) -> Answer:
    """Return the value and a gradient of MAXQ, the largest xᵢ²."""
    at = np.argmax(x * x)
    gradient = np.zeros(len(x))
    gradient[at] = 2 * x[at]
    return x[at] ** 2, gradient


@cache
def _hilbert(size: int) -> Array:
    """Return the square Hilbert matrix of this size, whose entries are 1 / (i + j - 1)."""
    return 1 / (np.arange(size)[:, None] + np.arange(size) + 1)


def _mxhilb(x: Array) -> Answer:
    """Return the value and a gradient of MXHILB, the largest magnitude in the Hilbert matrix times x."""
    sums = _hilbert(len(x)) @ x
    at = np.argmax(np.abs(sums))
    return abs(sums[at]), np.sign(sums[at]) * _hilbert(len(x))[at]


def _lq(x: Array) -> Answer:
    """Return the value and a gradient of Chained LQ, the sum of -a - b + max(0, a² + b² - 1)."""
    a, b = x[:-1], x[1:]
    excess = a * a + b * b - 1
    outside = excess > 0
    return _chained(-a - b + outside * excess, 2 * a * outside - 1, 2 * b * outside - 1)


def _cb3_terms(x: Array) -> tuple[Array, Array, Array, Array, Array]:
    """Return the neighbours a = xᵢ and b = xᵢ₊₁, and then the three pieces of CB3 for each such pair."""
    a, b = x[:-1], x[1:]
    return a, b, (a * a) ** 2 + b * b, (2 - a) ** 2 + (2 - b) ** 2, 2 * np.exp(b - a)


def _cb3_one(x: Array) -> Answer:
    """Return the value and a gradient of Chained CB3 I, which sums the largest piece of each pair."""
    a, b, first, second, third = _cb3_terms(x)
    terms = np.maximum(np.maximum(first, second), third)
    is_first, is_third = terms == first, terms == third
    by_a = np.where(is_first, 4 * a * a * a, np.where(is_third, -third, 2 * a - 4))
    return _chained(terms, by_a, np.where(is_first, 2 * b, np.where(is_third, third, 2 * b - 4)))


def _cb3_two(x: Array) -> Answer:
    """Return the value and a gradient of Chained CB3 II, the largest of the three pieces' sums."""
    a, b, first, second, third = _cb3_terms(x)
    sums = first.sum(), second.sum(), third.sum()
    if sums[0] == max(sums):
        return _chained(first, 4 * a * a * a, 2 * b)
    return _chained(second, 2 * a - 4, 2 * b - 4) if sums[1] >= sums[2] else _chained(third, -third, third)


def _crescent(x: Array, of_sums: bool) -> Answer:
    """Return the value and a gradient of Chained Crescent I if `of_sums`, or else of Chained Crescent II.

    The first takes the maximum of two sums, and the second sums the maxima. With v = a² + (b − 1)², the
    larger of v + b − 1 and −v + b + 1 is b + |v − 1|.
    """
    a, b = x[:-1], x[1:]
    excess = a * a + b * (b - 2)
    sign = np.copysign(1.0, excess.sum() if of_sums else excess)
    return _chained(b + sign * excess, 2 * sign * a, 2 * sign * (b - 1) + 1)


def _active_faces(x: Array) -> Answer:
    """Return the value and a gradient of Active faces: ln(1 + y), where y is the largest of |Σ x| and all
    |xᵢ|.
    """
    total = x.sum()
    at = np.argmax(np.abs(x))
    gradient = np.zeros(len(x))
    largest, where = (total, slice(None)) if abs(total) >= abs(x[at]) else (x[at], at)
    gradient[where] = np.sign(largest) / (1 + abs(largest))
    return math.log1p(abs(largest)), gradient


def _brown(x: Array) -> Answer:
    """Return the value and a gradient of Brown 2, the sum of |a|^(b² + 1) + |b|^(a² + 1)."""
    size = np.abs(x)
    square = x * x
    logs = np.log(np.maximum(size, 1e-300))
    left, right = size[:-1] ** square[1:], size[1:] ** square[:-1]
    first, second = left * size[:-1], right * size[1:]
    by_a = (square[1:] + 1) * left * np.sign(x[:-1]) + 2 * x[:-1] * second * logs[1:]
    by_b = (square[:-1] + 1) * right * np.sign(x[1:]) + 2 * x[1:] * first * logs[:-1]
    return _chained(first + second, by_a, by_b)


def _mifflin(x: Array) -> Answer:
    """Return the value and a gradient of Chained Mifflin 2, the sum of -a + 2u + 1.75 |u| for u = a² + b² -
    1.
    """
    a, b = x[:-1], x[1:]
    u = a * a + b * b - 1
    slope = 2 + 1.75 * np.sign(u)
    return _chained(slope * u - a, 2 * a * slope - 1, 2 * b * slope)


def problems(n: int) -> dict[str, Large]:
    """Return the ten large problems.

    Parameters
    ----------
    n : int
        The number of variables, at least 2.

    Returns
    -------
    dict of str to Large
        The problems by name. The optimum of Chained Mifflin 2 is NaN unless n is 200 or 1000.
    """
    index = np.arange(1.0, n + 1)
    ones = np.ones(n)
    crescent = np.resize([-1.5, 2.0], n)
    return {
        "MAXQ": Large(_maxq, np.where(index <= n / 2, index, -index), 0),
        "MXHILB": Large(_mxhilb, ones, 0),
        "Chained LQ": Large(_lq, -0.5 * ones, -(n - 1) * math.sqrt(2)),
        "Chained CB3 I": Large(_cb3_one, 2 * ones, 2 * (n - 1)),
        "Chained CB3 II": Large(_cb3_two, 2 * ones, 2 * (n - 1)),
        "Active faces": Large(_active_faces, ones, 0),
        "Brown 2": Large(_brown, np.resize([-1.0, 1.0], n), 0),
        "Chained Mifflin 2": Large(_mifflin, -ones, _MIFFLIN_BEST_KNOWN.get(n, math.nan)),
        "Chained Crescent I": Large(lambda x: _crescent(x, True), crescent, 0),
        "Chained Crescent II": Large(lambda x: _crescent(x, False), crescent, 0),
    }
