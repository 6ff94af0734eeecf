"""The one generator of step records that the window, the commands and `minimize` all consume."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Setup, State, Status, Step
from mgs_gui.support.arrays import Array, brief, frozen
from mgs_gui.support.errors import InputError, suggestion
from mgs_gui.support.limits import MAX_AGENTS, check_limit

MAX_SEED = 2**63 - 1


def prepare(
    problem: Problem, start: ArrayLike, method: str, seed: int, options: Mapping[str, Any]
) -> tuple[Setup, State]:
    """Step 0: check everything, and settle the parameters and the first state."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"The problem is a {type(problem).__name__}. Wrap it in FiniteMax or another Problem."
        )
    if method not in METHODS:
        raise InputError(f'There is no method "{method}". {suggestion(str(method), METHODS)}')
    check_seed(seed)
    x = frozen(problem.first_point(_checked_start(start)))
    parameters = Parameters.for_problem(problem, x, options)
    value = value_at(problem, x, parameters.accuracy * parameters.radius)[0]
    if not math.isfinite(value):
        raise InputError(f"The cost at the start x = {brief(x)} is {value}. Start where it is finite.")
    state = State(1, x, value, parameters.radius, parameters.tolerance, nfev=1, njev=0)
    return Setup(problem, method, parameters, int(seed)), state


def check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or isinstance(seed, bool) or not 0 <= seed <= MAX_SEED:
        raise InputError(f"The seed must be a whole number from 0 to {MAX_SEED}, not {seed!r:.40}.")


def steps(setup: Setup, state: State) -> Iterator[tuple[Step, State]]:
    """Each iteration from `state` on, with the state after it. The last one has a status."""
    while True:
        step, memory = METHODS[setup.method].iteration(setup, state)
        if step.status is None:
            if step.next_radius < 8 * np.spacing(max(np.abs(step.next_x).max(), 1e-150)):
                step = replace(step, status=Status.PRECISION_LIMIT)
            elif step.iteration >= setup.parameters.max_iterations:
                step = replace(step, status=Status.ITERATION_LIMIT)
        state = State.after(step, memory)
        yield step, state
        if step.status is not None:
            return


def _checked_start(start: ArrayLike) -> Array:
    try:
        x = frozen(np.atleast_1d(start))
    except (TypeError, ValueError):
        raise InputError(f"The start x0 must be a list of numbers, not {start!r:.60}.") from None
    if x.ndim != 1 or not len(x):
        raise InputError(f"The start x0 has shape {x.shape}. Give a flat list of at least one number.")
    if not np.isfinite(x).all():
        raise InputError(f"The start x0 = {brief(x)} is not finite. Give finite numbers.")
    check_limit("variables", len(x), MAX_AGENTS, "Gradient sampling suits smaller problems.")
    return x
