"""The way from a point to a feasible one nearby, by Newton steps on the constraints alone."""

import numpy as np

from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.cuts import UNDEFINED, shortest_move
from mgs_gui.solver.noise import askew
from mgs_gui.support.arrays import Array

_ROUNDS = 40
"""And two for each variable, since a constraint with kinks shows one face in each round."""
_SLACK = 1e-6
"""The share of the violation that a step may leave, so that rounding cannot make equalities conflict."""
_NUDGE = 0.1
"""Of the variables' sizes."""
_FAR = 1e4
"""Rows with so many times more room than the violation are left out of a step."""


@np.errstate(all="ignore")
def restored(constraints: Constraints, x: Array, tolerances: Array | float) -> Array:
    """The first point that meets each row to its tolerance, or else the least violating one that was seen."""
    x = best = constraints.region.inside(x)
    least = np.inf
    normals, levels = np.empty((0, len(x))), np.empty(0)  # normals @ (point − x) ≤ levels
    for _ in range(_ROUNDS + 2 * len(x)):
        try:
            values = constraints.values(x)
            jacobian = constraints.jacobian(x)
        except UNDEFINED:
            break
        violations = np.abs(constraints.excess(values))
        if (violations <= tolerances).all():
            return x
        if not (np.isfinite(values).all() and np.isfinite(jacobian).all()):
            break
        # Where a step does not halve the violation, kinks are likely, and the earlier faces are kept.
        if violations.max() < least / 2:
            normals = normals[:0]
            levels = levels[:0]
        if violations.max() < least:
            best = x
            least = violations.max()
        sizes = np.tile(np.linalg.norm(jacobian, axis=1), 2)
        faces = np.vstack([jacobian, -jacobian]) / sizes[:, None]
        room = constraints.room(values) / sizes
        usable = np.isfinite(room)
        distance = -room[usable].min(initial=0.0)
        if not distance:  # the broken rows are flat here, as x @ x = 1 is at 0
            nudge = _NUDGE * np.maximum(np.abs(x), constraints.region.sizes) * askew(len(x))
            x = constraints.region.inside(x + constraints.region.inwards(x, nudge))
            continue
        near = usable & (room < _FAR * distance)
        move = shortest_move(
            np.vstack([faces[near], normals]), np.append(room[near], levels) / distance + _SLACK
        )
        if move is None and len(levels):  # the constraints are not convex, so the earlier faces mislead
            normals = normals[:0]
            levels = levels[:0]
            continue
        if move is None:
            break
        broken = usable & (room < 0)
        moved = constraints.region.inside(x + distance * move)
        normals = np.vstack([normals, faces[broken]])
        levels = np.append(levels, room[broken]) - normals @ (moved - x)
        x = moved
    return best
