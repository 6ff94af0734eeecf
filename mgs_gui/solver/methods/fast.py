"""The fast method: quasi-Newton steps, then gradient sampling that reuses what it has.

The paper's theorem does not cover it. It ends with the same evidence of stationarity.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from mgs_gui.solver.methods.armijo import limited_armijo
from mgs_gui.solver.methods.fast_memory import Memory
from mgs_gui.solver.methods.fast_newton import newton_iteration
from mgs_gui.solver.methods.mgs import searched, standing_still
from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.methods.sampling import (
    Samples,
    generator,
    gradients_at,
    sample_gradients,
    uniform_in_ball,
)
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Status, Step
from mgs_gui.support.arrays import Array, Mask

_PATIENCE = 30
"""After so many null steps in a row that leave ‖g‖ as it was, the run gives up."""


def fast_iteration(setup: Setup, state: State) -> tuple[Step, Memory]:
    """One iteration of either kind. A fresh start samples first, which breaks any symmetry of x."""
    memory = state.memory or Memory()
    return (_reuse_iteration if memory.sampling else newton_iteration)(setup, state, memory)


def _reuse_iteration(setup: Setup, state: State, memory: Memory) -> tuple[Step, Memory]:
    """The paper's Steps 1 to 5 on the kept gradients and a few fresh ones, with steps of at most ε."""
    parameters = setup.parameters
    samples, reused, calls = _gather(setup, state, memory)
    record = partial(
        standing_still(setup, state, samples, Phase.REUSE),
        reused=reused,
        nfev=state.nfev + calls,
        njev=state.njev + calls,
    )
    if not np.isfinite(samples.gradients).all():
        status = Status.NOT_FINITE if samples.in_domain else Status.OUTSIDE_DOMAIN
        return record(outcome=Outcome.FAILED, status=status), memory

    element, weights = min_norm_element(samples.gradients)
    norm = math.hypot(*element.tolist())
    record = partial(record, weights=weights, min_norm=element, norm=norm)
    final = state.radius <= parameters.stop_radius
    if norm <= (parameters.stop_norm if final else state.tolerance):
        step = record(
            outcome=Outcome.SHRUNK,
            next_radius=parameters.radius_shrink * state.radius,
            next_tolerance=parameters.tolerance_shrink * state.tolerance,
            status=Status.CONVERGED if final else None,
        )
        return step, Memory(sampling=False)

    direction = -element / norm
    search = limited_armijo(setup.problem, parameters, state, direction, norm, state.radius)
    record = searched(record, direction, search)
    useful = weights > 0
    useful[-2 * len(state.x) :] = True
    seen = (_rows(samples, useful),)
    last = search.trials[-1]
    if last.accepted:
        inverse = memory.inverse
        if inverse is not None:  # it had closed this way down, so open it again
            inverse = inverse + np.outer(direction, direction) * (last.step / norm)
        next_x = state.x + last.step * direction
        step = record(outcome=Outcome.MOVED, step=last.step, next_x=next_x, next_value=last.value)
        return step, Memory(sampling=False, inverse=inverse, seen=seen, fall=search.value - last.value)

    record = partial(record, outcome=Outcome.NULL, next_value=search.value)
    if not final:
        return record(), Memory(sampling=False, seen=seen)
    memory = memory._replace(seen=seen, refused=direction, idle=memory.idle + 1)
    if norm < 0.99 * memory.least_norm:
        memory = memory._replace(idle=0, least_norm=norm)
    if memory.idle < _PATIENCE:
        return record(), memory
    in_rounding = state.radius * norm < 100 * math.ulp(search.value)
    return record(status=Status.PRECISION_LIMIT if in_rounding else Status.STALLED), memory


def _gather(setup: Setup, state: State, memory: Memory) -> tuple[Samples, int, int]:
    """The kept samples, then the fresh ones; how many were kept; and the calls of the oracle.

    Samples where the function overflows are left out, unless nothing else is known.
    """
    fresh = _fresh_samples(setup, state, memory.refused)
    samples = _joined([*memory.seen, fresh])
    kept = len(samples.points) - len(fresh.points)
    usable = np.asarray(np.isfinite(samples.gradients).all(axis=1))
    usable[:kept] &= np.linalg.norm(samples.points[:kept] - state.x, axis=1) <= state.radius
    if usable.any():
        samples = _rows(samples, usable)._replace(redrawn=fresh.redrawn)
        return samples, int(usable[:kept].sum()), len(fresh.points)
    if not fresh.in_domain:
        return fresh, 0, len(fresh.points)
    return gradients_at(setup.problem, state.x[None], _accuracy(setup, state)), 0, len(fresh.points) + 1


def _accuracy(setup: Setup, state: State) -> float:
    """δₖ, or less: a run can end long before δₖ is small enough for its evidence to mean anything."""
    return min(setup.parameters.accuracy_at(state.iteration), setup.parameters.stop_norm)


def _fresh_samples(setup: Setup, state: State, refused: Array | None) -> Samples:
    """New gradients. After a null step they come from around its direction, where the hull missed a piece."""
    rng = generator(setup.seed, state.iteration)
    count = 2 + len(state.x) // 4
    if refused is not None:
        spread = np.geomspace(0.5, 0.01, count)[:, None]
        along = (0.99 - spread) * refused
        along[1::2] *= rng.random((count // 2, 1))
        points = state.x + state.radius * (along + spread * uniform_in_ball(rng, 0 * refused, 1.0, count))
        inside = np.linalg.norm(points - state.x, axis=1) <= state.radius
        points = points[inside & setup.problem.in_domain(points)]
        if len(points):
            return gradients_at(setup.problem, points, _accuracy(setup, state))
    return sample_gradients(setup.problem, rng, state.x, state.radius, count, _accuracy(setup, state))


def _joined(parts: Sequence[Samples]) -> Samples:
    points, gradients, accuracies, errors = map(
        np.concatenate, zip(*(part[:4] for part in parts), strict=True)
    )
    return Samples(points, gradients, accuracies, errors)


def _rows(samples: Samples, chosen: Mask) -> Samples:
    points, gradients, accuracies, errors = (column[chosen] for column in samples[:4])
    return Samples(points, gradients, accuracies, errors)
