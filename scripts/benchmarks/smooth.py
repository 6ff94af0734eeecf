"""Compare `fast` with SciPy's SLSQP on Hock and Schittkowski's smooth problems with constraints."""

import warnings
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from hock_schittkowski import REPORTED, Example
from scipy import optimize

from benchmarks import target
from mgs_gui import minimize
from mgs_gui.support.arrays import Array

_SEEDS = (101, 102, 103)
_TOLERANCE = 1e-6
"""The error that counts as none, as a share of 1 + |f|. It is also SLSQP's default for the constraints."""
_NEIGHBOURHOOD = 0.01
"""A local minimum is the lowest feasible point within this share of 1 + |x|, in each variable."""
_LOCAL_STARTS = 10
_SOLVED = ("optimum", "local minimum")


class Run(NamedTuple):
    verdict: str
    calls: int
    """The number of all calls of the objective. Each gives its value and its gradient."""
    nfev: int
    """The calls that the result reports, which leave out the pilot descent."""


def _is_local_minimum(example: Example, x: Array) -> bool:
    """Return whether SLSQP, with a tight tolerance and several random starts, finds nothing lower near x."""
    width = _NEIGHBOURHOOD * (1 + np.abs(x))
    lower, upper = np.array(example.bounds or [(None, None)] * len(x), dtype=float).T
    box = optimize.Bounds(np.fmax(lower, x - width), np.fmin(upper, x + width))
    level = example.fun(x) - _TOLERANCE * (1 + abs(example.fun(x)))
    for start in np.random.default_rng(0).uniform(box.lb, box.ub, (_LOCAL_STARTS, len(x))):
        found = optimize.minimize(
            example.fun,
            start,
            (),
            "SLSQP",
            example.jac,
            bounds=box,
            constraints=example.constraints(),
            tol=1e-13,
        )
        if found.fun < level and example.violation(found.x) < 1e-9:
            return False
    return True


def _verdict(example: Example, result: Any) -> str:
    if not result.success:
        return "no success"
    if example.violation(result.x) > _TOLERANCE:
        return "false success"
    if abs(example.fun(result.x) - example.least) <= _TOLERANCE * (1 + abs(example.least)):
        return "optimum"
    return "local minimum" if _is_local_minimum(example, result.x) else "false success"


def _solve(example: Example, solver: Any, **how: Any) -> Run:
    calls = 0

    def counted(x: Array) -> tuple[float, Array]:
        nonlocal calls
        calls += 1
        return example.fun(x), example.jac(x)

    with warnings.catch_warnings(action="ignore"):
        result = solver(
            counted, example.start, jac=True, bounds=example.bounds, constraints=example.constraints(), **how
        )
        return Run(_verdict(example, result), calls, result.nfev)


def run() -> bool:
    print("| Problem | fast | Calls | Without the pilot | SLSQP | Calls |\n|---:|---|---|---|---|---:|")
    ours: Counter[str] = Counter()
    theirs: Counter[str] = Counter()
    ratios = []
    for number, example in REPORTED.items():
        runs = [_solve(example, minimize, method="fast", rng=seed) for seed in _SEEDS]
        slsqp = _solve(example, optimize.minimize, method="SLSQP")
        verdicts, calls, reported = zip(*runs, strict=True)
        ours.update(verdicts)
        theirs.update([slsqp.verdict])
        if slsqp.verdict in _SOLVED:
            ratios += [np.divide(each[1:], slsqp.calls) for each in runs if each.verdict in _SOLVED]
        cells = (number, ", ".join(sorted(set(verdicts))), calls, reported, slsqp.verdict, slsqp.calls)
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print(f"\nfast: {dict(ours)}\nSLSQP: {dict(theirs)}")
    with_pilot, without_pilot = np.median(ratios, axis=0)
    return (
        target("solved, %", 100 * sum(ours[verdict] for verdict in _SOLVED) / ours.total(), at_least=95)
        & target("false successes", ours["false success"], at_most=0)
        & target("median of nfev over SLSQP's calls", without_pilot, at_most=4)
        & target("the same with the pilot's calls", with_pilot, at_most=4)
    )
