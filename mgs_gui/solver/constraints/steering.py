"""The choice of the exact penalty's weight, at the start of a run and after each step.

Too low a weight lets a run leave the constraints, and too high a weight makes it slow. So the weight rises
when a run strays or settles outside, and falls when it is far above the Lagrange multipliers. Each change
restarts the method. This module also moves a converged run onto a feasible point, or declares it infeasible.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mgs_gui.solver.calibration import Calibration
from mgs_gui.solver.constraints.multipliers import multipliers_after
from mgs_gui.solver.constraints.penalty import (
    Penalised,
    distance_outside,
    mirrored_inside,
    penalty_near,
    roughly_feasible,
)
from mgs_gui.solver.constraints.restoring import restore_feasibility
from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.methods.claims import tolerable_error
from mgs_gui.solver.problem import Problem, function_of
from mgs_gui.solver.records import Outcome, Penalty, Setup, State, Status, Step
from mgs_gui.support.arrays import Array

_RAISE_FACTOR = 10.0
"""The factor by which a weight that is too low rises. It is large because each rise restarts the method."""
_DOMINANT_WEIGHT_FACTOR = 1e6
"""With a weight of this many times f's slope, a run in effect minimises the violation alone."""
_MAX_WEIGHT_FACTOR = 1e14
"""The weight stops rising at this multiple of the first weight. Beyond it, f is lost in rounding."""
_SAFETY_FACTOR = 3.0
"""A weight that is set from an estimate of the largest multiplier is this many times that estimate."""
_FIRST_REWEIGHT_ITERATION = 128
"""The first iteration at which a run has lasted long enough to check whether its weight slows it down."""
_MAX_PILOT_DESCENTS = 8
"""The most pilot descents, each with a revised penalty, that are run to choose the first weight."""
_DISTANT_FACTOR = 10.0
"""The pilot descent begins at a nearby feasible point if that has over this many times the start's norm.

From the start it would measure lengths that have nothing to do with the answer.
"""
_FEASIBILITY_TOLERANCE = 1e-10
"""The largest violation that counts as none, both in the row's own unit and in typical lengths."""
_ROUNDING_MULTIPLE = 8.0
"""A violation within this multiple of its row's rounding error also counts as none."""
_BORDER_RADII = 10.0
"""A point within this many sampling radii of the feasible set counts as being on its border.

The samples cannot tell the difference.
"""
_CLEARLY_OUTSIDE_SHARE = 1e-4
"""The distance, as a share of the problem's typical length, from which x is clearly outside the constraints.

A run that is closer is left to end before its weight is judged too low.
"""
_LEVEL_SLOPE = 1e-2
"""The distance outside the constraints counts as level under this slope. Near a constraint it is about 1."""
_CONVERGED_STATUSES = (Status.CONVERGED, Status.OUTSIDE_BOX)
"""The statuses with which a method claims to have found a minimum of the penalised function."""
_STUCK_STATUSES = (Status.STALLED, Status.PRECISION_LIMIT, Status.ILL_CONDITIONED)
"""The statuses with which a method gives up because it can make no more progress."""


def first_penalty(
    problem: Problem,
    constraints: Constraints,
    start: Array,
    calibrate: Callable[[Problem, Array], Calibration],
) -> tuple[Penalty, Calibration]:
    """Return the penalty with which a run begins, and the calibration of the function penalised by it.

    `calibrate` runs a pilot descent on a problem from a point. The weight is a little more than f's slope
    where the constraints are active, and is raised if the pilot descent stays far outside. The slope is not
    measured at `start`: a distant start overstates it, and too high a weight makes curved constraints hard to
    follow.
    """
    near = roughly_feasible(constraints, start)
    penalty, raised = _raised_for_sharp_angles(penalty_near(problem, constraints, start, near), start, near)
    distant = np.linalg.norm(near) > _DISTANT_FACTOR * np.linalg.norm(start)
    origin = near if distant and math.isfinite(value_at(problem, near, 1.0)[0]) else start
    for _ in range(_MAX_PILOT_DESCENTS):
        used = penalty
        calibration = calibrate(Penalised(problem, used, used.first_weight), origin)
        if calibration.end is None:
            break
        violations = constraints.violations(calibration.end)
        held_outside = distance_outside(used, violations) > _BORDER_RADII**2 * calibration.defaults["radius"]
        if held_outside or _has_strayed(used, violations, origin):
            penalty = used._replace(first_weight=_RAISE_FACTOR * used.first_weight)
            raised = True
            continue
        if raised:
            break
        near = roughly_feasible(constraints, calibration.end)
        penalty, raised = _raised_for_sharp_angles(
            penalty_near(problem, constraints, start, near), calibration.end, near
        )
        if not raised and (_row_weights(used) < _RAISE_FACTOR * _row_weights(penalty)).all():
            break
    return used, calibration


