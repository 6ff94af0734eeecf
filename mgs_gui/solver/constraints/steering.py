"""The penalty's weight: a first one, raised when a run heads outside and lowered when it creeps."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mgs_gui.solver.calibration import Calibration
from mgs_gui.solver.constraints.multipliers import multipliers_after
from mgs_gui.solver.constraints.penalty import (
    Penalised,
    distance_outside,
    mirrored,
    penalty_near,
    roughly_feasible,
)
from mgs_gui.solver.constraints.restoring import restored
from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.methods.claims import tolerable
from mgs_gui.solver.problem import Problem, function_of
from mgs_gui.solver.records import Outcome, Penalty, Setup, State, Status, Step
from mgs_gui.support.arrays import Array

_RAISE = 10.0
"""Each raise costs a fresh start, so there should be few."""
_DOMINANT = 1e6
"""With a weight so many times f's slope, a run minimises the violation alone."""
_HEAVIEST = 1e14
"""Times the first weight. Beyond it f is lost in rounding."""
_SPARE = 3.0
"""A weight that is set from an estimate of the largest multiplier is so many times that estimate."""
_FIRST_LOOK = 128
"""From this iteration on, a run is long enough to ask whether its weight suits it."""
_PILOTS = 8
_DISTANT = 10.0
"""If the feasible points are so many times as large as the start, the pilot descent begins at one of them.

From the start it would measure lengths that have nothing to do with the answer.
"""
_FEASIBLE = 1e-10
"""The violation that counts as none, in the row's own unit and as a share of the problem's length."""
_ROUNDINGS = 8.0
_RADII = 10.0
"""A point within so many radii of the feasible set may be on its border, as far as the samples can tell."""
_CLEARLY = 1e-4
"""Of the leash. Closer than that, a run is left to end before its weight is judged."""
_LEVEL = 1e-2
"""A slope of the distance outside, which is about 1 near a constraint."""
_CLAIMS = (Status.CONVERGED, Status.OUTSIDE_BOX)
_STUCK = (Status.STALLED, Status.PRECISION_LIMIT, Status.ILL_CONDITIONED)


def first_penalty(
    problem: Problem,
    constraints: Constraints,
    start: Array,
    calibrate: Callable[[Problem, Array], Calibration],
) -> tuple[Penalty, Calibration]:
    """The weight is f's slope where the constraints bind, or more if the pilot descent stays far outside.

    Too high a weight makes curved constraints hard to follow, and a distant start overstates the slope.
    """
    near = roughly_feasible(constraints, start)
    penalty, raised = _sharpened(penalty_near(problem, constraints, start, near), start, near)
    distant = np.linalg.norm(near) > _DISTANT * np.linalg.norm(start)
    origin = near if distant and math.isfinite(value_at(problem, near, 1.0)[0]) else start
    for _ in range(_PILOTS):
        used = penalty
        calibration = calibrate(Penalised(problem, used, used.first_weight), origin)
        if calibration.end is None:
            break
        violations = constraints.violations(calibration.end)
        held_outside = distance_outside(used, violations) > _RADII**2 * calibration.defaults["radius"]
        if held_outside or _has_strayed(used, violations, origin):
            penalty = used._replace(first_weight=_RAISE * used.first_weight)
            raised = True
            continue
        if raised:
            break
        near = roughly_feasible(constraints, calibration.end)
        penalty, raised = _sharpened(penalty_near(problem, constraints, start, near), calibration.end, near)
        if not raised and (_row_weights(used) < _RAISE * _row_weights(penalty)).all():
            break
    return used, calibration


def _sharpened(penalty: Penalty, x: Array, near: Array) -> tuple[Penalty, bool]:
    """The penalty, with a higher weight if rows meet at a sharp angle, and whether they do.

    Then x is close to each row but far from `near`, which meets them all. The ratio of those distances
    is a lower bound on Hoffman's constant, and an exact penalty needs that many times f's slope.
    """
    distance = distance_outside(penalty, penalty.constraints.violations(x))
    way = float(np.linalg.norm(near - x))
    if not (distance and way > max(_RAISE * distance, _CLEARLY * penalty.leash)):
        return penalty, False
    return penalty._replace(first_weight=_SPARE * penalty.first_weight * way / distance), True


def _row_weights(penalty: Penalty) -> Array:
    return penalty.first_weight / np.array(penalty.slopes)


def penalised(setup: Setup, weight: float) -> Problem:
    """The function that the method sees."""
    if setup.penalty is None or setup.penalty.constraints is None:
        return setup.problem
    return Penalised(setup.problem, setup.penalty, weight)


def steered(setup: Setup, state: State, step: Step) -> Step:
    """A step on the penalised function, with its violation and the weight to go on with."""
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
    can_rise = weight < _HEAVIEST * penalty.first_weight
    if can_rise and step.next_violation > step.violation and _has_strayed(penalty, violations, step.x):
        trials = tuple(trial._replace(accepted=False) for trial in step.trials)
        refused = replace(step, outcome=Outcome.NULL, trials=trials, step=0.0, next_x=step.x)
        return _restarted(setup, replace(refused, next_violation=step.violation), _RAISE * weight, distance)
    if step.status is Status.UNBOUNDED:  # far out, rounding hides whether the constraints hold
        unmet = step.next_violation and _feasible_near(penalty, penalty.constraints.region.start) is None
        return replace(step, status=Status.INFEASIBLE) if unmet else step
    if step.status in _CLAIMS:
        if landed := _landed(setup, penalty, step):
            return landed
    elif step.status in _STUCK:
        if distance <= _RADII * step.next_radius:
            return step
    elif not _settles_outside(penalty, step, distance):
        return _reweighted(setup, penalty, step, distance)
    step = _off_a_summit(setup, penalty, step)
    if (_is_dominant(setup, penalty, step) or not can_rise) and _feasible_near(penalty, step.next_x) is None:
        return replace(step, status=Status.INFEASIBLE, cause="")
    if not can_rise:
        return replace(step, status=Status.STALLED, cause="")
    return _restarted(setup, step, _RAISE * weight, distance)


