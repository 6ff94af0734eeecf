"""The fast method's quasi-Newton steps: BFGS with a weak Wolfe line search.

BFGS estimates the inverse Hessian from changes in the gradient. It works on nonsmooth functions because it
treats a kink as a very high curvature.
"""

import math

import numpy as np

from mgs_gui.solver.methods.claims import negligible_fall
from mgs_gui.solver.methods.fast_memory import InverseHessian, Memory
from mgs_gui.solver.methods.fast_wolfe import Ray, weak_wolfe
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Step, Trial
from mgs_gui.support.arrays import Array, frozen

_MAX_ARMIJO = 1e-4
"""The cap on the Armijo constant β in BFGS steps.

A quasi-Newton step achieves only about half the fall that its slope predicts, and the paper's β may be more.
"""

_REGULARISATION_SHARE = 0.1
"""The multiple of the identity that is added to the inverse Hessian, as a share of (last fall) / ‖∇f‖².

It lets the next step spend this share of the last fall on leaving a kink. Plain BFGS comes so close to a
curved kink that only tiny steps along it still lower f.
"""

_FLAT_GRADIENT_SHARE = 1e-3
"""BFGS aims for a gradient of this share of the stop norm. On a smooth f, these digits cost little."""

_MIN_STEP_SHARE = 0.1
"""The shortest step that counts as progress by its length alone, as a share of the stop radius."""

_MIN_FALL_SHARE = 3e-4
"""The least fall that makes a short step count as progress, as a share of the stopping test's least fall."""

_MAX_IDLE_STEPS = 5
"""The number of BFGS steps in a row without progress after which sampling takes over."""

_FULL_STEP_VARIABLES = 9
"""The most variables for which the line search tries the full BFGS step first. With more, it is too long."""
_FIRST_TRIAL_GROWTH = 2.0
"""With many variables, the first trial step tends to this multiple of the recently accepted steps."""

_KEPT_PER_VARIABLE = 8
"""The number of recent gradients that are kept for sampling to reuse, for each variable."""

_BASE_KEPT = 10
"""The number of recent gradients that are kept in addition to those for each variable."""

_MIN_BRACKET_SHARE = 1e-4
"""The bracket width at which a line search may give up, as a share of the stop radius."""

_PRODUCT_UPDATE_VARIABLES = 64
"""From this many variables on, the product of the inverse Hessian and the gradient is updated, not redone.

A pass over the matrix then costs more than a few passes over vectors.
"""

_SINGLE_WEIGHT = frozen([1.0])
"""The convex weights recorded for a step that uses a single gradient."""


@np.errstate(all="ignore")
def bfgs_iteration(setup: Setup, state: State, memory: Memory) -> tuple[Step, Memory]:
    """Take one BFGS step, and return its record and the next memory.

    Once the steps make no progress, the radius drops to the stop radius and sampling takes over.
    """
    problem = setup.problem
    parameters = setup.parameters
    armijo = min(parameters.armijo, _MAX_ARMIJO)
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
    min_fall = math.inf
    if setup.demands:
        min_fall = _MIN_FALL_SHARE * memory.persistence * negligible_fall(setup.demands, value, len(gradient))

    trials: list[Trial] = []
    idle = _MAX_IDLE_STEPS
    taken = 0.0
    min_step = 0.0
    step_share = 1.0
    if (
        _FLAT_GRADIENT_SHARE * parameters.stop_norm < norm or (norm and last_fall > min_fall)
    ) and norm < math.inf:
        inverse, product, length = _proposed_step(inverse, product, gradient, norm, parameters.first_step)
        direction = product / -length
        line = Ray(state.x, value, direction, float(gradient.dot(direction)), armijo, allowance, accuracy)
        min_step = min(_MIN_BRACKET_SHARE * parameters.stop_radius, min_fall / norm)
        trials, found, at = weak_wolfe(problem, line, memory.step_share * length, min_step)
        probes += found
        # Even a failed search updates the matrix, since its last trial has the gradient from across the kink.
        trial = trials[at]
        fall = value - trial.value if trial.accepted else 0.0
        regularisation = _REGULARISATION_SHARE * fall / norm / norm
        move = trial.step * direction
        inverse, product = _bfgs_update(inverse, product, move, gradient, found[at].gradient, regularisation)
        gained = fall and (trial.step >= _MIN_STEP_SHARE * parameters.stop_radius or fall > min_fall)
        idle = 0 if gained else memory.idle + 1
        if trial.accepted:
            there = found[at]
            taken = trial.step
            last_fall = fall
            if len(gradient) > _FULL_STEP_VARIABLES:
                step_share = min(1.0, math.sqrt(memory.step_share * _FIRST_TRIAL_GROWTH * taken / length))
        else:
            product = None
    else:
        direction = np.zeros_like(gradient)

    sampling = idle >= _MAX_IDLE_STEPS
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
        weights=_SINGLE_WEIGHT,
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
    seen = seen.plus(probes, _KEPT_PER_VARIABLE * len(gradient) + _BASE_KEPT)
    after = Memory(sampling, inverse, there, product, seen, last_fall, idle % _MAX_IDLE_STEPS)
    return step, after._replace(persistence=memory.persistence, step_share=step_share)


def length_of(vector: Array) -> float:
    """Return the Euclidean norm of `vector`, also where its square would overflow or underflow."""
    square = float(vector.dot(vector))
    return math.sqrt(square) if 1e-280 < square < math.inf else math.hypot(*vector.tolist())


def _proposed_step(
    inverse: InverseHessian | None, product: Array | None, gradient: Array, norm: float, first_step: float
) -> tuple[InverseHessian, Array, float]:
    """Return the inverse Hessian H, its product with `gradient` (the negated BFGS step), and that length.

    `product` is H × `gradient` if already known, and `norm` is the gradient's length. If H is None or
    rounding has spoilt it, H restarts as the multiple of the identity whose step has the length `first_step`.
    """
    if inverse is not None:
        product = inverse.times(gradient) if product is None else product
        if 0 < (length := length_of(product)) < math.inf and product.dot(gradient) > 0:
            return inverse, product, length
    return InverseHessian.identity(len(gradient), first_step / norm), gradient / norm * first_step, first_step


def _bfgs_update(
    inverse: InverseHessian, product: Array, move: Array, before: Array, after: Array, regularisation: float
) -> tuple[InverseHessian, Array | None]:
    """Return the BFGS update of `inverse` plus `regularisation` × identity, and its product with `after`.

    `before` and `after` are the gradients at the two ends of `move`. `product` is `inverse` × `before`, so
    that one pass over the matrix serves for both results. The new product is None if it is cheap to compute
    later, or if the curvature along `move` is not positive, in which case `inverse` is returned unchanged.
    """
    change = after - before
    curvature = float(move.dot(change))
    if not 0 < curvature < math.inf:
        return inverse, None
    mapped = inverse.times(change)
    partner = ((1 + float(mapped.dot(change)) / curvature) / 2 * move - mapped) / curvature
    updated = inverse.plus(move, partner, regularisation)
    if len(move) < _PRODUCT_UPDATE_VARIABLES:
        return updated, None
    mapped += product
    weights = np.array((partner.dot(after), move.dot(after), regularisation))
    return updated, mapped + weights.dot((move, partner, after))
