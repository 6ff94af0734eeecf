"""`minimize` and `iterate`, shaped after `scipy.optimize`."""

import time
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.errors import InputError
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import MESSAGES, Status, Step
from mgs_gui.solver.run import MAX_SEED, prepare, steps

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Seed = int | np.random.Generator | None


def iterate(
    problem: Problem,
    x0: ArrayLike,
    method: str = "mgs",
    *,
    rng: Seed = None,
    options: Mapping[str, Any] | None = None,
) -> Iterator[Step]:
    """The record of each iteration, computed as it is asked for. The last one has a `status`."""
    if rng is None or isinstance(rng, np.random.Generator):
        rng = int(np.random.default_rng(rng).integers(MAX_SEED))
    setup, state = prepare(problem, x0, method, rng, options or {})
    return (step for step, _ in steps(setup, state))


def minimize(
    problem: Problem,
    x0: ArrayLike,
    method: str = "mgs",
    *,
    rng: Seed = None,
    callback: Callable[["OptimizeResult"], object] | None = None,
    options: Mapping[str, Any] | None = None,
) -> "OptimizeResult":
    """Minimise `problem` from `x0`.

    `options` holds any of the algorithm's parameters, and `max_seconds`. `callback` gets the result so far
    after each iteration, and may raise `StopIteration` to end the run.
    """
    parameters = dict(options or {})
    max_seconds = parameters.pop("max_seconds", np.inf)
    if not (isinstance(max_seconds, Real) and float(max_seconds) > 0):
        raise InputError(f"max_seconds must be a number above 0, not {max_seconds!r:.40}.")
    deadline = time.monotonic() + float(max_seconds)
    for step in iterate(problem, x0, method, rng=rng, options=parameters):
        if callback is not None:
            try:
                callback(_result(step, step.status))
            except StopIteration:
                return _result(step, step.status or Status.STOPPED)
        if time.monotonic() > deadline:
            break
    return _result(step, step.status or Status.TIME_LIMIT)


def _result(step: Step, status: Status | None) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    return OptimizeResult(
        x=step.next_x.copy(),
        fun=step.next_value,
        success=status is Status.CONVERGED,
        status=status,
        message=step.message or (MESSAGES[status] if status else "Running."),
        nit=step.iteration,
        nfev=step.nfev,
        njev=step.njev,
        radius=step.radius,
        norm=step.norm,
        points=step.points,
        gradients=step.gradients,
        weights=step.weights,
    )
