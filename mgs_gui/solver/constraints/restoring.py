"""Feasibility restoration: Newton steps on the constraints alone, from a point to a feasible one nearby.

Each step is the shortest move that meets the linearised constraints. Where progress is slow, earlier
linearisations are kept as cutting planes.
"""

import numpy as np

from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.cuts import UNDEFINED, shortest_move
from mgs_gui.solver.noise import oblique_direction
from mgs_gui.support.arrays import Array

_BASE_ROUNDS = 40
"""The most Newton steps, apart from two more for each variable.

Those are added because a constraint with kinks shows only one of its faces in each step.
"""
_SLACK_SHARE = 1e-6
"""The share of the violation that a step may leave, so that rounding cannot make equalities conflict."""
_NUDGE_SHARE = 0.1
"""The move away from a point where the violated rows have no slope, as a share of the variables' sizes."""
_MAX_ROOM_FACTOR = 1e4
"""A row is left out of a step if its limit is this many times farther away than the worst violated one."""


@np.errstate(all="ignore")
def restore_feasibility(constraints: Constraints, x: Array, tolerances: Array | float) -> Array:
    """Return a point near x that violates no row by more than `tolerances`, or else the least violating one.

    `tolerances` is one number or one for each row, in the rows' own units.
    """
    x = best = constraints.region.inside(x)
    least = np.inf
    # The faces kept from earlier rounds require normals @ (point − x) ≤ levels.
    normals = np.empty((0, len(x)))
    levels = np.empty(0)
    for _ in range(_BASE_ROUNDS + 2 * len(x)):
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
            nudge = _NUDGE_SHARE * np.maximum(np.abs(x), constraints.region.sizes) * oblique_direction(len(x))
            x = constraints.region.inside(x + constraints.region.inwards(x, nudge))
            continue
        near = usable & (room < _MAX_ROOM_FACTOR * distance)
        move = shortest_move(
            np.vstack([faces[near], normals]), np.append(room[near], levels) / distance + _SLACK_SHARE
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
