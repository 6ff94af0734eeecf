"""Problems from Hock and Schittkowski, Test Examples for Nonlinear Programming Codes (Springer, 1981).

The formulas, starts and optima are theirs. Derivatives come from complex steps, which are exact to rounding.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import exp, log, sin

from mgs_gui.support.arrays import Array

Formula = Callable[..., Any]
"""A function of the separate variables. They are a, b, c, … here, and x₁, x₂, x₃, … in the book."""

_COMPLEX_STEP = 1e-30


def _derivatives(formula: Formula, x: Array) -> Array:
    points = x + 1j * _COMPLEX_STEP * np.eye(len(x))
    return np.array([formula(*point) for point in points]).imag.T / _COMPLEX_STEP


class Example(NamedTuple):
    """Minimise `objective` where `equal` is 0 and `above` is at least 0. `least` is the published optimum."""

    objective: Formula
    start: list[float]
    least: float
    equal: Formula | None = None
    above: Formula | None = None
    bounds: Any = None

    def fun(self, x: Array) -> float:
        return float(self.objective(*x))

    def jac(self, x: Array) -> Array:
        return _derivatives(self.objective, x)

    def constraints(self) -> list[dict[str, Any]]:
        """Return the constraints as the dicts that SciPy takes."""
        return [
            {
                "type": kind,
                "fun": lambda x, formula: np.array(formula(*x)),
                "jac": lambda x, formula: _derivatives(formula, x),
                "args": (formula,),
            }
            for kind, formula in (("eq", self.equal), ("ineq", self.above))
            if formula
        ]

    def violation(self, x: Array) -> float:
        misses = np.abs(self.equal(*x)) if self.equal else []
        shortfalls = np.negative(self.above(*x)) if self.above else []
        return float(max([0.0, *misses, *shortfalls]))


def _rosenbrock(a: Any, b: Any) -> Any:
    return 100 * (b - a**2) ** 2 + (1 - a) ** 2


def _objective_62(a: Any, b: Any, c: Any) -> Any:
    return -32.174 * (
        255 * log((a + b + c + 0.03) / (0.09 * a + b + c + 0.03))
        + 280 * log((b + c + 0.03) / (0.07 * b + c + 0.03))
        + 290 * log((c + 0.03) / (0.13 * c + 0.03))
    )


def _objective_100(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any) -> Any:
    first = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    return first + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g


def _objective_104(*x: Any) -> Any:
    return 0.4 * (x[0] / x[6]) ** 0.67 + 0.4 * (x[1] / x[7]) ** 0.67 + 10 - x[0] - x[1]


def _above_104(*x: Any) -> list[Any]:
    a, b, c, d, e, f, g, h = x
    return [
        1 - 0.0588 * e * g - 0.1 * a,
        1 - 0.0588 * f * h - 0.1 * a - 0.1 * b,
        1 - 4 * c / e - 2 / (c**0.71 * e) - 0.0588 * g / c**1.3,
        1 - 4 * d / f - 2 / (d**0.71 * f) - 0.0588 * h / d**1.3,
        _objective_104(*x) - 1,
        4.2 - _objective_104(*x),
    ]


def _above_108(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any, h: Any, i: Any) -> list[Any]:
    sides = [(c, d), (0, i), (e, f), (a, b - i), (a - e, b - f), (a - g, b - h)]
    sides += [(c - e, d - f), (c - g, d - h), (g, h - i)]
    return [*(1 - u**2 - v**2 for u, v in sides), a * d - b * c, c * i, -e * i, e * h - f * g]


_POSITIVE = (0, None)
_FREE = (None, None)
_TILT_56 = np.arcsin(np.sqrt(1 / 4.2))

REPORTED = {
    6: Example(lambda a, b: (1 - a) ** 2, [-1.2, 1], 0, equal=lambda a, b: [10 * (b - a**2)]),
    8: Example(lambda a, b: 0 * a - 1, [2, 1], -1, equal=lambda a, b: [a**2 + b**2 - 25, a * b - 9]),
    10: Example(lambda a, b: a - b, [-10, 10], -1, above=lambda a, b: [-3 * a**2 + 2 * a * b - b**2 + 1]),
    12: Example(
        lambda a, b: a**2 / 2 + b**2 - a * b - 7 * a - 7 * b,
        [0, 0],
        -30,
        above=lambda a, b: [25 - 4 * a**2 - b**2],
    ),
    14: Example(
        lambda a, b: (a - 2) ** 2 + (b - 1) ** 2,
        [2, 2],
        9 - 2.875 * 7**0.5,
        equal=lambda a, b: [a - 2 * b + 1],
        above=lambda a, b: [1 - a**2 / 4 - b**2],
    ),
    16: Example(
        _rosenbrock, [-2, 1], 0.25, above=lambda a, b: [a + b**2, a**2 + b], bounds=[(-0.5, 0.5), (None, 1)]
    ),
    18: Example(
        lambda a, b: 0.01 * a**2 + b**2,
        [2, 2],
        5,
        above=lambda a, b: [a * b - 25, a**2 + b**2 - 25],
        bounds=[(2, 50), (0, 50)],
    ),
    20: Example(
        _rosenbrock,
        [-2, 1],
        81.5 - 25 * 3**0.5,
        above=lambda a, b: [a + b**2, a**2 + b, a**2 + b**2 - 1],
        bounds=[(-0.5, 0.5), _FREE],
    ),
    22: Example(
        lambda a, b: (a - 2) ** 2 + (b - 1) ** 2, [2, 2], 1, above=lambda a, b: [2 - a - b, b - a**2]
    ),
    24: Example(
        lambda a, b: ((a - 3) ** 2 - 9) * b**3 / (27 * 3**0.5),
        [1, 0.5],
        -1,
        above=lambda a, b: [a / 3**0.5 - b, a + 3**0.5 * b, 6 - a - 3**0.5 * b],
        bounds=[_POSITIVE] * 2,
    ),
    26: Example(
        lambda a, b, c: (a - b) ** 2 + (b - c) ** 4,
        [-2.6, 2, 2],
        0,
        equal=lambda a, b, c: [(1 + b**2) * a + c**4 - 3],
    ),
    28: Example(
        lambda a, b, c: (a + b) ** 2 + (b + c) ** 2,
        [-4, 1, 1],
        0,
        equal=lambda a, b, c: [a + 2 * b + 3 * c - 1],
    ),
    30: Example(
        lambda a, b, c: a**2 + b**2 + c**2,
        [1, 1, 1],
        1,
        above=lambda a, b, c: [a**2 + b**2 - 1],
        bounds=[(1, 10), (-10, 10), (-10, 10)],
    ),
    32: Example(
        lambda a, b, c: (a + 3 * b + c) ** 2 + 4 * (a - b) ** 2,
        [0.1, 0.7, 0.2],
        1,
        equal=lambda a, b, c: [1 - a - b - c],
        above=lambda a, b, c: [6 * b + 4 * c - a**3 - 3],
        bounds=[_POSITIVE] * 3,
    ),
    34: Example(
        lambda a, b, c: -a,
        [0, 1.05, 2.9],
        -log(log(10)),
        above=lambda a, b, c: [b - exp(a), c - exp(b)],
        bounds=[(0, 100), (0, 100), (0, 10)],
    ),
    36: Example(
        lambda a, b, c: -a * b * c,
        [10, 10, 10],
        -3300,
        above=lambda a, b, c: [72 - a - 2 * b - 2 * c],
        bounds=[(0, 20), (0, 11), (0, 42)],
    ),
    40: Example(
        lambda a, b, c, d: -a * b * c * d,
        [0.8] * 4,
        -0.25,
        equal=lambda a, b, c, d: [a**3 + b**2 - 1, a**2 * d - c, d**2 - b],
    ),
    42: Example(
        lambda a, b, c, d: (a - 1) ** 2 + (b - 2) ** 2 + (c - 3) ** 2 + (d - 4) ** 2,
        [1] * 4,
        28 - 10 * 2**0.5,
        equal=lambda a, b, c, d: [a - 2, c**2 + d**2 - 2],
    ),
    44: Example(
        lambda a, b, c, d: a - b - c - a * c + a * d + b * c - b * d,
        [0] * 4,
        -15,
        above=lambda a, b, c, d: [
            *(8 - a - 2 * b, 12 - 4 * a - b, 12 - 3 * a - 4 * b),
            *(8 - 2 * c - d, 8 - c - 2 * d, 5 - c - d),
        ],
        bounds=[_POSITIVE] * 4,
    ),
    46: Example(
        lambda a, b, c, d, e: (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6,
        [0.5**0.5, 1.75, 0.5, 2, 2],
        0,
        equal=lambda a, b, c, d, e: [a**2 * d + sin(d - e) - 1, b + c**4 * d**2 - 2],
    ),
    48: Example(
        lambda a, b, c, d, e: (a - 1) ** 2 + (b - c) ** 2 + (d - e) ** 2,
        [3, 5, -3, 2, -2],
        0,
        equal=lambda a, b, c, d, e: [a + b + c + d + e - 5, c - 2 * (d + e) + 3],
    ),
    50: Example(
        lambda a, b, c, d, e: (a - b) ** 2 + (b - c) ** 2 + (c - d) ** 4 + (d - e) ** 2,
        [35, -31, 11, 5, -5],
        0,
        equal=lambda a, b, c, d, e: [a + 2 * b + 3 * c - 6, b + 2 * c + 3 * d - 6, c + 2 * d + 3 * e - 6],
    ),
    52: Example(
        lambda a, b, c, d, e: (4 * a - b) ** 2 + (b + c - 2) ** 2 + (d - 1) ** 2 + (e - 1) ** 2,
        [2] * 5,
        1859 / 349,
        equal=lambda a, b, c, d, e: [a + 3 * b, c + d - 2 * e, b - e],
    ),
    56: Example(
        lambda a, b, c, *angles: -a * b * c,
        [1, 1, 1, _TILT_56, _TILT_56, _TILT_56, np.arcsin(np.sqrt(5 / 7.2))],
        -3.456,
        equal=lambda a, b, c, d, e, f, g: [
            a - 4.2 * sin(d) ** 2,
            b - 4.2 * sin(e) ** 2,
            c - 4.2 * sin(f) ** 2,
            a + 2 * b + 2 * c - 7.2 * sin(g) ** 2,
        ],
    ),
    60: Example(
        lambda a, b, c: (a - 1) ** 2 + (a - b) ** 2 + (b - c) ** 4,
        [2] * 3,
        0.03256820025,
        equal=lambda a, b, c: [a * (1 + b**2) + c**4 - 4 - 3 * 2**0.5],
        bounds=[(-10, 10)] * 3,
    ),
    62: Example(
        _objective_62, [0.7, 0.2, 0.1], -26272.51448, lambda a, b, c: [a + b + c - 1], bounds=[(0, 1)] * 3
    ),
    64: Example(
        lambda a, b, c: 5 * a + 50000 / a + 20 * b + 72000 / b + 10 * c + 144000 / c,
        [1] * 3,
        6299.842428,
        above=lambda a, b, c: [1 - 4 / a - 32 / b - 120 / c],
        bounds=[(1e-5, None)] * 3,
    ),
    66: Example(
        lambda a, b, c: 0.2 * c - 0.8 * a,
        [0, 1.05, 2.9],
        0.5181632741,
        above=lambda a, b, c: [b - exp(a), c - exp(b)],
        bounds=[(0, 100), (0, 100), (0, 10)],
    ),
    72: Example(
        lambda a, b, c, d: 1 + a + b + c + d,
        [1] * 4,
        727.67937,
        above=lambda a, b, c, d: [
            0.0401 - 4 / a - 2.25 / b - 1 / c - 0.25 / d,
            0.010085 - 0.16 / a - 0.36 / b - 0.64 / c - 0.64 / d,
        ],
        bounds=[(0.001, 4e5), (0.001, 3e5), (0.001, 2e5), (0.001, 1e5)],
    ),
    76: Example(
        lambda a, b, c, d: a**2 + b**2 / 2 + c**2 + d**2 / 2 - a * c + c * d - a - 3 * b + c - d,
        [0.5] * 4,
        -4.681818181,
        above=lambda a, b, c, d: [5 - a - 2 * b - c - d, 4 - 3 * a - b - 2 * c + d, b + 4 * c - 1.5],
        bounds=[_POSITIVE] * 4,
    ),
    80: Example(
        lambda *x: exp(np.prod(x)),
        [-2, 2, 2, -1, -1],
        0.0539498478,
        equal=lambda a, b, c, d, e: [
            a**2 + b**2 + c**2 + d**2 + e**2 - 10,
            b * c - 5 * d * e,
            a**3 + b**3 + 1,
        ],
        bounds=[(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3,
    ),
    100: Example(
        _objective_100,
        [1, 2, 0, 4, 0, 1, 1],
        680.6300573,
        above=lambda a, b, c, d, e, f, g: [
            127 - 2 * a**2 - 3 * b**4 - c - 4 * d**2 - 5 * e,
            282 - 7 * a - 3 * b - 10 * c**2 - d + e,
            196 - 23 * a - b**2 - 6 * f**2 + 8 * g,
            -4 * a**2 - b**2 + 3 * a * b - 2 * c**2 - 5 * f + 11 * g,
        ],
    ),
    104: Example(
        _objective_104, [6, 3, 0.4, 0.2, 6, 6, 1, 0.5], 3.9511634396, above=_above_104, bounds=[(0.1, 10)] * 8
    ),
    108: Example(
        lambda a, b, c, d, e, f, g, h, i: -(a * d - b * c + c * i - e * i + e * h - f * g) / 2,
        [1] * 9,
        -0.8660254038,
        above=_above_108,
        bounds=[_FREE] * 8 + [_POSITIVE],
    ),
}
"""The problems that the benchmark reports: even-numbered ones with constraints and short formulas.

