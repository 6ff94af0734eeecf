"""Measure `fast` on the ten large test problems.

Time is given in rounds. A round is the time of one bare call of each of the ten functions.
"""

import time
import tracemalloc
from typing import Any

import numpy as np

from benchmarks import target
from mgs_gui import minimize
from mgs_gui.problems.large import Large, problems

_REPEATS = 3


def _round(cases: dict[str, Large]) -> float:
    began = time.process_time()
    for _ in range(100):
        for case in cases.values():
            case.function(case.start)
    return (time.process_time() - began) / 100


def _solve(case: Large, seed: int) -> tuple[Any, float]:
    """Return the result of `fast` on `case` and its CPU seconds. Any seed but 0 also perturbs the start."""
    start = case.start + bool(seed) * 1e-3 * np.random.default_rng(seed).normal(size=len(case.start))
    began = time.process_time()
    return minimize(case.function, start, "fast", jac=True, rng=seed), time.process_time() - began


def _in_rounds(seed: int) -> bool:
    """Solve the problems in 200 variables, and return whether the targets for accuracy and time are met.

    A round is timed beside each run, since the machine's speed drifts. The median of a few runs counts.
    """
    cases, total, solved = problems(200), 0.0, 0
    for name, case in cases.items():
        ratios = []
        for _ in range(_REPEATS):
            before, (result, seconds) = _round(cases), _solve(case, seed)
            ratios.append(2 * seconds / (before + _round(cases)))
        total += (rounds := float(np.median(ratios)))
        solved += result.success and case.error(result.fun) <= 1e-6
        if not seed:
            print(f"| {name} | {result.nfev:,} | {case.error(result.fun):.0e} | {rounds:,.0f} |", flush=True)
    label = f"n = 200, {'perturbed start ' + str(seed) if seed else 'usual start'}"
    return target(f"{label}: converged to 1e-6", solved, at_least=10) & target(
        "  rounds", total, at_most=7500
    )


def _thousand() -> bool:
    solved = 0
    for name, case in problems(1000).items():
        tracemalloc.start()
        result, seconds = _solve(case, 0)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        solved += result.success and case.error(result.fun) <= 1e-5
        print(
            f"| {name} | {result.nfev:,} | {case.error(result.fun):.0e} | {seconds:.1f} s | "
            f"{megabytes:.0f} MB |",
            flush=True,
        )
    return target("n = 1,000: converged to 1e-5", solved, at_least=10)


def run() -> bool:
    _solve(problems(100)["Chained LQ"], 0)  # loads the libraries
    return all([*map(_in_rounds, range(4)), _thousand()])
