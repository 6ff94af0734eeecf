"""The fast method: quasi-Newton steps, then gradient sampling that reuses what it has.

The paper's theorem does not cover it. It ends with the same evidence of stationarity.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from mgs_gui.solver.cuts import Lower
from mgs_gui.solver.methods.armijo import limited_armijo
from mgs_gui.solver.methods.claims import Ruling, examine
from mgs_gui.solver.methods.fast_memory import Inverse, Memory, Seen
from mgs_gui.solver.methods.fast_newton import length_of, newton_iteration
from mgs_gui.solver.methods.fast_samples import gather, joined, rows_of, worth_keeping
from mgs_gui.solver.methods.large_hull import min_norm_of_many
from mgs_gui.solver.methods.mgs import searched, standing_still, with_calls
from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.methods.sampling import Samples
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Status, Step, Trial
from mgs_gui.solver.scales import MANY
from mgs_gui.support.arrays import Array

_PATIENCE = 30
"""After so many null steps in a row that leave ‖g‖ as it was, the run gives up."""

_WIDEST = 1e4
"""Evidence from farther than so many radii is none."""

_MOST_RIGOUR = 1e-7
"""With many variables, sampling that makes slow headway hands back to BFGS, until its rigour is this."""


def fast_iteration(setup: Setup, state: State, memory: Memory | None) -> tuple[Step, Memory]:
    """One iteration of either kind. A fresh start samples first, which breaks any symmetry of x."""
    memory = memory or Memory()
    return (_reuse_iteration if memory.sampling else newton_iteration)(setup, state, memory)


def _reuse_iteration(setup: Setup, state: State, memory: Memory) -> tuple[Step, Memory]:
    """The paper's Steps 1 to 5 on the kept gradients and a few fresh ones, with steps of at most ε."""
    parameters = setup.parameters
    samples, reused, calls = gather(setup, state, memory)
    standing = standing_still(setup, state, samples, Phase.REUSE)
    record = partial(standing, reused=reused, nfev=state.nfev + calls, njev=state.njev + calls)
    if not np.isfinite(samples.gradients).all():
        status = Status.NOT_FINITE if samples.in_domain else Status.OUTSIDE_DOMAIN
        return record(outcome=Outcome.FAILED, status=status), memory

    element, weights = min_norm_of_many(samples.gradients, parameters.stop_norm / 2)
    norm = math.hypot(*element.tolist())
    record = partial(record, weights=weights, min_norm=element, norm=norm)
    final = state.radius <= parameters.stop_radius
    seen = worth_keeping(samples, weights)
    if norm <= (parameters.stop_norm if final else state.tolerance):
        ending, calls, lower, _ = examine(setup, state, samples, weights) if final else Ruling(None)
        record = with_calls(record, calls)
        if lower:
            return _moved_to(lower, record, state, memory._replace(seen=seen))
        step = record(
            outcome=Outcome.SHRUNK,
            next_radius=parameters.radius_shrink * state.radius,
            next_tolerance=parameters.tolerance_shrink * state.tolerance,
            status=ending,
        )
        return step, Memory(sampling=False)

    direction = -element / norm
    search = limited_armijo(setup.problem, parameters, state, direction, norm, state.radius)
    record = searched(record, direction, search)
    last = search.trials[-1]
    if last.accepted:
        inverse = _opened(memory.inverse, direction, last.step / norm)
        next_x = state.x + last.step * direction
        step = record(outcome=Outcome.MOVED, step=last.step, next_x=next_x, next_value=last.value)
        fall = search.value - last.value
        return step, Memory(sampling=False, inverse=inverse, seen=seen, fall=fall, rigour=memory.rigour)

    record = partial(record, outcome=Outcome.NULL, next_value=search.value)
    if not final:
        return record(), Memory(sampling=False, seen=seen)
    if len(state.x) > MANY and memory.rigour > _MOST_RIGOUR and norm > 0.7 * memory.least_norm:
        return record(), Memory(False, memory.inverse, seen=memory.seen, rigour=memory.rigour / 100)
    memory = memory._replace(seen=seen, refused=direction)
    return _after_null(setup, state, memory, record, samples)


