"""Compare the fast method with the paper's method and SciPy's BFGS on the coverage problem."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
from scipy import optimize

from benchmarks import CASES, target
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.files.scenario import load_scenario
from mgs_gui.solver.api import iterate, minimize
from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array

SEEDS = range(9)
CAP = 60
"""The time limit of the paper's method, as a multiple of the fast method's time."""


def _timed(job: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    begun = time.process_time()
    result = job(*arguments, **options)
    return time.process_time() - begun, result


def _bfgs(problem: Problem, start: Array) -> Any:
    def cost(x: Array) -> tuple[float, Array]:
        answer = problem.evaluate(x[None], np.ones(1))
        return answer.values[0], answer.gradients[0]

    return optimize.minimize(cost, start, jac=True, method="BFGS")


def _paper(problem: Problem, start: Array, cap: float) -> float:
    begun = time.process_time()
    for step in iterate(problem, start, "mgs", rng=0, options={"max_iterations": 1_000_000}):
        if (seconds := time.process_time() - begun) > cap or step.status:
            break
    print(
        f"mgs: {step.status or 'capped'} after {seconds:.2f} s and {step.iteration} iterations, "
        f"radius {step.radius:.2g}, ‖g‖ {step.norm:.2g}, cost {step.value:.5f}"
    )
    return seconds


def _per_iteration(problem: Problem, start: Array, method: str) -> float:
    runs = [
        _timed(minimize, problem, start, method, rng=seed, options={"max_iterations": 150})
        for seed in range(3)
    ]
    return float(median(seconds / result.nit for seconds, result in runs))


def run() -> bool:
    scenario = load_scenario(CASES / "n50-k500.json")
    problem, start, band = scenario.problem(), scenario.start, scenario.line
    minimize(problem, start, "fast", rng=0)  # the late imports
    pairs = [
        (_timed(minimize, problem, start, "fast", rng=seed), _timed(_bfgs, problem, start)) for seed in SEEDS
    ]
    times, results = zip(*(pair[0] for pair in pairs), strict=True)
    fast, bfgs, given_up = median(times), median(pair[1][0] for pair in pairs), pairs[0][1][1]
    print(
        f"n50-k500, CPU time. fast, median of {len(SEEDS)} seeds: {fast:.3f} s (at worst {max(times):.3f}), "
        f"{median(result.nfev for result in results)} evaluations, "
        f"cost {median(result.fun for result in results):.5f}"
    )
    print(f"BFGS: {bfgs:.3f} s, {given_up.nfev} evaluations, cost {given_up.fun:.5f}. {given_up.message}")
    radius = 1e-4 * band.length / len(start)
    proven = sum(result.radius <= radius * (1 + 1e-12) and result.norm <= 1e-4 for result in results)
    met = [
        target("runs that reach radius 1e-4 × spacing and ‖g‖ ≤ 1e-4", proven, at_least=len(SEEDS)),
        target("time of mgs (capped) / time of fast", _paper(problem, start, CAP * fast) / fast, at_least=30),
        target("time of fast / time of BFGS", fast / bfgs, at_most=1.5),
    ]
    edges = np.linspace(band.start, band.end, 10 * band.bins + 1)
    finer = CoverageProblem(Band(edges, band.lower.repeat(10), band.upper.repeat(10)))
    for method in ("fast", "mgs"):
        ratio = _per_iteration(finer, start, method) / _per_iteration(problem, start, method)
        met.append(target(f"{method}: time per iteration, 5,000 bins / 500 bins", ratio, at_most=15))
    return all(met)
