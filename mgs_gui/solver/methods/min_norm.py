"""Step 2 of the paper: the shortest vector in the convex hull of some gradients, by quadratic programming."""

import numpy as np
import quadprog
from numpy.typing import ArrayLike

from mgs_gui.solver.scales import MANY_VARIABLES
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

_MAX_GAP = 1e-13
"""The largest optimality gap at which quadprog's answer is trusted, for gradients with entries up to 1."""


def min_norm_element(gradients: ArrayLike) -> tuple[Array, Array]:
    """Return the shortest vector in the convex hull of the rows of `gradients`, and its convex weights.

    quadprog needs a positive definite matrix, which the Gram matrix of n + 1 gradients never is. So it solves
    the lifted problem min ‖u‖² subject to [G, 1] u ≥ 1, whose multipliers are proportional to the weights.
    The answer is checked, with non-negative least squares on the same problem as the fallback.

    Parameters
    ----------
    gradients : array_like, shape (m, n)
        One gradient in each row.

    Returns
    -------
    element : ndarray, shape (n,)
        The min-norm element g, equal to ``weights @ gradients``.
    weights : ndarray, shape (m,)
        Non-negative weights that add up to 1.

    Raises
    ------
    InputError
        If `gradients` is not a non-empty table of finite numbers.
    """
    rows = np.asarray(gradients, dtype=np.float64)
    if rows.ndim != 2 or not rows.size:
        raise InputError(f"The gradients must form a table with a row each, not shape {rows.shape}.")
    scale = np.abs(rows).max()
    if not np.isfinite(scale):  # quadprog would ignore the row and return a finite answer
        broken = int(np.argmin(np.isfinite(rows).all(axis=1)))
        raise InputError(f"Gradient {broken + 1} of {len(rows)} is not finite (NaN or infinite).")
    lifted = np.ones((len(rows), rows.shape[1] + 1))
    scaled = lifted[:, :-1]
    np.divide(rows, scale or 1.0, out=scaled)
    # With many variables quadprog is slower, and can cycle for ever on gradients that nearly repeat.
    weights = _by_quadprog(lifted) if rows.shape[1] <= MANY_VARIABLES else None
    if weights is None or _optimality_gap(scaled, weights) > _MAX_GAP:
        second = _by_least_squares(lifted)
        if weights is None or _optimality_gap(scaled, second) < _optimality_gap(scaled, weights):
            weights = second
    return weights @ rows, weights


def _optimality_gap(rows: Array, weights: Array) -> float:
    """Return the largest ‖g‖² − ⟨gᵢ, g⟩ over the `rows` gᵢ, for g = `weights` @ `rows`. It is 0 at best."""
    element = weights @ rows
    return float(element @ element - (rows @ element).min())


def _by_quadprog(lifted: Array) -> Array | None:
    """Return the convex weights of the min-norm element by quadprog, or None if quadprog fails.

    `lifted` holds the scaled gradients as rows, with a column of ones appended.
    """
    count, size = lifted.shape
    try:
        multipliers = quadprog.solve_qp(np.eye(size), np.zeros(size), lifted.T, np.ones(count), 0, True)[4]
    except ValueError:
        return None
    multipliers = np.maximum(multipliers, 0.0)
    total = multipliers.sum()
    return multipliers / total if 0 < total < np.inf else None


def _by_least_squares(lifted: Array) -> Array:
    """Return the convex weights of the min-norm element by non-negative least squares.

    `lifted` holds the scaled gradients as rows, with a column of ones appended.
    """
    from scipy.optimize import nnls

    target = np.zeros(lifted.shape[1])
    target[-1] = 1.0
    multipliers = nnls(lifted.T, target, maxiter=100 * len(lifted))[0]
    return multipliers / multipliers.sum()
