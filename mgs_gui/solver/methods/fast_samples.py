"""The gradients for the fast method's sampling iterations: those kept from earlier, and a few fresh ones."""

import math
from collections.abc import Sequence

import numpy as np

from mgs_gui.solver.methods.fast_memory import Memory, RecentProbes
from mgs_gui.solver.methods.fast_newton import length_of
from mgs_gui.solver.methods.large_hull import heaviest_rows
from mgs_gui.solver.methods.sampling import (
    Samples,
    generator,
    gradients_at,
    sample_gradients,
    samples_of,
    uniform_in_ball,
)
from mgs_gui.solver.problem import Probe
from mgs_gui.solver.records import Setup, State
from mgs_gui.solver.scales import MANY_VARIABLES
from mgs_gui.support.arrays import Array, Mask

_DESCENT_STEPS_PER_VARIABLE = 3
"""The number of samples that `_noisy_descent_samples` takes for each variable."""
_DESCENT_STEP_SHARE = 0.05
"""The longest step of `_noisy_descent_samples`, and the size of its noise, as a share of the radius."""
_MAX_SPREAD = 0.5
"""The widest scatter of samples around the direction of a null step, as a share of the radius."""
_MIN_SPREAD = 0.01
"""The narrowest scatter of samples around the direction of a null step, as a share of the radius."""
_INSIDE_SHARE = 0.99
"""The share of the radius within which samples are placed, so that rounding leaves them inside the ball."""


def worth_keeping(samples: Samples, weights: Array) -> RecentProbes:
    """Return the samples to reuse: those with the largest convex `weights` in g, and the most recent ones."""
    useful = heaviest_rows(weights, size := samples.points.shape[1])
    useful[-size * (2 if size <= MANY_VARIABLES else 1) :] = True
    return RecentProbes(tuple(map(Probe, *rows_of(samples, useful)[:5])))


def gather_samples(setup: Setup, state: State, memory: Memory) -> tuple[Samples, int, int]:
    """Return the samples for one iteration, how many of them are reused, and the number of oracle calls.

    The kept samples that lie within the ball come first, followed by fresh ones. Samples where the function
    overflows are left out. If none remain, the gradient at x is the only sample.
    """
    fresh = _fresh_samples(setup, state, memory.refused)
    samples = joined_samples((*memory.seen.older, *memory.seen.newer), fresh)
    kept = len(samples.points) - len(fresh.points)
    usable = np.asarray(np.isfinite(samples.gradients).all(axis=1))
    usable[:kept] &= np.linalg.norm(samples.points[:kept] - state.x, axis=1) <= state.radius
    if usable.any():
        samples = rows_of(samples, usable)._replace(redrawn=fresh.redrawn)
        return samples, int(usable[:kept].sum()), len(fresh.points)
    if not fresh.in_domain:
        return fresh, 0, len(fresh.points)
    return gradients_at(setup.problem, state.x[None], _accuracy(setup, state)), 0, len(fresh.points) + 1


def _accuracy(setup: Setup, state: State) -> float:
    """Return the error allowed in sampled gradients, which is the smaller of δₖ and the stop norm.

    A fast run can end long before δₖ is small enough for its evidence to mean anything.
    """
    return min(setup.parameters.accuracy_at(state.iteration), setup.parameters.stop_norm)


def _fresh_samples(setup: Setup, state: State, refused: Array | None) -> Samples:
    """Return new gradients from the ball around x.

    `refused` is the direction of the last line search if that failed, or else None. The hull then missed a
    smooth piece in that direction, so the samples are placed around it. With many variables they follow a
    noisy descent instead.
    """
    rng = generator(setup.seed, state.iteration)
    count = 2 + len(state.x) // 4
    if len(state.x) > MANY_VARIABLES and refused is not None:
        return _noisy_descent_samples(setup, state, rng)
    if refused is not None:
        spread = np.geomspace(_MAX_SPREAD, _MIN_SPREAD, count)[:, None]
        along = (_INSIDE_SHARE - spread) * refused
        along[1::2] *= rng.random((count // 2, 1))
        points = state.x + state.radius * (along + spread * uniform_in_ball(rng, 0 * refused, 1.0, count))
        inside = np.linalg.norm(points - state.x, axis=1) <= state.radius
        points = points[inside & setup.problem.in_domain(points)]
        if len(points):
            return gradients_at(setup.problem, points, _accuracy(setup, state))
    return sample_gradients(setup.problem, rng, state.x, state.radius, count, _accuracy(setup, state))


def _noisy_descent_samples(setup: Setup, state: State, rng: np.random.Generator) -> Samples:
    """Return the gradients along a randomly perturbed gradient descent with tiny steps, inside the ball.

    Where many kinks meet, uniform samples fall on their wrong sides too often. This descent stays near x only
    if its gradients cancel on average, so it visits each side as often as the convex hull needs.
    """
    problem = setup.problem
    size = len(state.x)
    accuracy = _accuracy(setup, state)
    stride = _DESCENT_STEP_SHARE * state.radius
    offset = np.zeros(size)
    rate = 0.0
    probes = []
    with np.errstate(all="ignore"):
        for jitter in rng.standard_normal((int(_DESCENT_STEPS_PER_VARIABLE * size), size)) * (
            stride / math.sqrt(size)
        ):
            move = offset + jitter
            move *= min(1.0, _INSIDE_SHARE * state.radius / length_of(move))
            probes.append(found := problem._probe(state.x + move, math.inf, accuracy))
            if 0 < (norm := length_of(found.gradient)) < math.inf:
                rate = min(rate or math.inf, stride / norm)
                offset = offset - rate * found.gradient
    return samples_of(map(np.array, zip(*probes, strict=True)))


def joined_samples(kept: Sequence[Probe], fresh: Samples) -> Samples:
    """Return the `kept` probes followed by the `fresh` samples, as one set of samples."""
    if not kept:
        return fresh
    columns = zip(*kept, strict=True)
    return samples_of(map(np.concatenate, zip(columns, fresh[:5], strict=True)))


def rows_of(samples: Samples, chosen: Mask) -> Samples:
    """Return those of `samples` for which the mask `chosen` is true."""
    return samples_of(column[chosen] for column in samples[:5])
