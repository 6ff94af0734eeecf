"""The fast method's alternation between BFGS steps and gradient sampling that reuses earlier gradients.

This module holds the sampling iterations, and `fast_newton` holds the BFGS steps. The paper's theorem does
not cover the method, but it ends with the same evidence of stationarity: nearby gradients whose convex hull
contains a very short vector.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from mgs_gui.solver.cuts import LowerPoint
from mgs_gui.solver.methods.armijo import limited_armijo
from mgs_gui.solver.methods.claims import ClaimCheck, check_convergence
from mgs_gui.solver.methods.fast_memory import InverseHessian, Memory, RecentProbes
from mgs_gui.solver.methods.fast_newton import bfgs_iteration, length_of
from mgs_gui.solver.methods.fast_samples import gather_samples, joined_samples, rows_of, worth_keeping
from mgs_gui.solver.methods.large_hull import min_norm_of_many
from mgs_gui.solver.methods.mgs import standing_still, with_calls, with_line_search
from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.methods.sampling import Samples
from mgs_gui.solver.records import Outcome, Phase, Setup, State, Status, Step, Trial
from mgs_gui.solver.scales import MANY_VARIABLES
from mgs_gui.support.arrays import Array

_MAX_IDLE_NULL_STEPS = 30
"""The run gives up after this many null steps in a row that do not shorten g."""

_MAX_EVIDENCE_RADII = 1e4
"""The greatest distance from x, in sampling radii, at which a gradient counts as evidence of stationarity."""

_MIN_PERSISTENCE = 1e-7
"""The value of `Memory.persistence` at which slow sampling no longer hands back to BFGS.

Sampling hands back in that way only with more than `MANY_VARIABLES` variables.
"""

_PERSISTENCE_DIVISOR = 100
"""The number by which `Memory.persistence` is divided each time that slow sampling hands back to BFGS."""
_SLOW_NORM_RATIO = 0.7
"""Sampling counts as slow if a null step leaves ‖g‖ above this share of its least value at this x."""
_PROGRESS_NORM_RATIO = 0.99
"""A null step counts as progress if it brings ‖g‖ below this share of its least value at this x."""
_SEARCH_INTERVAL = 4
"""The number of idle null steps between cutting-plane searches. A lower number costs more oracle calls."""
_ROUNDING_MULTIPLE = 100
"""A run that gives up blames rounding if the fall that it sought, ε‖g‖, is under this many ulps of f."""
_EVIDENCE_RISE_RADII = 10
"""Evidence of stationarity may lie as far above f(x) as the steepest slope rises over this many radii."""


def unreviewed_iteration(setup: Setup, state: State, memory: Memory | None) -> tuple[Step, Memory]:
    """Take a sampling iteration or a BFGS step, as `memory` says, and return its record and the next memory.

    A fresh start, whose `memory` is None, samples first. That breaks any symmetry of x.
    """
    memory = memory or Memory()
    return (_reuse_iteration if memory.sampling else bfgs_iteration)(setup, state, memory)


def _reuse_iteration(setup: Setup, state: State, memory: Memory) -> tuple[Step, Memory]:
    """Take the paper's Steps 1 to 5 on the kept gradients and a few fresh ones, with a step of at most ε."""
    parameters = setup.parameters
    samples, reused, calls = gather_samples(setup, state, memory)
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
        ending, calls, lower, _ = (
            check_convergence(setup, state, samples, weights) if final else ClaimCheck(None)
        )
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
    record = with_line_search(record, direction, search)
    last = search.trials[-1]
    if last.accepted:
        inverse = _widened_along(memory.inverse, direction, last.step / norm)
        next_x = state.x + last.step * direction
        step = record(outcome=Outcome.MOVED, step=last.step, next_x=next_x, next_value=last.value)
        fall = search.value - last.value
        return step, Memory(
            sampling=False, inverse=inverse, seen=seen, fall=fall, persistence=memory.persistence
        )

    record = partial(record, outcome=Outcome.NULL, next_value=search.value)
    if not final:
        return record(), Memory(sampling=False, seen=seen)
    if (
        len(state.x) > MANY_VARIABLES
        and memory.persistence > _MIN_PERSISTENCE
        and norm > _SLOW_NORM_RATIO * memory.least_norm
    ):
        return record(), Memory(
            False, memory.inverse, seen=memory.seen, persistence=memory.persistence / _PERSISTENCE_DIVISOR
        )
    memory = memory._replace(seen=seen, refused=direction)
    return _after_null_step(setup, state, memory, record, samples)


