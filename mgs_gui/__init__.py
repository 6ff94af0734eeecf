"""Modified gradient sampling for min-max problems. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mgs_gui.api import best_plan, import_survey
    from mgs_gui.coverage.line.band import Band
    from mgs_gui.coverage.plane.grid import Grid
    from mgs_gui.coverage.planning.sites.choice import choose_sites
    from mgs_gui.coverage.restrictions import Restrictions
    from mgs_gui.coverage.scenario import Scenario
    from mgs_gui.coverage.uncertainty.haar import Haar
    from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
    from mgs_gui.files.scenario import load_scenario, save_scenario
    from mgs_gui.solver.api import iterate, minimize
    from mgs_gui.solver.for_scipy import scipy_method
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
    from mgs_gui.ui.notebook import plot, show

__version__ = "0.2.0"
__all__ = [
    "Additive",
    "Ball",
    "Band",
    "Box",
    "BoxPenalty",
    "ConcaveMax",
    "ConvexSet",
    "FiniteMax",
    "Grid",
    "Haar",
    "InputError",
    "LinearMax",
    "OracleMax",
    "Polytope",
    "Problem",
    "Restrictions",
    "Scenario",
    "Simplex",
    "Status",
    "Step",
    "Wasserstein",
    "best_plan",
    "check_gradient",
    "choose_sites",
    "import_survey",
    "iterate",
    "load_scenario",
    "minimize",
    "plot",
    "save_scenario",
    "scipy_method",
    "show",
]

# Loaded on first use, so that a program waits only for what it needs, and ours can set NumPy up.
_HOMES = {
    **dict.fromkeys(("iterate", "minimize"), "solver.api"),
    "scipy_method": "solver.for_scipy",
    "check_gradient": "solver.gradient_check",
    **dict.fromkeys(("Additive", "BoxPenalty"), "solver.oracles.additive"),
    "ConcaveMax": "solver.oracles.concave",
    "OracleMax": "solver.oracles.custom",
    "FiniteMax": "solver.oracles.finite",
    "LinearMax": "solver.oracles.linear",
    "Polytope": "solver.oracles.polytope",
    **dict.fromkeys(("Ball", "Box", "ConvexSet", "Simplex"), "solver.oracles.sets"),
    "Problem": "solver.problem",
    **dict.fromkeys(("Status", "Step"), "solver.records"),
    "InputError": "support.errors",
    "Band": "coverage.line.band",
    "Grid": "coverage.plane.grid",
    "Haar": "coverage.uncertainty.haar",
    "Wasserstein": "coverage.uncertainty.wasserstein",
    "Restrictions": "coverage.restrictions",
    "Scenario": "coverage.scenario",
    "choose_sites": "coverage.planning.sites.choice",
    **dict.fromkeys(("best_plan", "import_survey"), "api"),
    **dict.fromkeys(("load_scenario", "save_scenario"), "files.scenario"),
    **dict.fromkeys(("plot", "show"), "ui.notebook"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
