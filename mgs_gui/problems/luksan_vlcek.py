"""24 min-max test problems of L. Lukšan and J. Vlček, with their published starts and optima.

`PROBLEMS` holds them by name. The collection is that of their report V-798 (Institute of Computer Science,
Prague, 2000). Formulas and starts follow their Fortran sets TEST06 and TEST19, and the optima follow PyOPUS,
which distributes both. A function named after a problem returns the smooth pieces whose maximum is that
problem's objective.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.problems.formulas import Formulas, Numbers, Pieces, of_variables
from mgs_gui.problems.standard import Standard
from mgs_gui.support.arrays import frozen


def _penalised(objective: Numbers, *constraints: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the exact penalty objective + 10 max(0, constraints)."""
    return [objective, *(objective + 10 * constraint for constraint in constraints)]


def _absolute(errors: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the largest absolute value among `errors`."""
    return [errors, -errors]


def _cb2(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem CB2."""
    return [x1**2 + x2**4, (2 - x1) ** 2 + (2 - x2) ** 2, 2 * np.exp(x2 - x1)]


def _cb3(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem CB3."""
    return [x1**4 + x2**2, (2 - x1) ** 2 + (2 - x2) ** 2, 2 * np.exp(x2 - x1)]


def _dem(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem DEM."""
    return [5 * x1 + x2, -5 * x1 + x2, x1**2 + x2**2 + 4 * x2]


def _ql(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem QL."""
    return _penalised(x1**2 + x2**2, 4 - 4 * x1 - x2, 6 - x1 - 2 * x2)


def _lq(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem LQ."""
    return [-x1 - x2, -x1 - x2 + x1**2 + x2**2 - 1]


def _mifflin1(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem Mifflin1."""
    return [-x1, -x1 + 20 * (x1**2 + x2**2 - 1)]


def _mifflin2(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem Mifflin2."""
    return [-x1 + np.array([3.75, 0.25]) * (x1**2 + x2**2 - 1)]


def _crescent(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem Crescent."""
    circle = x1**2 + (x2 - 1) ** 2 - 1
    return [x2 + circle, x2 - circle]


def _wf(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem WF."""
    pole = 10 * x1 / (x1 + 0.1)
    return [part / 2 + x2**2 for part in (x1 + pole, pole - x1, x1 - pole)]


def _spiral(x1: Numbers, x2: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem SPIRAL."""
    r = np.sqrt(x1**2 + x2**2)
    return [(x1 - r * np.cos(r)) ** 2 + 0.005 * r**2, (x2 - r * np.sin(r)) ** 2 + 0.005 * r**2]


def _evd52(x1: Numbers, x2: Numbers, x3: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem EVD52."""
    return [
        x1**2 + x2**2 + x3**2 - 1,
        x1**2 + x2**2 + (x3 - 2) ** 2,
        x1 + x2 + x3 - 1,
        x1 + x2 - x3 + 1,
        2 * x1**3 + 6 * x2**2 + 2 * (5 * x3 - x1 + 1) ** 2,
        x1**2 - 9 * x3,
    ]


def _rosen_suzuki(x1: Numbers, x2: Numbers, x3: Numbers, x4: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem Rosen-Suzuki."""
    return _penalised(
        x1**2 + x2**2 + 2 * x3**2 + x4**2 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4,
        x1**2 + x2**2 + x3**2 + x4**2 + x1 - x2 + x3 - x4 - 8,
        x1**2 + 2 * x2**2 + x3**2 + 2 * x4**2 - x1 - x4 - 10,
        x1**2 + x2**2 + x3**2 + 2 * x1 - x2 - x4 - 5,
    )


def _davidon2(x1: Numbers, x2: Numbers, x3: Numbers, x4: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem Davidon2."""
    t = 0.2 * np.arange(1, 21)
    return [(x1 + x2 * t - np.exp(t)) ** 2 + (x3 + x4 * np.sin(t) - np.cos(t)) ** 2]


def _oet5(x1: Numbers, x2: Numbers, x3: Numbers, x4: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem OET5."""
    t = 0.25 + 0.0375 * np.arange(21)
    return _absolute(x4 - (x1 * t**2 + x2 * t + x3) ** 2 - np.sqrt(t))


def _oet6(x1: Numbers, x2: Numbers, x3: Numbers, x4: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem OET6."""
    t = np.arange(-10, 11) / 20
    return _absolute(x1 * np.exp(x3 * t) + x2 * np.exp(x4 * t) - 1 / (1 + t))


def _exp(x1: Numbers, x2: Numbers, x3: Numbers, x4: Numbers, x5: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem EXP."""
    t = np.arange(-10, 11) / 10
    return _absolute((x1 + x2 * t) / (1 + x3 * t + x4 * t**2 + x5 * t**3) - np.exp(t))


def _wong1(*x: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem Wong1."""
    x1, x2, x3, x4, x5, x6, x7 = x
    separable = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    return _penalised(
        separable + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7,
        2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
        7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
        23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
    )


def _squares(x: tuple[Numbers, ...], weights: list[int], centres: list[int]) -> Numbers:
    """Return the weighted sum of squares Σ weightᵢ (xᵢ - centreᵢ)², with a last axis of length 1."""
    return (weights * (np.concatenate(x, axis=-1) - centres) ** 2).sum(axis=-1, keepdims=True)


def _wong_shared(*x: Numbers) -> list[Numbers]:
    """Return what the problems Wong2 and Wong3 share: a part of the objective, and then eight constraints."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    squares = _squares(x[2:], [1, 4, 1, 2, 5, 7, 2, 1], [10, 5, 3, 1, 0, 11, 10, 7])
    return [
        x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + squares,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
    ]


def _wong2(*x: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem Wong2."""
    objective, *constraints = _wong_shared(*x)
    return _penalised(objective + 45, *constraints)


def _wong3(*x: Numbers) -> list[Numbers]:
    """Return the pieces whose maximum is the test problem Wong3."""
    objective, *constraints = _wong_shared(*x[:10])
    x1, x2, *_, x11, x12, x13, x14, x15, x16, x17, x18, x19, x20 = x
    squares = _squares(x[10:], [1, 10, 5, 4, 27, 0, 1, 13, 1, 1], [9, 1, 7, 14, 1, 0, 2, 2, 3, 0])
    return _penalised(
        objective + squares + x16**4 + 95,
        *constraints,
        x1 + x2 + 4 * x11 - 21 * x12,
        x1**2 + 15 * x11 - 8 * x12 - 28,
        4 * x1 + 9 * x2 + 5 * x13**2 - 9 * x14 - 87,
        3 * x1 + 4 * x2 + 3 * (x13 - 6) ** 2 - 14 * x14 - 10,
        14 * x1**2 + 35 * x15 - 79 * x16 - 92,
        15 * x2**2 + 11 * x15 - 61 * x16 - 54,
        5 * x1**2 + 2 * x2 + 9 * x17**4 - x18 - 68,
        x1**2 - x2 + 19 * x19 - 20 * x20 + 19,
        7 * x1**2 + 5 * x2**2 + x19**2 - 30 * x20,
    )


_SHOR_WEIGHTS = frozen([1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5])
"""The weight of each of the ten squared distances in Shor's problem."""
_SHOR_CENTRES = frozen(
    [
        [0, 2, 1, 1, 3, 0, 1, 1, 0, 1],
        [0, 1, 2, 4, 2, 2, 1, 0, 0, 1],
        [0, 1, 1, 1, 1, 1, 1, 1, 2, 2],
        [0, 1, 1, 2, 0, 0, 1, 2, 1, 0],
        [0, 3, 2, 2, 1, 1, 1, 1, 0, 0],
    ]
)
"""The ten points to which Shor's problem measures distances, one in each column."""


def _shor(x: Numbers) -> Numbers:
    """Return the ten pieces of Shor's problem: the weighted squared distances from x to its centres."""
    return _SHOR_WEIGHTS * ((x[..., None] - _SHOR_CENTRES) ** 2).sum(axis=-2)


def _maxquad() -> Pieces:
    """Return a function that gives the pieces of MAXQUAD: five convex quadratics in ten variables."""
    i, k = np.arange(1.0, 11), np.arange(1.0, 6)[:, None]
    above = np.triu(np.exp(np.divide.outer(i, i)) * np.cos(np.outer(i, i)), 1)
    matrices = (above + above.T) * np.sin(k)[..., None]
    matrices += np.eye(10) * (i / 10 * np.abs(np.sin(k)) + np.abs(matrices).sum(axis=2))[..., None]
    linear = np.exp(i / k) * np.sin(i * k)
    return lambda x: ((np.tensordot(x, matrices, axes=(-1, -1)) - linear) * x[..., None, :]).sum(axis=-1)


_WONG_START = [2, 3, 5, 5, 1, 2, 7, 3, 6, 10]
"""The starting point of Wong2, which is also the first ten coordinates of that of Wong3."""
_SIGNED_START = [*range(1, 11), *range(-11, -21, -1)]
"""The starting point of MAXQ and MAXL: 1 to 10, and then -11 to -20."""


def _standard(pieces: Pieces, start: ArrayLike, optimum: float) -> Standard:
    """Return the test problem that minimises the maximum of `pieces`, a function of the whole vector x."""
    return Standard(Formulas(pieces), frozen(start), optimum)


def _listed(formulas: Callable[..., list[Numbers]], start: ArrayLike, optimum: float) -> Standard:
    """Return the test problem that minimises the maximum of `formulas`, a function of x1, x2, …
    separately.
    """
    return _standard(of_variables(formulas), start, optimum)


PROBLEMS = {
    "CB2": _listed(_cb2, [2, 2], 1.9522245),
    "CB3": _listed(_cb3, [2, 2], 2.0),
    "DEM": _listed(_dem, [1, 1], -3.0),
    "QL": _listed(_ql, [-1, 5], 7.2),
    "LQ": _listed(_lq, [-0.5, -0.5], -1.4142136),
    "Mifflin1": _listed(_mifflin1, [0.8, 0.6], -1.0),
    "Mifflin2": _listed(_mifflin2, [-1, -1], -1.0),
    "Crescent": _listed(_crescent, [-1.5, 2], 0.0),
    "WF": _listed(_wf, [3, 1], 0.0),
    "SPIRAL": _listed(_spiral, [1.41831, -4.79462], 0.0),
    "EVD52": _listed(_evd52, [1, 1, 1], 3.5997193),
    "Rosen-Suzuki": _listed(_rosen_suzuki, [0, 0, 0, 0], -44.0),
    "Davidon2": _listed(_davidon2, [25, 5, -5, -1], 115.70644),
    "OET5": _listed(_oet5, [1, 1, 1, 1], 0.0026359735),
    "OET6": _listed(_oet6, [1, 1, -3, -1], 0.0020160753),
    "EXP": _listed(_exp, [0.5, 0, 0, 0, 0], 0.00012237125),
    "Wong1": _listed(_wong1, [1, 2, 0, 4, 0, 1, 1], 680.63006),
    "Wong2": _listed(_wong2, _WONG_START, 24.306209),
    "Wong3": _listed(_wong3, [*_WONG_START, 2, 2, 6, 15, 1, 2, 1, 2, 1, 3], 133.72828),
    "Shor": _standard(_shor, [0, 0, 0, 0, 1], 22.600162),
    "MAXQUAD": _standard(_maxquad(), np.ones(10), -0.8414083),
    "MAXQ": _standard(np.square, _SIGNED_START, 0.0),
    "MAXL": _standard(lambda x: np.concatenate([x, -x], axis=-1), _SIGNED_START, 0.0),
    "Goffin": _standard(lambda x: 50 * x - x.sum(axis=-1, keepdims=True), np.arange(1, 51) - 25.5, 0.0),
}
"""The 24 problems by name. Each is a `Standard`: a problem, its starting point and its least value."""