def _after_null(
    setup: Setup, state: State, memory: Memory, record: partial[Step], samples: Samples
) -> tuple[Step, Memory]:
    """A null step at the stop radius. If they keep coming, the run searches further, then gives up."""
    weights, norm, value = (record.keywords[name] for name in ("weights", "norm", "next_value"))
    if setup.demands and len(state.x) <= MANY and memory.idle % 4 == 1:
        # In a flat valley, the way down or the missing gradient is easier to find without the ball.
        ending, calls, lower, probes = examine(setup, state, samples, weights)
        record = with_calls(record, calls)
        memory = memory._replace(seen=Seen(memory.seen.older, probes))
        if lower:
            return _moved_to(lower, record, state, memory)
        if memory.idle > _PATIENCE / 3 and (
            step := _wider_evidence(setup, state, record, joined(probes, samples))
        ):
            return replace(step, status=ending), memory
    memory = memory._replace(idle=memory.idle + 1)
    if norm < 0.99 * memory.least_norm:
        memory = memory._replace(idle=0, least_norm=norm)
    if memory.idle < _PATIENCE:
        return record(), memory
    in_rounding = state.radius * norm < 100 * math.ulp(value)
    return record(status=Status.PRECISION_LIMIT if in_rounding else Status.STALLED), memory


def _opened(inverse: Inverse | None, direction: Array, factor: float) -> Inverse | None:
    """The estimate had closed this way down, so open it again."""
    return None if inverse is None else inverse.plus(direction, direction * (factor / 2))


def _moved_to(lower: Lower, record: partial[Step], state: State, memory: Memory) -> tuple[Step, Memory]:
    """The stopping test found a lower point, so the run goes on from there."""
    length = length_of(move := lower.x - state.x)
    fall = state.value - lower.value
    step = record(
        outcome=Outcome.MOVED,
        direction=move / length,
        trials=(Trial(length, lower.value, state.value, 0.0, math.nan, True),),
        step=length,
        next_x=lower.x,
        next_value=lower.value,
    )
    inverse = _opened(memory.inverse, step.direction, length * length / fall) if fall > 0 else None
    fall = max(fall, 0.0)
    return step, Memory(sampling=False, inverse=inverse, seen=memory.seen, fall=fall, rigour=memory.rigour)


def _wider_evidence(setup: Setup, state: State, record: partial[Step], samples: Samples) -> Step | None:
    """Nothing lower was found, but the gradients that cancel lie beyond the radius, where f is no higher.

    The record then gives the radius that holds them, unless the user has set the stopping values.
    """
    assert setup.demands is not None
    samples = rows_of(samples, np.asarray(np.isfinite(samples.gradients).all(axis=1)))
    moves = samples.points - state.x
    close = samples.values - state.value <= 10 * state.radius * np.abs(record.keywords["gradients"]).max()
    close &= np.linalg.norm(moves, axis=1) <= _WIDEST * state.radius
    if setup.demands.allowed or not close.any():
        return None
    samples = rows_of(samples, close)
    element, weights = min_norm_element(samples.gradients)
    if (norm := length_of(element)) > setup.parameters.stop_norm:
        return None
    radius = max(state.radius, float(np.linalg.norm(moves[close], axis=1).max()))
    evidence = dict(zip(("points", "gradients", "accuracies", "errors"), samples, strict=False))
    return record(
        **evidence,
        reused=0,
        radius=radius,
        weights=weights,
        min_norm=element,
        norm=norm,
        outcome=Outcome.SHRUNK,
        trials=(),
        direction=0 * state.x,
        next_radius=setup.parameters.radius_shrink * state.radius,
    )
