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
_PATIENCE = 5


def newton_iteration(setup: Setup, state: State, memory: Memory) -> tuple[Step, Memory]:
    """One BFGS step. It hands over to sampling, at the stop radius, once the steps get nowhere."""
    problem, parameters = setup.problem, setup.parameters
    armijo = min(parameters.armijo, _ARMIJO)
    accuracy = parameters.accuracy_at(state.iteration)
    value, here, calls = state.value, memory.here, 0
    allowance = armijo * (memory.fall or accuracy * state.radius)
    if here is None or not problem.exact:
        value, here = probe(problem, state.x, allowance, accuracy)
        calls = 1
    gradient, inverse = here.gradients[0], memory.inverse
    norm = math.hypot(*gradient.tolist())
    record = standing_still(setup, state, here, Phase.QUASI_NEWTON)
    fields: dict = {"value": value, "next_value": value, "outcome": Outcome.NULL}
    fields |= {"weights": np.ones(1), "min_norm": gradient, "norm": norm}
    seen, taken = (*memory.seen, here) if calls else memory.seen, None

    if parameters.stop_norm < norm < math.inf:
        direction, length, inverse = _direction(
            inverse, gradient, norm, memory.reach or parameters.first_step
        )
        line = Line(state.x, value, direction, float(gradient @ direction), armijo, allowance, accuracy)
        min_step = 1e-4 * parameters.stop_radius
        trials, samples = weak_wolfe(problem, line, length, min_step)
        calls += len(trials)
        seen = (*seen, *samples)[-4 * len(gradient) - 10 :]
        fields |= {"direction": direction, "trials": tuple(trials), "min_step": min_step}
        taken = next(((t, sample) for t, sample in zip(trials, samples, strict=True) if t.accepted), None)

    if taken is None:
        memory = Memory(True, inverse if memory.here is not None else None, None, seen, reach=memory.reach)
    else:
        trial, there = taken
        fields |= {"outcome": Outcome.MOVED, "step": trial.step}
        fields |= {"next_x": there.points[0], "next_value": trial.value}
        inverse = _updated(inverse, trial.step * direction, there.gradients[0] - gradient)
        idle = memory.idle + 1 if trial.step < _SHORT * parameters.stop_radius else 0
        done = idle >= _PATIENCE
        memory = Memory(
            done, inverse, there, seen, None, trial.step, value - trial.value, 0 if done else idle
        )
    if memory.sampling:
        fields["next_radius"] = min(state.radius, parameters.stop_radius)
        fields["next_tolerance"] = min(state.tolerance, parameters.stop_norm)
    return record(**fields, nfev=state.nfev + calls, njev=state.njev + calls), memory


def _direction(
    inverse: Array | None, gradient: Array, norm: float, reach: float
) -> tuple[Array, float, Array | None]:
    """The unit direction, the step to try first, and the estimate, dropped if rounding has spoilt it."""
    if inverse is not None:
        with np.errstate(all="ignore"):
            move = -(inverse @ gradient)
            length = math.sqrt(move @ move)
            if 0 < length < math.inf and move @ gradient < 0:
                return move / length, length, inverse
    return -gradient / norm, reach, None


def _updated(inverse: Array | None, move: Array, change: Array) -> Array | None:
    """The BFGS update for a `move` that changed the gradient by `change`."""
    with np.errstate(all="ignore"):
        curvature = float(move @ change)
        if not 0 < curvature < math.inf:
            return inverse
        if inverse is None:
            inverse = np.eye(len(move)) * (move @ move / curvature)
        mapped = inverse @ change / curvature
        half = move[:, None] * ((1 + mapped @ change) / (2 * curvature) * move - mapped)
        return inverse + (half + half.T)
