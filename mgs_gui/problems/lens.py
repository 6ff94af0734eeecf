"""A constrained test problem: find the point of a lens that is nearest to a goal beyond its tip.

The lens is the intersection of two discs. Its tip is so sharp that the Lagrange multipliers there exceed the
first weight of the exact penalty, so the solver must raise that weight.
"""

import math

import numpy as np

from mgs_gui.problems.standard import Standard
from mgs_gui.solver.oracles.finite import FiniteMax
from mgs_gui.support.arrays import frozen

_GOAL = frozen([0.5, 2])
"""The point outside the lens to which the distance is minimised."""
_CENTRES = frozen([[-3.9, 0], [3.9, 0]])
"""The centres of the two discs whose intersection is the lens, one in each row."""
_RADIUS = 4.0
"""The radius of both discs."""
_TIP = (0.0, math.sqrt(_RADIUS**2 - _CENTRES[1, 0] ** 2))
"""The upper tip of the lens, which is the solution."""

STANDARD = Standard(
    FiniteMax(lambda x: [math.dist(x, _GOAL)], lambda x: [(x - _GOAL) / (math.dist(x, _GOAL) or 1.0)]),
    frozen([-1, -0.7]),
    math.dist(_TIP, _GOAL),
)
"""The distance to the goal, with a starting point and the least value under `CONSTRAINTS`."""
CONSTRAINTS = (
    {
        "type": "ineq",
        "fun": lambda x: _RADIUS**2 - np.sum((x - _CENTRES) ** 2, axis=1),
        "jac": lambda x: 2 * (_CENTRES - x),
    },
)
"""The constraints that x lies in both discs, in the form that `minimize` takes."""
