"""The min-norm element for hundreds of variables, by a few matrix products in place of many pivots."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from mgs_gui.solver.methods.min_norm import min_norm_element
from mgs_gui.solver.scales import MANY
from mgs_gui.support.arrays import Array, Mask

_NEWTON_STEPS = 25
_CLOSE = 1e-2
"""Of ‖g‖²: how far ⟨gᵢ, g⟩ may fall short of it."""


def min_norm_of_many(gradients: Array, enough: float) -> tuple[Array, Array]:
    """Like `min_norm_element`, but with many variables the norm is the least only to 1 %, or is `enough`."""
    count, variables = gradients.shape
    if count > variables > MANY and (size := np.abs(gradients).max()):
        for way in (_cancelling, partial(_by_interior_point, enough=enough / size)):
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                if (weights := way(gradients / size)) is not None:
                    return weights @ gradients, weights
    return min_norm_element(gradients)


def heaviest(weights: Array, variables: int) -> Mask:
    """The rows that make the element. A least one needs one more than there are variables, at most."""
    return weights > np.sort(weights)[-variables - 2 :][0] * (len(weights) > variables + 1)


def _solver(rows: Array, weights: Array, ridge: float | None = None) -> Callable[[Array], Array]:
    """For the matrix Σ weight × row rowᵀ + `ridge` × identity."""
    from scipy.linalg import cho_factor, cho_solve

    rooted = rows * np.sqrt(weights)[:, None]
    matrix = rooted.T @ rooted
    matrix.flat[:: len(matrix) + 1] += ridge or 1e-15 * matrix.trace()
    return partial(cho_solve, cho_factor(matrix.T, overwrite_a=True, check_finite=False), check_finite=False)


def _cancelling(rows: Array) -> Array | None:
    """Weights that give 0, if it lies well inside the hull. With many rows this is far quicker than a search.

    It is Newton's method on Σ exp(−⟨gᵢ, u⟩), whose terms are such weights at its minimum. Each step's linear
    model of them cancels exactly, so the first that has no negative one will do.
    """
    logs = np.zeros(len(rows))
    for _ in range(_NEWTON_STEPS if len(rows) > 2 * rows.shape[1] else 0):
        weights = np.exp(logs - logs.max())
        weights[weights < 1e-6] = 0.0
        used = np.flatnonzero(weights)
        change = rows @ _solver(rows[used], weights[used])(weights @ rows)
        if change[used].max() < 1:
            weights *= np.maximum(1 - change, 0.0)
            return weights / weights.sum()
        tried = logs - np.outer(2.0 ** -np.arange(-1, 8), change)
        logs = tried[np.exp((tried - logs.max()).clip(max=50)).sum(axis=1).argmin()]
        if logs.max() < 0 or len(used) <= rows.shape[1]:  # u separates 0 from the hull, or soon will
            return None
    return None


def _by_interior_point(rows: Array, enough: float) -> Array | None:
    """Mehrotra's method on min ‖Gᵀw‖² + (Σw − 1)² for w ≥ 0, whose answer is proportional to the weights."""
    lifted = np.column_stack([rows, np.ones(len(rows))])
    weights = np.full(len(rows), 1 / len(rows))
    slacks = np.full(len(rows), 0.1)
    for _ in range(2 * _NEWTON_STEPS):
        for kept in (np.where(weights > 1e-2 * slacks, weights, 0.0), weights):
            element = (kept := kept / kept.sum()) @ rows
            square = element @ element
            if square < enough**2 or square - (rows @ element).min() < _CLOSE * square:
                return kept
        slopes = lifted @ (weights @ lifted) - 1
        ratios = weights / slacks
        solve = _solver(lifted, ratios, 1.0)
        aim = np.zeros(len(rows))
        for _ in range(2):  # predictor and corrector
            pull = ratios * (aim / weights - slopes)
            move = pull - ratios * (lifted @ solve(pull @ lifted))
            give = aim / weights - slacks - move / ratios
            share = 1 / max(1.0, -(move / weights).min() / 0.99, -(give / slacks).min() / 0.99)
            reached = (weights + share * move) @ (slacks + share * give)
            gap = weights @ slacks
            aim = (reached / gap) ** 3 * gap / len(rows) - move * give
        weights = weights + share * move
        slacks = slacks + share * give
    return None
