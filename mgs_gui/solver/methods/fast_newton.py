"""The fast method's quasi-Newton steps: BFGS, which learns a kink as a very high curvature."""

import math

import numpy as np

from mgs_gui.solver.methods.claims import negligible
from mgs_gui.solver.methods.fast_memory import Inverse, Memory
from mgs_gui.solver.methods.fast_wolfe import Ray, weak_wolfe
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Step, Trial
from mgs_gui.support.arrays import Array, frozen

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

_SLIGHT = 3e-4
"""Unless it lowers f by more than this share of what the stopping test neglects."""

_PATIENCE = 5
"""After so many such steps in a row, sampling takes over."""

_FEW = 9
_REACH = 2.0
"""With more variables the whole step is far too long, so the first trial is this multiple of recent ones."""

_KEPT = 8
"""Gradients kept for each variable."""

_LARGE = 64
"""From so many variables, a pass over the matrix costs more than a few over vectors."""

_ONE = frozen([1.0])


@np.errstate(all="ignore")
def newton_iteration(setup: Setup, state: State, memory: Memory) -> tuple[Step, Memory]:
    """One BFGS step. It hands over to sampling, at the stop radius, once the steps get nowhere."""
    problem = setup.problem
    parameters = setup.parameters
    armijo = min(parameters.armijo, _ARMIJO)
    asked = parameters.accuracy_at(state.iteration)
    accuracy = min(asked, parameters.stop_norm)
    allowance = armijo * (memory.fall or parameters.accuracy * state.radius)
    _, inverse, here, product, seen, last_fall = memory[:6]
    probes: list[Probe] = []
    if here is None or not problem.exact:
        here = problem._probe(state.x, allowance, accuracy)
        probes.append(here)
        product = None
    gradient = here.gradient
    value = here.value
    there = here
    norm = length_of(gradient)
    matters = math.inf
    if setup.demands:
        matters = _SLIGHT * memory.rigour * negligible(setup.demands, value, len(gradient))

    trials: list[Trial] = []
    idle = _PATIENCE
    taken = 0.0
    min_step = 0.0
    reach = 1.0
    if (_FLAT * parameters.stop_norm < norm or (norm and last_fall > matters)) and norm < math.inf:
        inverse, product, length = _proposal(inverse, product, gradient, norm, parameters.first_step)
        direction = product / -length
        line = Ray(state.x, value, direction, float(gradient.dot(direction)), armijo, allowance, accuracy)
        min_step = min(1e-4 * parameters.stop_radius, matters / norm)
        trials, found, at = weak_wolfe(problem, line, memory.reach * length, min_step)
        probes += found
        # A search that fails still teaches: its last trial has the gradient from across the kink.
        trial = trials[at]
        fall = value - trial.value if trial.accepted else 0.0
        loosening = _LOOSENING * fall / norm / norm
        move = trial.step * direction
        inverse, product = _updated(inverse, product, move, gradient, found[at].gradient, loosening)
        gained = fall and (trial.step >= _SHORT * parameters.stop_radius or fall > matters)
        idle = 0 if gained else memory.idle + 1
        if trial.accepted:
            there = found[at]
            taken = trial.step
            last_fall = fall
            if len(gradient) > _FEW:
                reach = min(1.0, math.sqrt(memory.reach * _REACH * taken / length))
        else:
            product = None
    else:
        direction = np.zeros_like(gradient)

    sampling = idle >= _PATIENCE
    step = Step(
        iteration=state.iteration,
        phase=Phase.QUASI_NEWTON,
        x=state.x,
        value=value,
        radius=state.radius,
        tolerance=state.tolerance,
        accuracy=asked,
        points=state.x[None],
        gradients=gradient[None],
        accuracies=np.array((here.accuracy,)),
        errors=np.array((here.error,)),
        weights=_ONE,
        min_norm=gradient,
        norm=norm,
        direction=direction,
        min_step=min_step,
        trials=tuple(trials),
        outcome=Outcome.MOVED if taken else Outcome.NULL,
        step=taken,
        next_x=there.point,
        next_value=there.value,
        next_radius=min(state.radius, parameters.stop_radius) if sampling else state.radius,
        next_tolerance=min(state.tolerance, parameters.stop_norm) if sampling else state.tolerance,
        nfev=state.nfev + len(probes),
        njev=state.njev + len(probes),
    )
    seen = seen.plus(probes, _KEPT * len(gradient) + 10)
    after = Memory(sampling, inverse, there, product, seen, last_fall, idle % _PATIENCE)
    return step, after._replace(rigour=memory.rigour, reach=reach)


def length_of(vector: Array) -> float:
    square = float(vector.dot(vector))
    return math.sqrt(square) if 1e-280 < square < math.inf else math.hypot(*vector.tolist())


def _proposal(
    inverse: Inverse | None, product: Array | None, gradient: Array, norm: float, first_step: float
) -> tuple[Inverse, Array, float]:
    """The estimate, begun anew if rounding has spoilt it; its product with the gradient; its length."""
    if inverse is not None:
        product = inverse.times(gradient) if product is None else product
        if 0 < (length := length_of(product)) < math.inf and product.dot(gradient) > 0:
            return inverse, product, length
    return Inverse.identity(len(gradient), first_step / norm), gradient / norm * first_step, first_step


def _updated(
    inverse: Inverse, product: Array, move: Array, before: Array, after: Array, loosening: float
) -> tuple[Inverse, Array | None]:
    """The BFGS update plus `loosening` × identity, and its product with the gradient `after` the move.

    The product with the gradient `before` is known, so one pass over the matrix serves for both.
    """
    change = after - before
    curvature = float(move.dot(change))
    if not 0 < curvature < math.inf:
        return inverse, None
    mapped = inverse.times(change)
    partner = ((1 + float(mapped.dot(change)) / curvature) / 2 * move - mapped) / curvature
    updated = inverse.plus(move, partner, loosening)
    if len(move) < _LARGE:
        return updated, None
    mapped += product
    weights = np.array((partner.dot(after), move.dot(after), loosening))
    return updated, mapped + weights.dot((move, partner, after))
