"""Step 1 of the paper: draw points uniformly from a ball, and ask the oracle for the gradients there."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array

_MAX_REDRAWS = 50
"""The most times that a sample is drawn again because f is not differentiable or not finite there."""
_LAST_FULL_RADIUS_ATTEMPT = 4
"""The last attempt, counted from 0, that redraws samples with a non-finite f from the whole ball."""
_REDRAW_SHRINK = 0.6
"""The factor by which the ball shrinks at each later attempt to find samples where f is finite."""


class Samples(NamedTuple):
    """Sampled points with the oracle's answers. Each array has a row or an entry for each point."""

    points: Array
    gradients: Array
    accuracies: Array
    """The accuracy in θ that was asked of the oracle."""
    errors: Array
    """The error in θ that the oracle made, or NaN if it is unknown."""
    values: Array
    redrawn: int = 0
    """The number of points that had to be drawn again."""
    in_domain: bool = True
    """Whether all points lie in the set D where F is differentiable. If not, the answers are NaN."""
    wasted: int = 0
    """The number of oracle calls at points that were then drawn again."""


def samples_of(columns: Iterable[Any]) -> Samples:
    """Return `Samples` from five arrays: the points, gradients, accuracies, errors and values."""
    return Samples(*columns)


def generator(seed: int, iteration: int) -> np.random.Generator:
    """Return an iteration's own random generator, so that it can be repeated without those before it."""
    return np.random.Generator(np.random.Philox(key=seed, counter=iteration << 192))


def uniform_in_ball(rng: np.random.Generator, centre: Array, radius: float, count: int) -> Array:
    """Return `count` independent points, as rows, drawn uniformly from the ball around `centre`."""
    directions = rng.standard_normal((count, len(centre)))
    lengths = radius * rng.random(count) ** (1 / len(centre))
    return centre + directions * (lengths / np.linalg.norm(directions, axis=1))[:, None]


def gradients_at(problem: Problem, points: Array, accuracy: float) -> Samples:
    """Return samples at the rows of `points`, with gradients within `accuracy` (δₖ) of the exact ones."""
    accuracies = accuracy / problem.gradient_lipschitz(points)
    answer = problem.evaluate(points, accuracies)
    return Samples(points, answer.gradients, accuracies, answer.errors, answer.values)


def sample_gradients(
    problem: Problem, rng: np.random.Generator, centre: Array, radius: float, count: int, accuracy: float
) -> Samples:
    """Return the gradients, to within `accuracy`, at `count` uniform points of the ball around `centre`.

    The paper stops at a point outside the set D where F is differentiable. That has probability zero in
    theory but not in floating point, so such a point is drawn again.
    """
    points = uniform_in_ball(rng, centre, radius, count)
    redrawn = 0
    for _ in range(_MAX_REDRAWS):
        outside = ~problem.in_domain(points)
        if not outside.any():
            return gradients_at(problem, points, accuracy)._replace(redrawn=redrawn)
        redrawn += int(outside.sum())
        points[outside] = uniform_in_ball(rng, centre, radius, int(outside.sum()))
    unknown = np.full(count, np.nan)
    return Samples(points, np.full_like(points, np.nan), unknown, unknown, unknown, redrawn, in_domain=False)


def redraw_undefined(
    problem: Problem,
    rng: np.random.Generator,
    centre: Array,
    radius: float,
    samples: Samples,
    accuracy: float,
) -> Samples:
    """Return `samples` with each point where f is not finite drawn again, at last from a smaller ball."""
    for attempt in range(_MAX_REDRAWS if samples.in_domain else 0):
        if (defined := np.isfinite(samples.values)).all():
            break
        count = int(np.count_nonzero(~defined))
        fresh = sample_gradients(
            problem,
            rng,
            centre,
            radius * _REDRAW_SHRINK ** max(0, attempt - _LAST_FULL_RADIUS_ATTEMPT),
            count,
            accuracy,
        )
        columns = [column.copy() for column in samples[:5]]
        for column, new in zip(columns, fresh[:5], strict=True):
            column[~defined] = new
        redrawn = samples.redrawn + fresh.redrawn + count
        samples = samples_of(columns)._replace(redrawn=redrawn, wasted=samples.wasted + count)
    return samples
