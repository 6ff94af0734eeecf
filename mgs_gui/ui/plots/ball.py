"""The ball of one iteration, projected onto a plane so that it can be drawn for any number of variables."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Step
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.ui.theme import SAMPLE_COLOURS

_MOST_SAMPLES = 60
"""More samples would hide one another. Those that make up g are shown first."""
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class BallView(NamedTuple):
    step: Step
    samples: Indices
    """Which of the step's samples are shown. The next three fields have a row for each."""
    offsets: Array
    """From the middle of the ball, in radii."""
    pulls: Array
    """The negative gradients, scaled so that the longest has length 1."""
    colours: Indices
    """Into `SAMPLE_COLOURS`. Samples with the same worst case share one."""
    descent: Array
    """−g, on the scale of the pulls."""
    worst_cases: int
    """How many different worst cases the samples have; 0 if the problem cannot tell them apart."""


def view_of_ball(step: Step, problem: Problem | None) -> BallView:
    """With two variables the view is the landscape's. With more, −g points to the right.

    Without the `problem`, the samples are not coloured, which saves a call of the oracle for each.
    """
    count = len(step.x)
    finite = np.flatnonzero(np.isfinite(step.gradients).all(axis=1))
    samples = np.sort(finite[np.argsort(step.weights[finite] == 0, kind="stable")[:_MOST_SAMPLES]])
    basis = np.eye(2, count)
    if count > 2 and 0 < len(finite) == len(step.points):
        basis = true_length_basis(step) * [[-1], [1]]
    offsets = (step.points[samples] - step.x) @ basis.T / step.radius
    farthest = np.linalg.norm(offsets, axis=1).max(initial=0)
    if count == 1:  # side by side, so that the arrows do not cover one another
        room = np.sqrt(np.clip(1 - offsets[:, 0] ** 2, 0, 1))
        offsets[:, 1] = room * (1.8 * (samples * _GOLDEN_RATIO % 1) - 0.9) * (len(samples) > 1)
    elif farthest > 1 or (count > 4 and farthest > 0):  # a shadow of many dimensions crowds in the middle
        offsets *= 0.95 / farthest
    pulls = -step.gradients[samples] @ basis.T
    longest = np.linalg.norm(pulls, axis=1).max(initial=0) or 1.0
    descent = np.nan_to_num(-basis @ step.min_norm) / longest
    across = pulls @ [-descent[1], descent[0]] if count > 1 else pulls[:, 0]
    pieces = [problem.piece(point) if problem else None for point in step.points[samples]]
    colours, worst_cases = _colours(pieces, across)
    return BallView(step, samples, offsets, pulls / longest, colours, descent, worst_cases)


def _colours(pieces: list[Hashable], across: Array) -> tuple[Indices, int]:
    """Colour the pieces in the order of their mean pull across g, so that opposed pulls differ most."""
    if not pieces or None in pieces:
        return np.zeros(len(pieces), dtype=np.intp), 0
    numbers = {piece: number for number, piece in enumerate(dict.fromkeys(pieces))}
    groups = np.array([numbers[piece] for piece in pieces])
    ranks = np.argsort(np.argsort(np.bincount(groups, across) / np.bincount(groups)))
    scale = np.rint(np.linspace(0, len(SAMPLE_COLOURS) - 1, len(numbers))).astype(np.intp)
    return scale[ranks[groups]], len(numbers)


def true_length_basis(step: Step) -> Array:
    """Two orthonormal rows: along g, and the direction across g in which the gradients differ most."""
    along = step.min_norm / step.norm if step.norm > 0 else np.eye(1, len(step.x))[0]
    across = step.gradients - np.outer(step.gradients @ along, along)
    across /= np.abs(across).max() or 1.0
    widest = across[np.abs(across).sum(axis=1).argmax()]
    for _ in range(8):  # the power method; a full SVD takes seconds with many agents
        widest = across @ widest @ across
        widest /= np.linalg.norm(widest) or 1.0
    widest = widest - (widest @ along) * along
    length = np.linalg.norm(widest)
    return np.stack([along, widest / length if length > 1e-8 else 0 * widest])


def hull_corners(points: Array) -> Array:
    """The corners of the convex hull of points in the plane, in order."""
    import shapely

    corners: Array = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(points)))
    return corners
