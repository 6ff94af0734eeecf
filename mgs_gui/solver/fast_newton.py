"""The fast method's quasi-Newton steps: BFGS, which learns a kink as a very high curvature."""

import math

import numpy as np

from mgs_gui.arrays import Array
from mgs_gui.solver.fast_memory import Memory
from mgs_gui.solver.fast_wolfe import Line, probe, weak_wolfe
from mgs_gui.solver.mgs import standing_still
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Step

_ARMIJO = 1e-4
"""A quasi-Newton step delivers at most half its slope, so the paper's β, which may be more, is capped."""

_SHORT = 0.1
"""A step under this share of the stop radius gets nowhere."""

_PATIENCE = 5
_FIRST = 1.0
_GROW, _FLOOR = 1.0, 0.1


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
    fields = {"value": value, "next_value": value, "outcome": Outcome.NULL}
    fields |= {"weights": np.ones(1), "min_norm": gradient, "norm": norm}

    idle = _PATIENCE
    if parameters.stop_norm < norm < math.inf:
        inverse = memory.inverse
        if inverse is None or not _descends(inverse, gradient):
            inverse = np.eye(len(gradient)) * (_FIRST * parameters.first_step / norm)
        move = -(inverse @ gradient)
        length = math.sqrt(move @ move)
        direction = move / length
        line = Line(state.x, value, direction, float(gradient @ direction), armijo, allowance, accuracy)
        min_step = 1e-4 * parameters.stop_radius
        trials, samples = weak_wolfe(problem, line, length, min_step)
        calls += len(trials)
        fields |= {"direction": direction, "trials": tuple(trials), "min_step": min_step}
        at = next((at for at, trial in enumerate(trials) if trial.accepted), -1)
        trial, there = trials[at], samples[at]
        memory = memory._replace(
            inverse=_updated(inverse, trial.step * direction, there.gradients[0] - gradient),
            seen=(*memory.seen, *samples)[-4 * len(gradient) - 10 :],
        )
        idle = memory.idle + 1
        if trial.accepted:
            fields |= {"outcome": Outcome.MOVED, "step": trial.step}
            fields |= {"next_x": there.points[0], "next_value": trial.value}
            n = len(gradient)
            loosened = memory.inverse * _GROW ** (1 / (n + 1))
            loosened.flat[:: n + 1] += _FLOOR * (value - trial.value) / norm**2
            memory = memory._replace(here=there, fall=value - trial.value, inverse=loosened)
            if trial.step >= _SHORT * parameters.stop_radius:
                idle = 0

    if idle >= _PATIENCE:
        fields["next_radius"] = min(state.radius, parameters.stop_radius)
        fields["next_tolerance"] = min(state.tolerance, parameters.stop_norm)
    record = standing_still(setup, state, here, Phase.QUASI_NEWTON)
    step = record(**fields, nfev=state.nfev + calls, njev=state.njev + calls)
    return step, memory._replace(sampling=idle >= _PATIENCE, idle=idle % _PATIENCE)


def _descends(inverse: Array, gradient: Array) -> bool:
    """Whether the estimate still gives a way down; rounding can spoil it."""
    with np.errstate(all="ignore"):
        move = inverse @ gradient
        return bool(0 < move @ move < math.inf and move @ gradient > 0)


def _updated(inverse: Array, move: Array, change: Array) -> Array:
    """The BFGS update for a `move` that changed the gradient by `change`."""
    with np.errstate(all="ignore"):
        curvature = float(move @ change)
        if not 0 < curvature < math.inf:
            return inverse
        mapped = inverse @ change / curvature
        half = move[:, None] * ((1 + mapped @ change) / (2 * curvature) * move - mapped)
        return inverse + (half + half.T)
