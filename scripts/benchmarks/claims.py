"""Check that a reported success is a true minimum, on 500 misleading fits and some that slow BFGS down."""

import time

import numpy as np
from hard_problems import KINDS, TOLERANCES, attempt, ill_conditioned_fit, minimax_filter

from benchmarks import target
from mgs_gui import minimize

_FIRST_SEED = 26_000
"""The seed of the first problem. The method was tuned on seeds under 25,500."""
_SIZES = np.round(2 * 75 ** np.linspace(0, 1, 100) ** 2).astype(int).tolist()
"""The numbers of variables, from 2 to 150. Most are small, as a large run without a gradient is slow."""


def _misleading() -> bool:
    print("| Kind | Solved to | Solved | False successes | Worst success | Seconds |")
    print("|---|---:|---:|---:|---:|---:|")
    solved = false = 0
    for number, kind in enumerate(KINDS):
        began, first = time.process_time(), _FIRST_SEED + number * len(_SIZES)
        runs = (attempt(kind, size, seed) for seed, size in enumerate(_SIZES, first))
        errors = np.array([abs(error) for result, error in runs if result.success])
        right = int((errors <= TOLERANCES[kind]).sum())
        solved, false = solved + right, false + len(errors) - right
        print(
            f"| {kind} | {TOLERANCES[kind]:.0e} | {right} | {len(errors) - right} | "
            f"{errors.max(initial=0):.0e} | {time.process_time() - began:.0f} |",
            flush=True,
        )
    share = 100 * solved / (len(KINDS) * len(_SIZES))
    return target("false successes", false, at_most=0) & target("solved, %", share, at_least=90)


def _creeping() -> bool:
    fits = {
        f"condition {condition:.0e}, n = {size}": ill_conditioned_fit(size, condition, _FIRST_SEED + size)
        for size in (20, 65, 150)
        for condition in (1e5, 1e6, 1e8)
    }
    fits["minimax filter"], solved = minimax_filter(), 0
    for name, fit in fits.items():
        began = time.process_time()
        result = minimize(fit.function(), np.zeros(fit.matrix.shape[1]), "fast", jac=True, rng=0)
        seconds, error = time.process_time() - began, result.fun / fit.least() - 1
        solved += result.success and abs(error) <= 1e-6
        print(f"| {name} | {result.status} | {error:.0e} | {seconds:.1f} s |", flush=True)
    return target("ill-conditioned fits solved to 1e-6", solved, at_least=len(fits))


def run() -> bool:
    return _creeping() & _misleading()
