"""Compare `fast` with SciPy's SLSQP on convex problems with constraints, whose minima are known."""

import time
import warnings
from typing import Any

import numpy as np
from constrained_problems import MAKERS, Constrained
from scipy import optimize

from benchmarks import target
from mgs_gui import scipy_method

_SIZES = (5, 20, 50, 100)
_SEED = 2300
"""The seed for the random problems. The method was tuned on seeds under 100."""
_METHODS: dict[str, dict[str, Any]] = {
    "fast": {"method": scipy_method},
    "SLSQP": {"method": "SLSQP"},
    "tight SLSQP": {"method": "SLSQP", "options": {"ftol": 1e-12, "maxiter": 3000}},
}


def _solve(case: Constrained, how: dict[str, Any]) -> tuple[bool, float, float, float]:
    """Solve `case` with the SciPy options `how`. Return success, relative error, violation and seconds."""
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        result = optimize.minimize(
            case.function, case.start, jac=True, bounds=case.bounds, constraints=case.constraints, **how
        )
    return result.success, case.error(result.x), case.violation(result.x), time.process_time() - began


def run() -> bool:
    print("Relative error, violation and time. A star marks a run that does not report success.\n")
    print("| Problem | n |", " | ".join(_METHODS), "|\n|---|---:|---|---|---|")
    rows = []
    for make in MAKERS:
        for size in _SIZES:
            case = make(size, np.random.default_rng(_SEED + size))
            rows.append([_solve(case, how) for how in _METHODS.values()])
            cells = (
                f"{error:.0e}, {over:.0e}, {seconds:.2f} s{'' if success else ' *'}"
                for success, error, over, seconds in rows[-1]
            )
            print(f"| {make.__name__.replace('_', ' ')} | {size} |", " | ".join(cells), "|", flush=True)
    print()
    solved = {}
    for name, (success, errors, violations, seconds) in zip(
        _METHODS, np.transpose(rows, (1, 2, 0)), strict=True
    ):
        solved[name] = int(((success > 0) & (errors <= 1e-6) & (violations < 1e-8)).sum())
        print(
            f"{name}: {solved[name]} of {len(rows)} solved, "
            f"{((success > 0) & (errors > 1e-6)).sum()} false successes, "
            f"worst error {errors.max():.0e}, worst violation {violations.max():.0e}, {seconds.sum():.1f} s"
        )
    return target("solved by fast, to 1e-6 with violations under 1e-8", solved["fast"], at_least=len(rows))
