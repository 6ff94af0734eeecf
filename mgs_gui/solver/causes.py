"""Diagnosing why a run failed, from a few more evaluations of the function."""

import math
from dataclasses import replace

import numpy as np

from mgs_gui.solver.cuts import nan_where_undefined
from mgs_gui.solver.noise import oblique_direction
from mgs_gui.solver.problem import function_of
from mgs_gui.solver.records import Outcome, Phase, Setup, Status, Step

_STATUSES_TO_DIAGNOSE = (
    Status.STALLED,
    Status.PRECISION_LIMIT,
    Status.ILL_CONDITIONED,
    Status.ITERATION_LIMIT,
    Status.TIME_LIMIT,
)
"""The statuses that do not tell their own cause, so that a diagnosis is worth its evaluations."""
_SEGMENTS_PER_CHECK = 4
"""The number of short segments on which one check compares the gradient with the change in f."""
_SEGMENT_LENGTH = 1e-3
"""The length of a segment on which the gradient is checked, as a share of its distance from x.

Times the first radius, it is also how far from x the test for an undefined f looks.
"""
_ALLOWED_MISMATCH = 0.05
"""The share of the change in f along a segment by which a correct gradient may mispredict that change."""
_STEEP_RISE_RATIO = 3e3
"""The ratio of the rise of f within the first radius to max(|f|, 1) above which f has steep walls."""
_FIRST_CHECKED_ITERATION = 32
"""The first iteration at which a null step (a failed line search) triggers a check of the gradient."""
_NEAR_CHECK_DISTANCE = 0.03
"""The distance from x of the second gradient check, as a share of the first radius.

Farther from a minimum, the slope can be so large that it hides a constant error in the gradient.
"""
_SLOW_RUN_ITERATIONS = 512
"""The iteration from which the gradient is checked even without a null step, because the run is slow."""
_WRONG_GRADIENT = "Likely cause: the gradient does not match the values. Try check_gradient."
"""The cause that is reported when the gradient contradicts the values of f."""
_CONFLICT_WEIGHT_RATIO = 3e3
"""The growth of the penalty's weight above which a remaining violation suggests conflicting constraints."""
_ROUNDING_ULPS = 100
"""The rounding error allowed in a change of f during the gradient check, in units in the last place."""


def with_gradient_checked(setup: Setup, step: Step) -> Step:
    """Return `step`, marked as stalled if the run is stuck or slow and the gradient contradicts the values.

    Only iterations whose number is a power of two are checked, so a sound run pays almost nothing. The check
    is skipped for inexact oracles, noisy functions, finite differences and problems with their own defaults.
    Its evaluations are added to the step's counts.
    """
    due = step.iteration >= (
        _FIRST_CHECKED_ITERATION if step.outcome is Outcome.NULL else _SLOW_RUN_ITERATIONS
    )
    if not due or step.iteration.bit_count() > 1 or step.status or not setup.problem.exact:
        return step
    if (
        setup.demands is None
        or setup.demands.noisy
        or setup.problem._difference_steps(step.next_x) is not None
    ):
        return step
    # The mismatch must show at all three lengths: noise fades on the longest segment, and curvature on the
    # shortest.
    with np.errstate(all="ignore"):
        checks = 0
        for share in (1.0, _NEAR_CHECK_DISTANCE):
            for span in (_SEGMENT_LENGTH, 10 * _SEGMENT_LENGTH, _SEGMENT_LENGTH / 10):
                checks += 1
                if not (wrong := _gradient_is_wrong(setup, step, share, span)):
                    break
            if wrong:
                step = replace(step, status=Status.STALLED, cause=_WRONG_GRADIENT)
                break
    calls = 2 * _SEGMENTS_PER_CHECK * checks
    return replace(step, nfev=step.nfev + calls, njev=step.njev + calls)


def likely_cause(setup: Setup, step: Step) -> str:
    """Return a sentence on why the run ended at `step` without success, or "" if there is nothing to add.

    `setup.problem` must be the function that the method minimised, including any penalty.
    """
    if step.status is Status.INFEASIBLE:
        return f"The largest violation is still {step.next_violation:.3g}."
    if step.status not in _STATUSES_TO_DIAGNOSE or setup.demands is None:
        return ""
    if _is_at_domain_edge(setup, step):
        return "Likely cause: x lies on the edge of where f is defined. State that edge as a constraint."
    if setup.demands.noisy:
        return "Likely cause: f is noisy, as in single precision. Compute it in double precision."
    if setup.problem._difference_steps(step.next_x) is not None:
        return "Likely cause: differences stand in for a derivative, and blur the kinks. Pass it."
    if setup.problem.exact and _gradient_is_wrong(setup, step):
        return _WRONG_GRADIENT
    if step.phase is Phase.DESCENT:
        return ""
    rise = setup.parameters.radius * np.abs(np.nan_to_num(step.gradients)).max(initial=0.0)
    if (
        setup.penalty
        and step.next_violation > 0
        and step.penalty_weight > _CONFLICT_WEIGHT_RATIO * setup.penalty.first_weight
    ):
        return "Likely cause: the constraints conflict, or nearly so. Loosen one."
    if step.status is not Status.ILL_CONDITIONED and rise > _STEEP_RISE_RATIO * max(
        abs(step.next_value), 1.0
    ):
        return "Likely cause: f has very steep walls. If they are a penalty, state it as constraints."
    if step.status in (Status.ITERATION_LIMIT, Status.TIME_LIMIT):
        if step.next_radius > setup.parameters.stop_radius:
            return "The run was still on its way down. If it creeps, centre and scale the variables."
        return "The run was close to a minimum, where so many kinks meet that the samples kept missing one."
    return ""


def _is_at_domain_edge(setup: Setup, step: Step) -> bool:
    """Return whether f is undefined just beside the point at which `step` ends."""
    function = nan_where_undefined(function_of(setup.problem))
    aside = _SEGMENT_LENGTH * setup.parameters.radius * oblique_direction(len(step.x))
    return any(math.isnan(function(step.next_x + offset)[0]) for offset in (aside, -aside))


def _gradient_is_wrong(setup: Setup, step: Step, share: float = 1.0, span: float = _SEGMENT_LENGTH) -> bool:
    """Return whether the gradient contradicts the change in f on at least half of a few short segments.

    The segments start `share` times the first radius from the step's end, and are about `span` times that
    long. On each, the change in f should lie between the changes that the gradients at its two ends predict.
    """
    function = nan_where_undefined(function_of(setup.problem))
    radius = share * setup.parameters.radius
    wrong = 0
    for segment in range(_SEGMENTS_PER_CHECK):
        offset = (
            radius * np.roll(oblique_direction(len(step.x) + _SEGMENTS_PER_CHECK), segment)[: len(step.x)]
        )
        (before, first), (after, second) = (function(step.next_x + place * offset) for place in (1, 1 + span))
        low, high = sorted((span * float(first @ offset), span * float(second @ offset)))
        change = after - before
        margin = _ALLOWED_MISMATCH * abs(change) + _ROUNDING_ULPS * math.ulp(before)
        wrong += change < low - margin or change > high + margin
    return wrong >= _SEGMENTS_PER_CHECK / 2
