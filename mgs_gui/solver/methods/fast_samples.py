"""The gradients of the fast method's sampling steps: those that it keeps, and fresh ones."""

import math
from collections.abc import Sequence

import numpy as np

from mgs_gui.solver.methods.fast_memory import Memory, Seen
from mgs_gui.solver.methods.fast_newton import length_of
from mgs_gui.solver.methods.large_hull import heaviest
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
from mgs_gui.solver.scales import MANY
from mgs_gui.support.arrays import Array, Mask

_WALK = 3
_STRIDE = 0.05
"""A walk's steps for each variable, and their length as a share of the radius."""


def worth_keeping(samples: Samples, weights: Array) -> Seen:
    useful = heaviest(weights, size := samples.points.shape[1])
    useful[-size * (2 if size <= MANY else 1) :] = True
    return Seen(tuple(map(Probe, *rows_of(samples, useful)[:5])))


def gather(setup: Setup, state: State, memory: Memory) -> tuple[Samples, int, int]:
    """The kept samples, then the fresh ones; how many were kept; and the calls of the oracle.

    Samples where the function overflows are left out, unless nothing else is known.
    """
    fresh = _fresh_samples(setup, state, memory.refused)
    samples = joined((*memory.seen.older, *memory.seen.newer), fresh)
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
    """δₖ, or less: a run can end long before δₖ is small enough for its evidence to mean anything."""
    return min(setup.parameters.accuracy_at(state.iteration), setup.parameters.stop_norm)


def _fresh_samples(setup: Setup, state: State, refused: Array | None) -> Samples:
    """New gradients. After a null step they come from around its direction, where the hull missed a piece."""
    rng = generator(setup.seed, state.iteration)
    count = 2 + len(state.x) // 4
    if len(state.x) > MANY and refused is not None:
        return _herded(setup, state, rng)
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


def _herded(setup: Setup, state: State, rng: np.random.Generator) -> Samples:
    """Gradients along a jittery descent with a fixed step, inside the ball.

    Where many kinks meet, uniform samples fall on their wrong sides too often. This walk stays near x only if
    its gradients cancel on average, so it visits each side as often as the hull needs.
    """
    problem = setup.problem
    size = len(state.x)
    accuracy = _accuracy(setup, state)
    stride = _STRIDE * state.radius
    offset = np.zeros(size)
    rate = 0.0
    probes = []
    with np.errstate(all="ignore"):
        for jitter in rng.standard_normal((int(_WALK * size), size)) * (stride / math.sqrt(size)):
            move = offset + jitter
            move *= min(1.0, 0.99 * state.radius / length_of(move))
            probes.append(found := problem._probe(state.x + move, math.inf, accuracy))
            if 0 < (norm := length_of(found.gradient)) < math.inf:
                rate = min(rate or math.inf, stride / norm)
                offset = offset - rate * found.gradient
    return samples_of(map(np.array, zip(*probes, strict=True)))


def joined(kept: Sequence[Probe], fresh: Samples) -> Samples:
    if not kept:
        return fresh
    columns = zip(*kept, strict=True)
    return samples_of(map(np.concatenate, zip(columns, fresh[:5], strict=True)))


def rows_of(samples: Samples, chosen: Mask) -> Samples:
    return samples_of(column[chosen] for column in samples[:5])
