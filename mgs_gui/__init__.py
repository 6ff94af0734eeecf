"""Modified gradient sampling (mGS) for min-max problems, and a planner for litter containers.

The solver minimises f(x) = max over θ of F(x, θ), which may be nonsmooth and nonconvex. Its calls follow
`scipy.optimize`. This finds the smallest circle around three points::

    import numpy as np
    from mgs_gui import FiniteMax, minimize

    points = np.array([[0, 0], [4, 0], [1, 3]])
    problem = FiniteMax(lambda x: ((x - points) ** 2).sum(axis=1), lambda x: 2 * (x - points))
    result = minimize(problem, [0, 0], method="fast", rng=0)  # result.x is near (2, 1)

The public API is `mgs_gui.problems`, which holds test problems, and the names below. Each has its own help,
and `help(minimize)` is the place to start. Only `show` and `plot` load Qt.

Solving
    `minimize` runs a method to its end, and its result has a `Status`. `iterate` yields one `Step` per
    iteration. `scipy_method` runs our methods from SciPy's `minimize`. `check_gradient` compares derivatives
    with finite differences.
Stating a problem
    Pass a plain function, or a `Problem`: `FiniteMax`, `LinearMax`, `ConcaveMax`, `OracleMax`, `Additive` or
    `BoxPenalty`. θ ranges over a `Box`, `Ball`, `Simplex`, `Polytope` or `ConvexSet`.
Looking at a run
    `show` opens a problem in the debugger's window. `plot` draws a result, and needs no display.
Placing litter containers
    A `Scenario` holds the uncertain density of litter (`Band`, `Grid`, `Haar`, `Wasserstein`) and the
    `Restrictions` on containers. `import_survey` makes one from a survey, and `load_scenario` and
    `save_scenario` read and write it. `best_plan` places its containers, and `choose_sites` picks among
    candidate sites.
Errors
    Bad input raises `InputError`, whose message says what to change.
"""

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

# The module that defines each public name. Names are imported on first use, so that a program waits only for
# what it needs, and our commands can limit NumPy's threads before it loads.
_MODULE_OF_NAME = {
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
    """Import a public name from its module on first use."""
    if name not in _MODULE_OF_NAME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF_NAME[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
