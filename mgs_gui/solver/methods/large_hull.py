"""The shortest vector in a convex hull of gradients, computed approximately for hundreds of variables.

Newton's method and Mehrotra's interior-point method need a few matrix products, where the active-set methods
of `min_norm` need many pivots.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.scales import MANY_VARIABLES
from mgs_gui.support.arrays import Array, Mask

_NEWTON_STEPS = 25
"""The most Newton steps towards cancelling weights. The interior-point method gets twice as many."""
_RELATIVE_GAP = 1e-2
"""The share of ‖g‖² by which any ⟨gᵢ, g⟩ may fall short of ‖g‖² in an accepted answer. The exact g has 0."""
_MIN_WEIGHT = 1e-6
"""Gradients with under this share of the largest weight are left out of a Newton step, to save work."""
_RIDGE_SHARE = 1e-15
"""The default ridge that keeps a matrix positive definite despite rounding, as a share of its trace."""
_MIN_WEIGHT_TO_SLACK = 1e-2
"""An interior-point weight under this share of its dual slack is heading for 0, and is first tried as 0."""
_BOUNDARY_FRACTION = 0.99
"""The largest share of the way to zero that an interior-point step may take any weight or slack."""


def min_norm_of_many(gradients: Array, enough: float) -> tuple[Array, Array]:
    """Return a short vector in the convex hull of the rows of `gradients`, and its convex weights.

    With few variables it is the shortest one. With many, its norm is within 1 % of the least, or is under
    `enough`.
    """
    count, variables = gradients.shape
    if count > variables > MANY_VARIABLES and (size := np.abs(gradients).max()):
        for way in (_cancelling_weights, partial(_by_interior_point, enough=enough / size)):
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                if (weights := way(gradients / size)) is not None:
                    return weights @ gradients, weights
    return min_norm_element(gradients)


def heaviest_rows(weights: Array, variables: int) -> Mask:
    """Return a mask of the largest positive `weights`, at most `variables` + 1 of them.

    By Carathéodory's theorem, a point of a convex hull needs no more rows than that.
    """
    return weights > np.sort(weights)[-variables - 2 :][0] * (len(weights) > variables + 1)


def _cholesky_solver(rows: Array, weights: Array, ridge: float | None = None) -> Callable[[Array], Array]:
    """Return a function that solves A u = b for u, where A = Σ weight × row rowᵀ + `ridge` × identity."""
    from scipy.linalg import cho_factor, cho_solve

    rooted = rows * np.sqrt(weights)[:, None]
    matrix = rooted.T @ rooted
    matrix.flat[:: len(matrix) + 1] += ridge or _RIDGE_SHARE * matrix.trace()
    return partial(cho_solve, cho_factor(matrix.T, overwrite_a=True, check_finite=False), check_finite=False)


def _cancelling_weights(rows: Array) -> Array | None:
    """Return convex weights that combine `rows` to 0, or None if none are found quickly.

    None proves nothing: 0 may still lie in the rows' hull. It is always returned if there are at most twice
    as many rows as columns.

    This is Newton's method on Σ exp(−⟨gᵢ, u⟩), whose terms are such weights at its minimum. Each step's
    linear model of the terms cancels exactly, so the first model without a negative term will do. With many
    rows it is far quicker than a search for the shortest vector.
    """
    logs = np.zeros(len(rows))
    for _ in range(_NEWTON_STEPS if len(rows) > 2 * rows.shape[1] else 0):
        weights = np.exp(logs - logs.max())
        weights[weights < _MIN_WEIGHT] = 0.0
        used = np.flatnonzero(weights)
        change = rows @ _cholesky_solver(rows[used], weights[used])(weights @ rows)
        if change[used].max() < 1:
            weights *= np.maximum(1 - change, 0.0)
            return weights / weights.sum()
        tried = logs - np.outer(2.0 ** -np.arange(-1, 8), change)
        logs = tried[np.exp((tried - logs.max()).clip(max=50)).sum(axis=1).argmin()]
        if logs.max() < 0 or len(used) <= rows.shape[1]:  # u separates 0 from the hull, or soon will
            return None
    return None


def _by_interior_point(rows: Array, enough: float) -> Array | None:
    """Return convex weights that combine `rows` to a nearly shortest vector, or one shorter than `enough`.

    This is Mehrotra's predictor-corrector method on min ‖Gᵀw‖² + (Σw − 1)² for w ≥ 0, whose solution is
    proportional to the weights. The result is None if it does not converge.
    """
    lifted = np.column_stack([rows, np.ones(len(rows))])
    weights = np.full(len(rows), 1 / len(rows))
    slacks = np.full(len(rows), 0.1)
    for _ in range(2 * _NEWTON_STEPS):
        for kept in (np.where(weights > _MIN_WEIGHT_TO_SLACK * slacks, weights, 0.0), weights):
            element = (kept := kept / kept.sum()) @ rows
            square = element @ element
            if square < enough**2 or square - (rows @ element).min() < _RELATIVE_GAP * square:
                return kept
        slopes = lifted @ (weights @ lifted) - 1
        ratios = weights / slacks
        solve = _cholesky_solver(lifted, ratios, 1.0)
        aim = np.zeros(len(rows))
        for _ in range(2):  # predictor and corrector
            pull = ratios * (aim / weights - slopes)
            move = pull - ratios * (lifted @ solve(pull @ lifted))
            give = aim / weights - slacks - move / ratios
            share = 1 / max(
                1.0, -(move / weights).min() / _BOUNDARY_FRACTION, -(give / slacks).min() / _BOUNDARY_FRACTION
            )
            reached = (weights + share * move) @ (slacks + share * give)
            gap = weights @ slacks
            aim = (reached / gap) ** 3 * gap / len(rows) - move * give
        weights = weights + share * move
        slacks = slacks + share * give
    return None
