"""The main loop of a run, which the window, the commands and `minimize` all share.

`prepare` checks the input and chooses the parameters. `steps` then generates the iterations. Around the
method's own iteration, it adds the constraints' penalty, the rescaling of variables, the limits and the
diagnosis of a failure.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.calibration import calibrate
from mgs_gui.solver.causes import likely_cause, with_gradient_checked
from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.constraints.sqp import MOST_VARIABLES, QuadraticModel, sqp_iteration
from mgs_gui.solver.constraints.steering import first_penalty, penalised, steered
from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.methods.claims import keeps_falling
from mgs_gui.solver.parameters import Parameters, check_samples, validated
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Setup, State, Status, Step
from mgs_gui.solver.scaling import ScaledProblem, unscaled
from mgs_gui.support.arrays import Array, brief, frozen
from mgs_gui.support.errors import InputError, suggestion
from mgs_gui.support.limits import MAX_AGENTS, check_limit

MAX_SEED = 2**63 - 1
"""The largest seed, which is the largest signed 64-bit integer."""
_UNBOUNDED_TEST_FROM = {Status.PRECISION_LIMIT: 1, Status.STALLED: 1, Status.ITERATION_LIMIT: 1000}
"""For each of these statuses, the number of iterations from which a run that ends so is tested for an
unbounded f.
"""
_MIN_RADIUS_ULPS = 8
"""The smallest usable radius, in units in the last place of the largest entry of x."""


def prepare(
    problem: Problem,
    start: ArrayLike,
    method: str,
    seed: int,
    options: Mapping[str, Any],
    sizes: Array | None = None,
    constraints: Constraints | None = None,
) -> tuple[Setup, State]:
    """Check the input, choose the parameters, and return the setup and first state (the paper's Step 0).

    `options` are the parameters that the user set, and `sizes` are the variables' typical sizes (`x_scale`).
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"The problem is a {type(problem).__name__}. Give a function, or wrap it in FiniteMax or "
            "another Problem."
        )
    if method not in METHODS:
        raise InputError(f'There is no method "{method}". {suggestion(str(method), METHODS)}')
    check_seed(seed)
    x = frozen(problem.first_point(checked_start(start)))
    chosen = checked_options(options, len(x))
    problem = problem._prepared_for_run(x)
    measure = partial(calibrate, chosen=chosen, sizes=sizes)
    if constraints is None:
        penalty = None
        calibration = measure(problem, x)
    else:
        penalty, calibration = first_penalty(problem, constraints, x, measure)
    units = None if calibration.scale is None else tuple(calibration.scale.tolist())
    parameters = Parameters.of(len(x), calibration.defaults, chosen)
    setup = Setup(problem, method, parameters, int(seed), units, calibration.demands, penalty)
    return setup, first_state(setup, x)


def checked_options(options: Mapping[str, Any], variables: int) -> dict[str, float]:
    """Return the parameters in `options`, validated for that number of `variables`, or raise `InputError`."""
    chosen = {name: validated(name, value) for name, value in options.items()}
    check_samples(chosen, variables)
    return chosen


def first_state(setup: Setup, x: Array, weight: float | None = None) -> State:
    """Evaluate f at the start x, and return the state before iteration 1.

    Raise `InputError` if f is not finite.

    A nonzero `weight` replaces the first weight of the constraints' penalty.
    """
    parameters = setup.parameters
    penalty = setup.penalty
    weight = weight or (penalty.first_weight if penalty else 0.0)
    value = value_at(penalised(setup, weight), x, parameters.accuracy * parameters.radius)[0]
    if not math.isfinite(value):
        raise InputError(f"The cost at the start x = {brief(x)} is {value}. Start where it is finite.")
    violation = float(penalty.constraints.violations(x).max(initial=0.0)) if penalty else 0.0
    first = State(1, x, value, parameters.radius, parameters.tolerance, nfev=1, njev=0)
    return replace(first, penalty_weight=weight, violation=violation)


