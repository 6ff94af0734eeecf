"""Step 2: the element of least norm in the convex hull of some gradients."""

import numpy as np
import quadprog
from numpy.typing import ArrayLike

from mgs_gui.solver.scales import MANY
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

_GAP = 1e-13


def min_norm_element(gradients: ArrayLike) -> tuple[Array, Array]:
    """The min-norm element of the hull of the rows, and the convex weights that make it.

    quadprog needs a positive definite matrix, which the Gram matrix of n + 1 gradients never is. So it
    solves the lifted problem min ‖u‖² subject to [G, 1] u ≥ 1, whose multipliers are proportional to the
    weights. The answer is checked, with non-negative least squares on the same problem as the fallback.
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
    weights = _by_quadprog(lifted) if rows.shape[1] <= MANY else None
    if weights is None or _gap(scaled, weights) > _GAP:
        second = _by_least_squares(lifted)
        if weights is None or _gap(scaled, second) < _gap(scaled, weights):
            weights = second
    return weights @ rows, weights


def _gap(rows: Array, weights: Array) -> float:
    """How far ⟨gᵢ, g⟩ ≥ ‖g‖², the condition for optimality, is from holding for all i."""
    element = weights @ rows
    return float(element @ element - (rows @ element).min())


def _by_quadprog(lifted: Array) -> Array | None:
    count, size = lifted.shape
    try:
        multipliers = quadprog.solve_qp(np.eye(size), np.zeros(size), lifted.T, np.ones(count), 0, True)[4]
    except ValueError:
        return None
    multipliers = np.maximum(multipliers, 0.0)
    total = multipliers.sum()
    return multipliers / total if 0 < total < np.inf else None


def _by_least_squares(lifted: Array) -> Array:
    from scipy.optimize import nnls

    target = np.zeros(lifted.shape[1])
    target[-1] = 1.0
    multipliers = nnls(lifted.T, target, maxiter=100 * len(lifted))[0]
    return multipliers / multipliers.sum()
