"""A Newton step that speeds up the inner ascent along the long flat ridges which regularisation leaves.

The step is only a proposal: the ascent goes on from it, and proves its own error bound as before.
"""

from collections.abc import Callable

import numpy as np

from mgs_gui.solver.oracles.sets import ConvexSet
from mgs_gui.support.arrays import Array

_DIFFERENCE_STEP = 1e-5
"""The finite-difference step for the Jacobian of the optimality condition, as a share of the size of θ."""
_MAX_BISECTIONS = 80
"""The largest number of trial points in the bisection along the Newton direction."""
_ALMOST_FULL_STEP = 0.999
"""The share of the Newton step that is tried if the whole step overshoots, and that ends the search if
uphill.

A good Newton step is as likely to end just past the maximum as just before it.
"""


def newton_step(
    gradient: Callable[[Array], Array], over: ConvexSet, aim: Array, step: float, stride: float
) -> tuple[Array, Array] | None:
    """Return a θ with a higher F than the projection of `aim` on `over`, and its gradient, or else None.

    `aim` is the ascent's point before projection, `step` its step size, and `stride` the length of its last
    move. With P the projection, P(p) is the maximiser when ∇F(P(p)) = (p - P(p)) / `step`. Newton's method on
    this equation in p needs `gradient` only inside the set, and treats all sets alike.
    """
    theta = over.project(aim)
    size = max(float(np.linalg.norm(theta)), stride)
    outside = float(np.linalg.norm(aim - theta))
    if 1e-13 * size < outside < size:  # from further out, the differences stay on the same face
        aim = theta + (aim - theta) * (size / outside)
        step = step * size / outside

    def residual(point: Array) -> Array:
        """Return by how much `point` misses the optimality condition, as a vector."""
        nearest = over.project(point)
        return gradient(nearest) - (point - nearest) / step

    here = residual(aim)
    shift = _DIFFERENCE_STEP * size
    jacobian = np.column_stack([residual(aim + shift * axis) - here for axis in np.eye(len(aim))]) / shift
    try:
        direction = -np.linalg.solve(jacobian, here)
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(direction).all():
        return None

    found = None
    low = 0.0
    high = 1.0
    share = 1.0
    for _ in range(_MAX_BISECTIONS):
        trial = over.project(aim + share * direction)
        slope = gradient(trial)
        if slope @ (trial - theta) > 0 and np.isfinite(slope).all():  # still uphill, so F has risen
            theta = trial
            found = (trial, slope)
            low = share
        else:
            high = share
        if low >= _ALMOST_FULL_STEP or (high - low) * np.linalg.norm(direction) <= stride:
            break
        share = _ALMOST_FULL_STEP if share == 1 else (low + high) / 2
    return found
