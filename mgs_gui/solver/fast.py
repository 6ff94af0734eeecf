"""The fast method: quasi-Newton steps, then gradient sampling that reuses what it has.

The paper's theorem does not cover it. It ends with the same evidence of stationarity.
"""

from functools import partial

import numpy as np

from mgs_gui.arrays import Array
from mgs_gui.solver.armijo import limited_armijo
from mgs_gui.solver.fast_memory import Memory
from mgs_gui.solver.fast_newton import newton_iteration
from mgs_gui.solver.mgs import standing_still
from mgs_gui.solver.min_norm import min_norm_element
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Status, Step
from mgs_gui.solver.sampling import Samples, generator, gradients_at, sample_gradients, uniform_in_ball

_PATIENCE = 30


def fast_iteration(setup: Setup, state: State) -> tuple[Step, Memory]:
    """One iteration of either kind. A fresh start samples first, which breaks any symmetry of x."""
    memory = state.memory or Memory()
    return (_reuse_iteration if memory.sampling else newton_iteration)(setup, state, memory)


def _reuse_iteration(setup: Setup, state: State, memory: Memory) -> tuple[Step, Memory]:
    parameters = setup.parameters
    kept = _still_inside(setup, state, memory.seen)
    fresh = _fresh_samples(setup, state, memory.refused)
    samples = _joined([*kept, fresh])._replace(redrawn=fresh.redrawn)
    calls = len(fresh.points)
    record = partial(
        standing_still(setup, state, samples, Phase.REUSE),
        reused=len(samples.points) - calls,
        nfev=state.nfev + calls,
        njev=state.njev + calls,
    )
    if not np.isfinite(fresh.gradients).all():
        status = Status.NOT_FINITE if fresh.in_domain else Status.OUTSIDE_DOMAIN
        return record(outcome=Outcome.FAILED, status=status), memory

    element, weights = min_norm_element(samples.gradients)
    norm = float(np.linalg.norm(element))
    record = partial(record, weights=weights, min_norm=element, norm=norm)
    final = state.radius <= parameters.stop_radius
    if norm <= (parameters.stop_norm if final else state.tolerance):
        step = record(
            outcome=Outcome.SHRUNK,
            next_radius=parameters.radius_shrink * state.radius,
            next_tolerance=parameters.tolerance_shrink * state.tolerance,
            status=Status.CONVERGED if final else None,
        )
        return step, Memory(sampling=False, reach=state.radius)

    direction = -element / norm
    search = limited_armijo(setup.problem, parameters, state, direction, norm, state.radius)
    record = partial(
        record,
        value=search.value,
        direction=direction,
        slack=search.slack,
        min_step=search.min_step,
        trials=search.trials,
        nfev=state.nfev + calls + search.evaluations,
    )
    useful = weights > 0
    useful[-2 * len(state.x) :] = True
    seen = (_rows(samples, useful),)
    last = search.trials[-1]
    if last.accepted:
        inverse = memory.inverse
        if inverse is not None:
            inverse = inverse + np.outer(direction, direction) * (last.step / norm)
        next_x = state.x + last.step * direction
        step = record(outcome=Outcome.MOVED, step=last.step, next_x=next_x, next_value=last.value)
        return step, Memory(False, inverse, None, seen, None, last.step, search.value - last.value)
    idle = 0 if norm < 0.99 * memory.least_norm else memory.idle + 1
    step = record(
        outcome=Outcome.NULL, next_value=search.value, status=Status.STALLED if idle >= _PATIENCE else None
    )
    least_norm = memory.least_norm if idle else norm
    return step, memory._replace(
        sampling=final, seen=seen, refused=direction, idle=idle, least_norm=least_norm
    )


def _fresh_samples(setup: Setup, state: State, refused: Array | None) -> Samples:
    """New gradients. After a null step they come from where it went wrong, which the hull has missed."""
    rng = generator(setup.seed, state.iteration)
    accuracy = min(setup.parameters.accuracy_at(state.iteration), setup.parameters.stop_norm)
    count = 2 + len(state.x) // 4
    if refused is not None:
        spread = np.geomspace(0.5, 0.01, count)[:, None]
        offsets = (
            spread * uniform_in_ball(rng, np.zeros_like(state.x), 1.0, count) + (0.99 - spread) * refused
        )
        points = state.x + state.radius * offsets
        points = points[setup.problem.in_domain(points)]
        if len(points):
            return gradients_at(setup.problem, points, accuracy)
    return sample_gradients(setup.problem, rng, state.x, state.radius, count, accuracy)


def _still_inside(setup: Setup, state: State, seen: tuple[Samples, ...]) -> list[Samples]:
    if not seen:
        return []
    samples = _joined(list(seen))
    inside = np.linalg.norm(samples.points - state.x, axis=1) <= state.radius
    return [_rows(samples, inside & np.isfinite(samples.gradients).all(axis=1))]


def _joined(parts: list[Samples]) -> Samples:
    return Samples(*(np.concatenate([part[column] for part in parts]) for column in range(4)))


def _rows(samples: Samples, chosen: np.ndarray) -> Samples:
    return Samples(*(column[chosen] for column in samples[:4]))
