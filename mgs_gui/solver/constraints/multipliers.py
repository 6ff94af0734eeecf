"""Estimates of the Lagrange multipliers, by a non-negative least-squares fit of the KKT conditions.

The signs are those of SciPy's `trust-constr`: ∇f + Σ λᵢ ∇cᵢ = 0.
"""

import numpy as np

from mgs_gui.solver.constraints.penalty import TangentExtension
from mgs_gui.solver.records import Setup, Step
from mgs_gui.support.arrays import Array

_ACTIVE_RADII = 10.0
"""A constraint counts as active if its limit is within this many sampling radii of x.

That is as far as the last point of a successful run may be moved to make it feasible.
"""


@np.errstate(all="ignore")
def multipliers_after(setup: Setup, step: Step) -> Array:
    """Return the Lagrange multiplier of each constraint row at `step.next_x`.

    They are the least-squares fit of the stationarity condition, or NaN if the gradients there are not
    finite. If the gradients do not cancel, f or a row has a kink at that point. The gradients at the step's
    weighted samples then join the fit, so that each function may use any convex combination of its gradients.
    """
    from scipy.optimize import nnls

    assert setup.penalty is not None
    constraints = setup.penalty.constraints
    parameters = setup.parameters
    problem = TangentExtension(setup.problem, setup.penalty)
    scale = np.array(setup.scale or 1.0)
    x = constraints.region.inside(step.next_x)
    room = constraints.room(constraints.values(x))
    gradients: list[Array] = []
    normals: list[Array] = []
    faces: list[int] = []
    for points in (x[None], constraints.region.inside(step.points[step.weights > 0])):
        for point in points:
            gradient = problem._probe(point, np.inf, parameters.stop_norm).gradient * scale
            rows = constraints.jacobian(point) * scale
            rows = np.vstack([rows, -rows])
            binding = room < _ACTIVE_RADII * step.radius * np.linalg.norm(rows, axis=1)
            if np.isfinite(gradient.sum() + rows[binding].sum()):
                gradients.append(gradient)
                normals.extend(rows[binding])
                faces.extend(np.flatnonzero(binding))
        if not gradients:
            return np.full(len(room) // 2, np.nan)
        # The last equation makes the weights of f's gradients add up to 1.
        size = np.abs(gradients).max() or 1.0
        system = np.column_stack([[*gradients, *normals], [size] * len(gradients) + [0.0] * len(normals)]).T
        lengths = np.linalg.norm(system, axis=0).clip(1e-300)
        fit, residual = nnls(system / lengths, size * np.eye(len(system))[-1], maxiter=100 * len(lengths))
        if residual <= parameters.stop_norm:
            break
    weights, pulls = np.split(fit / lengths, [len(gradients)])
    by_face = np.bincount(np.array(faces, dtype=int), pulls / weights.sum(), len(room))
    return np.subtract(*np.split(by_face, 2), dtype=float)