def _raised_for_sharp_angles(penalty: Penalty, x: Array, near: Array) -> tuple[Penalty, bool]:
    """Return the penalty, with a higher first weight if rows meet at a sharp angle, and whether they do.

    They do if x is close to each row but far from `near`, which meets them all. The ratio of those distances
    is a lower bound on Hoffman's constant, and an exact penalty needs that many times f's slope.
    """
    distance = distance_outside(penalty, penalty.constraints.violations(x))
    way = float(np.linalg.norm(near - x))
    if not (
        distance and way > max(_RAISE_FACTOR * distance, _CLEARLY_OUTSIDE_SHARE * penalty.typical_length)
    ):
        return penalty, False
    return penalty._replace(first_weight=_SAFETY_FACTOR * penalty.first_weight * way / distance), True


def _row_weights(penalty: Penalty) -> Array:
    """Return the first penalty on each row for one unit of that row's own violation."""
    return penalty.first_weight / np.array(penalty.slopes)


def penalised(setup: Setup, weight: float) -> Problem:
    """Return the problem that the method minimises: f, plus any constraints' penalty at `weight`."""
    if setup.penalty is None or setup.penalty.constraints is None:
        return setup.problem
    return Penalised(setup.problem, setup.penalty, weight)


def steered(setup: Setup, state: State, step: Step) -> Step:
    """Return `step`, taken from `state` on the penalised function, with its violation and the next weight.

    A step that strays far outside is undone. An ending at an infeasible point becomes a restart with a higher
    weight, or the status `INFEASIBLE`. A converged step is moved onto a feasible point.
    """
    penalty = setup.penalty
    assert penalty is not None
    violations = penalty.constraints.violations(step.next_x)
    weight = state.penalty_weight
    step = replace(
        step,
        penalty_weight=weight,
        next_penalty_weight=weight,
        violation=state.violation,
        next_violation=float(violations.max(initial=0.0)),
    )
    distance = distance_outside(penalty, violations)
    can_rise = weight < _MAX_WEIGHT_FACTOR * penalty.first_weight
    if can_rise and step.next_violation > step.violation and _has_strayed(penalty, violations, step.x):
        trials = tuple(trial._replace(accepted=False) for trial in step.trials)
        refused = replace(step, outcome=Outcome.NULL, trials=trials, step=0.0, next_x=step.x)
        return _restarted(
            setup, replace(refused, next_violation=step.violation), _RAISE_FACTOR * weight, distance
        )
    if step.status is Status.UNBOUNDED:  # far out, rounding hides whether the constraints hold
        unmet = step.next_violation and _feasible_near(penalty, penalty.constraints.region.start) is None
        return replace(step, status=Status.INFEASIBLE) if unmet else step
    if step.status in _CONVERGED_STATUSES:
        if ended := _ended_feasible(setup, penalty, step):
            return ended
    elif step.status in _STUCK_STATUSES:
        if distance <= _BORDER_RADII * step.next_radius:
            return step
    elif not _settles_outside(penalty, step, distance):
        return _reweighted(setup, penalty, step, distance)
    step = _moved_off_level_violation(setup, penalty, step)
    if (_is_dominant(setup, penalty, step) or not can_rise) and _feasible_near(penalty, step.next_x) is None:
        return replace(step, status=Status.INFEASIBLE, cause="")
    if not can_rise:
        return replace(step, status=Status.STALLED, cause="")
    return _restarted(setup, step, _RAISE_FACTOR * weight, distance)


def _reweighted(setup: Setup, penalty: Penalty, step: Step, distance: float) -> Step:
    """Return `step`, with a higher weight if a long run drifts outside, or a lower one if it is far too high.

    `distance` is how far the step ends outside the constraints. Only iterations that are powers of two are
    checked, so that the weight cannot go up and down for long.
    """
    if step.status or step.iteration < _FIRST_REWEIGHT_ITERATION or step.iteration.bit_count() > 1:
        return step
    if distance > penalty.typical_length and step.next_violation > step.violation:
        return _restarted(
            setup, step, _SAFETY_FACTOR * max(step.penalty_weight, _objective_slope(setup, step)), distance
        )
    if distance > _CLEARLY_OUTSIDE_SHARE * penalty.typical_length:
        return step
    multipliers = multipliers_after(
        setup, replace(step, radius=max(step.radius, _CLEARLY_OUTSIDE_SHARE * penalty.typical_length))
    )
    needed = max(float(np.abs(multipliers * penalty.slopes).max()), _objective_slope(setup, step))
    if not 0 < _RAISE_FACTOR * needed < step.penalty_weight / _SAFETY_FACTOR:
        return step
    return _restarted(setup, step, _SAFETY_FACTOR * needed, distance=setup.parameters.radius)


