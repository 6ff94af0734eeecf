"""Compare our methods, at their defaults, with SciPy's BFGS and Nelder-Mead on standard min-max problems."""

import warnings
from typing import Any

import numpy as np
from scipy import optimize

from benchmarks import target
from mgs_gui.problems.exponential_sum import OPTIMA, ExponentialSum
from mgs_gui.problems.luksan_vlcek import PROBLEMS
from mgs_gui.problems.standard import Standard
from mgs_gui.solver.api import minimize
from mgs_gui.support.arrays import Array

METHODS = ("fast", "mgs", "BFGS", "Nelder-Mead")
SEEDS = 10


def _solve(standard: Standard, method: str) -> Any:
    """Return the result of `method` on the problem `standard`.

    SciPy's methods get tolerances so tight that they stop only when they can do no more.
    """
    if method in ("fast", "mgs"):
        return minimize(standard.problem, standard.start, method, rng=0)

    def cost(x: Array) -> Any:
        answer = standard.problem.evaluate(x[None], np.ones(1), gradients=method == "BFGS")
        return (answer.values[0], answer.gradients[0]) if method == "BFGS" else answer.values[0]

    simplex = {"xatol": 1e-10, "fatol": 1e-12, "maxfev": 50_000, "adaptive": True}
    options = {"maxiter": 50_000, **({"gtol": 1e-10} if method == "BFGS" else simplex)}
    with warnings.catch_warnings(action="ignore"):
        return optimize.minimize(cost, standard.start, jac=method == "BFGS", method=method, options=options)


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _luksan_vlcek() -> bool:
    print("Evaluations, seed 0. In brackets, the error (f - f*) / (1 + |f*|) of a run that misses 1e-6.\n")
    _row("Problem", "n", *METHODS)
    _row("---", *["---:"] * (1 + len(METHODS)))
    total = 0
    solved, claimed = dict.fromkeys(METHODS, 0), dict.fromkeys(METHODS, 0)
    for name, standard in PROBLEMS.items():
        cells = []
        for method in METHODS:
            result = _solve(standard, method)
            good = standard.solved_by(result.fun)
            solved[method] += good
            total += result.nfev * (method == "fast")
            claimed[method] += good and result.success
            error = (result.fun - standard.optimum) / (1 + abs(standard.optimum))
            cells.append(f"{result.nfev:,}" + ("" if good else f" ({error:.0e})"))
        _row(name, len(standard.start), *cells)
    _row("Solved", "", *solved.values())
    _row("Solved, and reports success", "", *claimed.values())
    print()
    cheap = target("evaluations of fast in all", total, at_most=18_595)
    return (
        cheap
        & target("fast solves", solved["fast"], at_least=24)
        & target("mgs solves", solved["mgs"], at_least=21)
    )


def _exponential_sums() -> bool:
    print("\nExponential sums from x = 0. A run reaches the optimum within a relative 1e-5.\n")
    _row("n", "Optimum", "Method", "Best", "Seeds that reach it", "Median evaluations")
    _row("---:", "---:", "---", "---:", "---:", "---:")
    missed = 0
    for size, optimum in OPTIMA.items():
        for method in ("fast", "mgs"):
            seeds = 3 if (size, method) == (8, "mgs") else SEEDS  # these runs are long
            results = [minimize(ExponentialSum(), np.zeros(size), method, rng=seed) for seed in range(seeds)]
            values = np.array([result.fun for result in results])
            reached = int((values <= optimum * (1 + 1e-5)).sum())
            evaluations = np.median([result.nfev for result in results])
            _row(
                size,
                f"{optimum:.7e}",
                method,
                f"{values.min():.7e}",
                f"{reached} of {seeds}",
                f"{evaluations:,.0f}",
            )
            missed += size <= 6 and not reached
    print()
    return target("sums with n = 2, 4, 6 that either method misses", missed, at_most=0)


def run() -> bool:
    return _luksan_vlcek() & _exponential_sums()