The method was tuned on odd-numbered ones.
"""

TUNED_ON = {
    74: Example(
        lambda a, b, c, d: 3 * a + 1e-6 * a**3 + 2 * b + 2e-6 / 3 * b**3,
        [0] * 4,
        5126.4981,
        equal=lambda a, b, c, d: [
            1000 * sin(-c - 0.25) + 1000 * sin(-d - 0.25) + 894.8 - a,
            1000 * sin(c - 0.25) + 1000 * sin(c - d - 0.25) + 894.8 - b,
            1000 * sin(d - 0.25) + 1000 * sin(d - c - 0.25) + 1294.8,
        ],
        above=lambda a, b, c, d: [d - c + 0.55, c - d + 0.55],
        bounds=[(0, 1200)] * 2 + [(-0.55, 0.55)] * 2,
    ),
    78: Example(lambda *x: np.prod(x), [-2, 1.5, 2, -1, -1], -2.91970041, equal=REPORTED[80].equal),
    106: Example(
        lambda a, b, c, *others: a + b + c,
        [5000, 5000, 5000, 200, 350, 150, 225, 425],
        7049.248021,  # the book's 7049.330923 is not quite the least
        above=lambda a, b, c, d, e, f, g, h: [
            1 - 0.0025 * (d + f),
            1 - 0.0025 * (e + g - d),
            1 - 0.01 * (h - e),
            a * f - 833.33252 * d - 100 * a + 83333.333,
            b * g - 1250 * e - b * d + 1250 * d,
            c * h - 1250000 - c * e + 2500 * e,
        ],
        bounds=[(100, 10000)] + [(1000, 10000)] * 2 + [(10, 1000)] * 5,
    ),
}
"""Problems on which a penalty weight is hard to choose, which the tests use and the benchmark leaves out."""
