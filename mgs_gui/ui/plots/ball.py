"""One iteration's samples and gradients, projected onto a plane so that any number of variables can be drawn.

The ball is the neighbourhood of x in which gradients are sampled, and g is the shortest vector in their
convex hull.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Step
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.ui.theme import SAMPLE_COLOURS

_MAX_DRAWN_SAMPLES = 60
"""The largest number of samples drawn, as more would hide one another. Those with weight in g come first."""
_GOLDEN_RATIO = (1 + 5**0.5) / 2
"""The golden ratio, whose multiples modulo 1 spread the samples of a single variable evenly in height."""
_POWER_ITERATIONS = 8
"""The steps of the power method that finds the gradients' widest spread. More are slower and more exact."""


class BallView(NamedTuple):
    """The samples of one iteration and their gradients, in two dimensions, ready for the lens to draw."""

    step: Step
    samples: Indices
    """The indices of the step's samples that are shown. The next three fields have a row for each."""
    offsets: Array
    """Each sample's position relative to the centre of the ball, in radii."""
    negative_gradients: Array
    """The negative gradients, scaled so that the longest has length 1."""
    colours: Indices
    """Each sample's index into `SAMPLE_COLOURS`. Samples with the same worst case share one."""
    descent: Array
    """The vector −g, on the same scale as the negative gradients."""
    worst_cases: int
    """How many different worst cases the samples have; 0 if the problem cannot tell them apart."""


def view_of_ball(step: Step, problem: Problem | None) -> BallView:
    """Project a step's samples and gradients onto a plane.

    With two variables the axes are those variables. With more, −g points to the right. Without the `problem`,
    the samples are not coloured, which saves a call of the oracle for each.
    """
    count = len(step.x)
    finite = np.flatnonzero(np.isfinite(step.gradients).all(axis=1))
    samples = np.sort(finite[np.argsort(step.weights[finite] == 0, kind="stable")[:_MAX_DRAWN_SAMPLES]])
    basis = np.eye(2, count)
    if count > 2 and 0 < len(finite) == len(step.points):
        basis = true_length_basis(step) * [[-1], [1]]
    offsets = (step.points[samples] - step.x) @ basis.T / step.radius
    farthest = np.linalg.norm(offsets, axis=1).max(initial=0)
    if count == 1:  # side by side, so that the arrows do not cover one another
        room = np.sqrt(np.clip(1 - offsets[:, 0] ** 2, 0, 1))
        offsets[:, 1] = room * (1.8 * (samples * _GOLDEN_RATIO % 1) - 0.9) * (len(samples) > 1)
    # A projection from many dimensions crowds in the middle, so it is stretched to fill the ball.
    elif farthest > 1 or (count > 4 and farthest > 0):
        offsets *= 0.95 / farthest
    negative_gradients = -step.gradients[samples] @ basis.T
    longest = np.linalg.norm(negative_gradients, axis=1).max(initial=0) or 1.0
    descent = np.nan_to_num(-basis @ step.min_norm) / longest
    across = negative_gradients @ [-descent[1], descent[0]] if count > 1 else negative_gradients[:, 0]
    pieces = [problem.piece(point) if problem else None for point in step.points[samples]]
    colours, worst_cases = _colours_by_worst_case(pieces, across)
    return BallView(step, samples, offsets, negative_gradients / longest, colours, descent, worst_cases)


def _colours_by_worst_case(pieces: list[Hashable], across: Array) -> tuple[Indices, int]:
    """Return a colour index for each sample, and the number of different worst cases (0 if unknown).

    `pieces` identifies each sample's worst case, and `across` is its negative gradient's component across g.
    Colours follow the order of each worst case's mean component, so that opposed gradients differ most.
    """
    if not pieces or None in pieces:
        return np.zeros(len(pieces), dtype=np.intp), 0
    numbers = {piece: number for number, piece in enumerate(dict.fromkeys(pieces))}
    groups = np.array([numbers[piece] for piece in pieces])
    ranks = np.argsort(np.argsort(np.bincount(groups, across) / np.bincount(groups)))
    scale = np.rint(np.linspace(0, len(SAMPLE_COLOURS) - 1, len(numbers))).astype(np.intp)
    return scale[ranks[groups]], len(numbers)


def true_length_basis(step: Step) -> Array:
    """Return two orthonormal rows that span a plane in which g keeps its length.

    The first lies along g. The second is the direction across g in which the gradients differ most, or zero
    if there is none.
    """
    along = step.min_norm / step.norm if step.norm > 0 else np.eye(1, len(step.x))[0]
    across = step.gradients - np.outer(step.gradients @ along, along)
    across /= np.abs(across).max() or 1.0
    widest = across[np.abs(across).sum(axis=1).argmax()]
    for _ in range(_POWER_ITERATIONS):  # the power method; a full SVD takes seconds with many agents
        widest = across @ widest @ across
        widest /= np.linalg.norm(widest) or 1.0
    widest = widest - (widest @ along) * along
    length = np.linalg.norm(widest)
    return np.stack([along, widest / length if length > 1e-8 else 0 * widest])


def hull_corners(points: Array) -> Array:
    """Return the corners of the convex hull of `points`, in order. Both are rows of x and y."""
    import shapely

    corners: Array = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(points)))
    return corners