def _after_null_step(
    setup: Setup, state: State, memory: Memory, record: partial[Step], samples: Samples
) -> tuple[Step, Memory]:
    """Finish the `record` of a null step at the stop radius, and return it with the next memory.

    If null steps keep coming, a cutting-plane search looks beyond the ball, and at last the run gives up.
    """
    weights, norm, value = (record.keywords[name] for name in ("weights", "norm", "next_value"))
    if setup.demands and len(state.x) <= MANY_VARIABLES and memory.idle % _SEARCH_INTERVAL == 1:
        # In a flat valley, the way down or the missing gradient is easier to find without the ball.
        ending, calls, lower, probes = check_convergence(setup, state, samples, weights)
        record = with_calls(record, calls)
        memory = memory._replace(seen=RecentProbes(memory.seen.older, probes))
        if lower:
            return _moved_to(lower, record, state, memory)
        if memory.idle > _MAX_IDLE_NULL_STEPS / 3 and (
            step := _wider_evidence(setup, state, record, joined_samples(probes, samples))
        ):
            return replace(step, status=ending), memory
    memory = memory._replace(idle=memory.idle + 1)
    if norm < _PROGRESS_NORM_RATIO * memory.least_norm:
        memory = memory._replace(idle=0, least_norm=norm)
    if memory.idle < _MAX_IDLE_NULL_STEPS:
        return record(), memory
    in_rounding = state.radius * norm < _ROUNDING_MULTIPLE * math.ulp(value)
    return record(status=Status.PRECISION_LIMIT if in_rounding else Status.STALLED), memory


def _widened_along(inverse: InverseHessian | None, direction: Array, factor: float) -> InverseHessian | None:
    """Return the inverse Hessian plus `factor` × d dᵀ for the unit `direction` d, or None if there is none.

    f has just fallen along d, where the estimate had allowed only tiny steps.
    """
    return None if inverse is None else inverse.plus(direction, direction * (factor / 2))


def _moved_to(lower: LowerPoint, record: partial[Step], state: State, memory: Memory) -> tuple[Step, Memory]:
    """Finish `record` as a move to the point `lower`, and return it with memory that resumes BFGS."""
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
    inverse = _widened_along(memory.inverse, step.direction, length * length / fall) if fall > 0 else None
    fall = max(fall, 0.0)
    return step, Memory(
        sampling=False, inverse=inverse, seen=memory.seen, fall=fall, persistence=memory.persistence
    )


def _wider_evidence(setup: Setup, state: State, record: partial[Step], samples: Samples) -> Step | None:
    """Finish `record` with gradients from beyond the ball that cancel, or return None if they do not.

    Only those `samples` count where f is hardly higher than at x. The step reports the radius that holds
    them. The result is also None if the user has set the stopping values, which a wider radius would break.
    """
    assert setup.demands is not None
    samples = rows_of(samples, np.asarray(np.isfinite(samples.gradients).all(axis=1)))
    moves = samples.points - state.x
    close = (
        samples.values - state.value
        <= _EVIDENCE_RISE_RADII * state.radius * np.abs(record.keywords["gradients"]).max()
    )
    close &= np.linalg.norm(moves, axis=1) <= _MAX_EVIDENCE_RADII * state.radius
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
