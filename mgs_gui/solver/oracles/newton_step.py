"""A Newton step for the inner problem, which crosses the long flat valleys that regularisation leaves.

It is only a proposal: the ascent goes on from it, and proves its own bound as before.
"""

from collections.abc import Callable

import numpy as np

from mgs_gui.solver.oracles.sets import ConvexSet
from mgs_gui.support.arrays import Array

_DIFFERENCE = 1e-5
_BISECTIONS = 80
_NEARLY_ALL = 0.999
"""A good Newton step is as likely to end just past the top as just before it."""


def newton_step(
    gradient: Callable[[Array], Array], over: ConvexSet, aim: Array, step: float, stride: float
) -> tuple[Array, Array] | None:
    """A point above the projection of `aim`, with its gradient, or None. `stride` is the ascent's last move.

    With P the projection, P(p) is the maximiser where ∇F(P(p)) = (p - P(p)) / `step`. Newton's method on this
    equation in p needs gradients inside the set only, and treats all sets alike.
    """
    theta = over.project(aim)
    size = max(float(np.linalg.norm(theta)), stride)
    outside = float(np.linalg.norm(aim - theta))
    if 1e-13 * size < outside < size:  # from further out, the differences stay on the same face
        aim = theta + (aim - theta) * (size / outside)
        step = step * size / outside

    def residual(point: Array) -> Array:
        nearest = over.project(point)
        return gradient(nearest) - (point - nearest) / step

    here = residual(aim)
    shift = _DIFFERENCE * size
    jacobian = np.column_stack([residual(aim + shift * axis) - here for axis in np.eye(len(aim))]) / shift
    try:
        way = -np.linalg.solve(jacobian, here)
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(way).all():
        return None

    found = None
    low = 0.0
    high = 1.0
    share = 1.0
    for _ in range(_BISECTIONS):
        trial = over.project(aim + share * way)
        slope = gradient(trial)
        if slope @ (trial - theta) > 0 and np.isfinite(slope).all():  # still uphill, so F has risen
            theta = trial
            found = (trial, slope)
            low = share
        else:
            high = share
        if low >= _NEARLY_ALL or (high - low) * np.linalg.norm(way) <= stride:
            break
        share = _NEARLY_ALL if share == 1 else (low + high) / 2
    return found