def _reweighted(setup: Setup, penalty: Penalty, step: Step, distance: float) -> Step:
    """The step, with a higher weight if a long run creeps away, or a lower one if it has far too much.

    Only iterations that are powers of two are looked at, so the weight cannot go up and down for long.
    """
    if step.status or step.iteration < _FIRST_LOOK or step.iteration.bit_count() > 1:
        return step
    if distance > penalty.leash and step.next_violation > step.violation:
        return _restarted(setup, step, _SPARE * max(step.penalty_weight, _slope(setup, step)), distance)
    if distance > _CLEARLY * penalty.leash:
        return step
    multipliers = multipliers_after(setup, replace(step, radius=max(step.radius, _CLEARLY * penalty.leash)))
    needed = max(float(np.abs(multipliers * penalty.slopes).max()), _slope(setup, step))
    if not 0 < _RAISE * needed < step.penalty_weight / _SPARE:
        return step
    return _restarted(setup, step, _SPARE * needed, distance=setup.parameters.radius)


def _settles_outside(penalty: Penalty, step: Step, distance: float) -> bool:
    shrinks = step.status is None and step.next_radius < step.radius
    return shrinks and distance > max(_RADII * step.next_radius, _CLEARLY * penalty.leash)


@np.errstate(all="ignore")
def _off_a_summit(setup: Setup, penalty: Penalty, step: Step) -> Step:
    """Where the violation is level, no weight can pull x in. So the run goes on from a feasible point."""
    pull = Penalised(setup.problem, penalty, 1.0).term(step.next_x, with_gradient=True)[1]
    if np.linalg.norm(pull) > _LEVEL:
        return step
    x = _feasible_near(penalty, step.next_x)
    if x is None or not math.isfinite(_value(setup, step.penalty_weight, x)):
        return step
    return replace(step, next_x=x, next_violation=float(penalty.constraints.violations(x).max(initial=0.0)))


def _has_strayed(penalty: Penalty, violations: Array, origin: Array) -> bool:
    return distance_outside(penalty, violations) > max(penalty.leash, float(np.linalg.norm(origin)))


def _restarted(setup: Setup, step: Step, weight: float, distance: float) -> Step:
    """The method starts afresh with `weight`, and a ball that suits the way that is left."""
    parameters = setup.parameters
    radius = min(max(distance, step.radius), parameters.radius)
    return replace(
        step,
        next_penalty_weight=weight,
        next_value=_value(setup, weight, step.next_x),
        next_radius=radius,
        next_tolerance=max(step.tolerance, parameters.tolerance * radius / parameters.radius),
        nfev=step.nfev + 1,
        cause="",
        status=Status.ITERATION_LIMIT if step.iteration >= parameters.max_iterations else None,
    )


def _value(setup: Setup, weight: float, x: Array) -> float:
    return value_at(penalised(setup, weight), x, setup.parameters.stop_radius * setup.parameters.stop_norm)[0]


@np.errstate(all="ignore")
def _feasible_near(penalty: Penalty, x: Array) -> Array | None:
    constraints = penalty.constraints
    wanted = _FEASIBLE * np.minimum(1.0, penalty.leash * np.array(penalty.slopes))
    near = restored(constraints, x, wanted)
    violations = constraints.violations(near)
    if (violations <= wanted).all():
        return near
    rounding = _ROUNDINGS * constraints.noise(near, float(np.linalg.norm(near)) or penalty.leash)
    return near if (violations <= np.maximum(wanted, rounding)).all() else None


def _landed(setup: Setup, penalty: Penalty, step: Step) -> Step | None:
    """The last step, ending on a feasible point that is as good and within reach of its evidence."""
    x = _feasible_near(penalty, step.next_x)
    if x is None or np.linalg.norm(x - step.next_x) > _RADII * step.radius:
        return None
    x = _where_defined(setup, penalty, x)
    value = _value(setup, step.penalty_weight, x)
    demands = setup.demands
    allowed = math.inf if demands is None or demands.noisy else tolerable(demands, value)
    if not value - step.next_value < allowed:
        return None
    violation = float(penalty.constraints.violations(x).max(initial=0.0))
    return replace(step, next_x=x, next_value=value, next_violation=violation, nfev=step.nfev + 1)


def _where_defined(setup: Setup, penalty: Penalty, x: Array) -> Array:
    """x, or its mirror image if the little violation that is left puts it outside f's domain."""
    image = mirrored(penalty, x)
    return x if image is None or math.isfinite(value_at(setup.problem, x, 1.0)[0]) else image


def _slope(setup: Setup, step: Step) -> float:
    return float(np.linalg.norm(function_of(setup.problem)(step.next_x)[1]))


def _is_dominant(setup: Setup, penalty: Penalty, step: Step) -> bool:
    return step.penalty_weight >= _DOMINANT * max(penalty.first_weight, _slope(setup, step))
