"""Modified gradient sampling for min-max problems. The names in `__all__` are the public API."""

from mgs_gui.solver.api import iterate, minimize
from mgs_gui.solver.oracles.finite import FiniteMax
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Status, Step

__all__ = ["FiniteMax", "Problem", "Status", "Step", "iterate", "minimize"]