def check_seed(seed: int) -> None:
    """Raise `InputError` unless `seed` is a whole number from 0 to `MAX_SEED`."""
    if not isinstance(seed, Integral) or isinstance(seed, bool) or not 0 <= seed <= MAX_SEED:
        raise InputError(f"The seed must be a whole number from 0 to {MAX_SEED}, not {seed!r:.40}.")


def steps(setup: Setup, state: State) -> Iterator[tuple[Step, State]]:
    """Yield the record of each iteration from `state` on, with the state after it.

    The last record has a status.
    """
    for step, after in _constrained_steps(setup, state) if setup.penalty else _scaled_steps(setup, state):
        yield with_likely_cause(setup, step) if step.status else step, after


def with_likely_cause(setup: Setup, step: Step) -> Step:
    """Return a run's last `step` with its `cause` filled in, if it failed for a recognisable reason."""
    seen = replace(setup, problem=penalised(setup, step.penalty_weight))
    with np.errstate(all="ignore"):
        return replace(step, cause=step.cause or likely_cause(seen, step))


def _constrained_steps(setup: Setup, state: State) -> Iterator[tuple[Step, State]]:
    """Yield the iterations of a constrained run, as `steps` does.

    The method minimises the penalised function, and loses its memory whenever the penalty's weight changes.
    Where it can, "fast" opens with sequential quadratic programming (SQP).
    """
    measured = setup.demands is not None and not setup.demands.noisy
    opens_with_sqp = setup.method == "fast" and measured and len(state.x) <= MOST_VARIABLES
    while True:
        while opens_with_sqp and isinstance(state.memory, QuadraticModel | None):
            step, memory = sqp_iteration(setup, state)
            if step.iteration >= setup.parameters.max_iterations:
                step = replace(step, status=Status.ITERATION_LIMIT)
            state = State.after(step, memory)
            yield step, state
            if step.status is not None:
                return
        weight = state.penalty_weight
        for step, after in _scaled_steps(replace(setup, problem=penalised(setup, weight)), state):
            step = steered(setup, state, step)
            reweighted = step.next_penalty_weight != weight
            state = State.after(step, None if reweighted else after.memory)
            yield step, state
            if step.status is not None:
                return
            if reweighted:
                break


def _scaled_steps(setup: Setup, state: State) -> Iterator[tuple[Step, State]]:
    """Yield iterations that are computed in the rescaled variables, if any, and recorded in the
    user's units.
    """
    if setup.scale is None:
        yield from _steps(setup, state)
        return
    scale = np.array(setup.scale)
    scaled = replace(setup, problem=ScaledProblem(setup.problem, scale))
    for step, after in _steps(scaled, replace(state, x=state.x / scale)):
        step = unscaled(step, scale)
        yield step, State.after(step, after.memory)


def _steps(setup: Setup, state: State) -> Iterator[tuple[Step, State]]:
    """Yield the method's iterations on `setup.problem` as it is, each with the state after it.

    This also ends the run at the iteration limit, at the limit of precision, on a wrong gradient, and on an f
    that is unbounded below.
    """
    iteration = METHODS[setup.method].iteration
    while True:
        step, memory = iteration(setup, state)
        step = with_gradient_checked(setup, step)
        if step.status is None and _below_precision(step):
            step = replace(step, status=Status.PRECISION_LIMIT)
        elif step.status is None and step.iteration >= setup.parameters.max_iterations:
            step = replace(step, status=Status.ITERATION_LIMIT)
        state = State.after(step, memory)
        tried = step.status in _UNBOUNDED_TEST_FROM and step.iteration >= _UNBOUNDED_TEST_FROM[step.status]
        if tried and setup.demands and keeps_falling(setup, state, step):
            step = replace(step, status=Status.UNBOUNDED)
        yield step, state
        if step.status is not None:
            return


def _below_precision(step: Step) -> bool:
    """Return whether the radius after `step` is too small for floating-point numbers to resolve around x."""
    return step.next_radius < _MIN_RADIUS_ULPS * math.ulp(max(np.abs(step.next_x).max(), 1e-150))


def checked_start(start: ArrayLike) -> Array:
    """Return the start as a read-only vector.

    Raise `InputError` if it is not flat and finite, or is too long.
    """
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
