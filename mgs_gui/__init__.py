"""Modified gradient sampling for min-max problems. The names in `__all__` are the public API."""

from mgs_gui.solver.api import iterate, minimize
from mgs_gui.solver.gradient_check import check_gradient
from mgs_gui.solver.oracles.additive import Additive, BoxPenalty
from mgs_gui.solver.oracles.concave import ConcaveMax
from mgs_gui.solver.oracles.custom import OracleMax
from mgs_gui.solver.oracles.finite import FiniteMax
from mgs_gui.solver.oracles.linear import LinearMax
from mgs_gui.solver.oracles.polytope import Polytope
from mgs_gui.solver.oracles.sets import Ball, Box, ConvexSet, Simplex
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Status, Step
from mgs_gui.support.errors import InputError

__version__ = "0.2.0"
__all__ = [
    "Additive",
    "Ball",
    "Box",
    "BoxPenalty",
    "ConcaveMax",
    "ConvexSet",
    "FiniteMax",
    "InputError",
    "LinearMax",
    "OracleMax",
    "Polytope",
    "Problem",
    "Simplex",
    "Status",
    "Step",
    "check_gradient",
    "iterate",
    "minimize",
]