def _settles_outside(penalty: Penalty, step: Step, distance: float) -> bool:
    """Return whether `step` shrinks the ball although its `distance` outside the constraints is large."""
    shrinks = step.status is None and step.next_radius < step.radius
    return shrinks and distance > max(
        _BORDER_RADII * step.next_radius, _CLEARLY_OUTSIDE_SHARE * penalty.typical_length
    )


@np.errstate(all="ignore")
def _moved_off_level_violation(setup: Setup, penalty: Penalty, step: Step) -> Step:
    """Return `step`, moved to end at a feasible point if the violation has no slope where it ends.

    No weight could pull x towards the constraints from such a point.
    """
    pull = Penalised(setup.problem, penalty, 1.0).term(step.next_x, with_gradient=True)[1]
    if np.linalg.norm(pull) > _LEVEL_SLOPE:
        return step
    x = _feasible_near(penalty, step.next_x)
    if x is None or not math.isfinite(_penalised_value(setup, step.penalty_weight, x)):
        return step
    return replace(step, next_x=x, next_violation=float(penalty.constraints.violations(x).max(initial=0.0)))


def _has_strayed(penalty: Penalty, violations: Array, origin: Array) -> bool:
    """Return whether `violations` put a point farther outside than both the typical length and ‖`origin`‖.

    `violations` has an entry for each constraint row. `origin` is where the descent began.
    """
    return distance_outside(penalty, violations) > max(penalty.typical_length, float(np.linalg.norm(origin)))


def _restarted(setup: Setup, step: Step, weight: float, distance: float) -> Step:
    """Return `step`, changed so that the method starts afresh after it with the penalty `weight`.

    The next sampling radius suits `distance`, which is how far x may still have to move.
    """
    parameters = setup.parameters
    radius = min(max(distance, step.radius), parameters.radius)
    return replace(
        step,
        next_penalty_weight=weight,
        next_value=_penalised_value(setup, weight, step.next_x),
        next_radius=radius,
        next_tolerance=max(step.tolerance, parameters.tolerance * radius / parameters.radius),
        nfev=step.nfev + 1,
        cause="",
        status=Status.ITERATION_LIMIT if step.iteration >= parameters.max_iterations else None,
    )


def _penalised_value(setup: Setup, weight: float, x: Array) -> float:
    """Return f plus the penalty with this `weight` at x."""
    return value_at(penalised(setup, weight), x, setup.parameters.stop_radius * setup.parameters.stop_norm)[0]


@np.errstate(all="ignore")
def _feasible_near(penalty: Penalty, x: Array) -> Array | None:
    """Return a point near x that meets all constraints to their tolerance or rounding, or None."""
    constraints = penalty.constraints
    wanted = _FEASIBILITY_TOLERANCE * np.minimum(1.0, penalty.typical_length * np.array(penalty.slopes))
    near = restore_feasibility(constraints, x, wanted)
    violations = constraints.violations(near)
    if (violations <= wanted).all():
        return near
    rounding = _ROUNDING_MULTIPLE * constraints.noise(
        near, float(np.linalg.norm(near)) or penalty.typical_length
    )
    return near if (violations <= np.maximum(wanted, rounding)).all() else None


def _ended_feasible(setup: Setup, penalty: Penalty, step: Step) -> Step | None:
    """Return the converged `step`, moved to end on a feasible point.

    The result is None unless such a point is as good and lies within a few radii, where the step's evidence
    of stationarity still holds.
    """
    x = _feasible_near(penalty, step.next_x)
    if x is None or np.linalg.norm(x - step.next_x) > _BORDER_RADII * step.radius:
        return None
    x = _where_defined(setup, penalty, x)
    value = _penalised_value(setup, step.penalty_weight, x)
    demands = setup.demands
    allowed = math.inf if demands is None or demands.noisy else tolerable_error(demands, value)
    if not value - step.next_value < allowed:
        return None
    violation = float(penalty.constraints.violations(x).max(initial=0.0))
    return replace(step, next_x=x, next_value=value, next_violation=violation, nfev=step.nfev + 1)


def _where_defined(setup: Setup, penalty: Penalty, x: Array) -> Array:
    """Return x, or its mirror image inside the constraints if a tiny violation leaves f undefined at x."""
    image = mirrored_inside(penalty, x)
    return x if image is None or math.isfinite(value_at(setup.problem, x, 1.0)[0]) else image


def _objective_slope(setup: Setup, step: Step) -> float:
    """Return the norm of the gradient of f, without the penalty, at the point where `step` ends."""
    return float(np.linalg.norm(function_of(setup.problem)(step.next_x)[1]))


def _is_dominant(setup: Setup, penalty: Penalty, step: Step) -> bool:
    """Return whether the step's penalty weight is so high that f no longer affects the run."""
    return step.penalty_weight >= _DOMINANT_WEIGHT_FACTOR * max(
        penalty.first_weight, _objective_slope(setup, step)
    )
