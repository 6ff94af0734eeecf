"""The fast method's quasi-Newton steps: BFGS, which learns a kink as a very high curvature."""

import math
from functools import partial

import numpy as np

from mgs_gui.solver.methods.fast_memory import Memory
from mgs_gui.solver.methods.fast_wolfe import Line, probe, weak_wolfe
from mgs_gui.solver.methods.mgs import standing_still
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Step
from mgs_gui.support.arrays import Array

_ARMIJO = 1e-4
"""A quasi-Newton step delivers about half its slope, so the paper's β, which may be more, is capped."""

_LOOSENING = 0.1
"""The share of each fall in cost that the next step may spend on leaving a kink.

Plain BFGS comes to hug a curved kink so closely that only tiny steps along it still lower the cost.
"""

_FLAT = 1e-3
"""Where f is smooth, the last digits come cheaply, so the steps go on to this share of the stop norm."""

_SHORT = 0.1
"""A step under this share of the stop radius gets nowhere."""

_PATIENCE = 5
"""After so many such steps in a row, sampling takes over."""


def newton_iteration(setup: Setup, state: State, memory: Memory) -> tuple[Step, Memory]:
    """One BFGS step. It hands over to sampling, at the stop radius, once the steps get nowhere."""
    problem, parameters = setup.problem, setup.parameters
    armijo = min(parameters.armijo, _ARMIJO)
    accuracy = min(parameters.accuracy_at(state.iteration), parameters.stop_norm)
    allowance = armijo * (memory.fall or parameters.accuracy * state.radius)
    value, here, calls = state.value, memory.here, 0
    if here is None or not problem.exact:
        value, here = probe(problem, state.x, allowance, accuracy)
        memory, calls = memory._replace(here=here, seen=(*memory.seen, here)), 1
    gradient = here.gradients[0]
    norm = math.hypot(*gradient.tolist())
    record = partial(
        standing_still(setup, state, here, Phase.QUASI_NEWTON),
        value=value,
        weights=np.ones(1),
        min_norm=gradient,
        norm=norm,
        outcome=Outcome.NULL,
        next_value=value,
    )

    idle = _PATIENCE
    if _FLAT * parameters.stop_norm < norm < math.inf:
        inverse, direction, length = _proposal(memory.inverse, gradient, norm, parameters.first_step)
        line = Line(state.x, value, direction, float(gradient @ direction), armijo, allowance, accuracy)
        min_step = 1e-4 * parameters.stop_radius
        trials, samples = weak_wolfe(problem, line, length, min_step)
        calls += len(trials)
        record = partial(record, direction=direction, trials=tuple(trials), min_step=min_step)
        # A search that fails still teaches: its last trial has the gradient from across the kink.
        at = next((at for at, trial in enumerate(trials) if trial.accepted), -1)
        trial, there = trials[at], samples[at]
        fall = value - trial.value if trial.accepted else 0.0
        inverse = _updated(
            inverse, trial.step * direction, there.gradients[0] - gradient, _LOOSENING * fall / norm / norm
        )
        memory = memory._replace(inverse=inverse, seen=(*memory.seen, *samples)[-4 * len(gradient) - 10 :])
        idle = 0 if fall and trial.step >= _SHORT * parameters.stop_radius else memory.idle + 1
        if trial.accepted:
            record = partial(
                record, outcome=Outcome.MOVED, step=trial.step, next_x=there.points[0], next_value=trial.value
            )
            memory = memory._replace(here=there, fall=fall)

    if idle >= _PATIENCE:
        record = partial(
            record,
            next_radius=min(state.radius, parameters.stop_radius),
            next_tolerance=min(state.tolerance, parameters.stop_norm),
        )
    step = record(nfev=state.nfev + calls, njev=state.njev + calls)
    return step, memory._replace(sampling=idle >= _PATIENCE, idle=idle % _PATIENCE)


def _proposal(
    inverse: Array | None, gradient: Array, norm: float, first_step: float
) -> tuple[Array, Array, float]:
    """The estimate, begun anew if rounding has spoilt it, and the direction and length of its step."""
    if inverse is not None:
        with np.errstate(all="ignore"):
            move = -(inverse @ gradient)
            length = math.sqrt(move @ move)
            if 0 < length < math.inf and move @ gradient < 0:
                return inverse, move / length, length
    return np.eye(len(gradient)) * (first_step / norm), -gradient / norm, first_step


def _updated(inverse: Array, move: Array, change: Array, loosening: float) -> Array:
    """The BFGS update for a `move` that changed the gradient by `change`, plus `loosening` × identity."""
    with np.errstate(all="ignore"):
        curvature = float(move @ change)
        if not 0 < curvature < math.inf:
            return inverse
        mapped = inverse @ change / curvature
        pair = np.array([move, (1 + mapped @ change) / (2 * curvature) * move - mapped])
        updated = pair.T @ pair[::-1].copy()
        updated += inverse
        updated.flat[:: len(move) + 1] += loosening
        return updated
