"""The likely cause of a run that ends without success, from a few more looks at the function."""

import math
from dataclasses import replace

import numpy as np

from mgs_gui.solver.cuts import forgiving
from mgs_gui.solver.noise import askew
from mgs_gui.solver.problem import function_of
from mgs_gui.solver.records import Outcome, Phase, Setup, Status, Step

_UNEXPLAINED = (
    Status.STALLED,
    Status.PRECISION_LIMIT,
    Status.ILL_CONDITIONED,
    Status.ITERATION_LIMIT,
    Status.TIME_LIMIT,
)
_LOOKS = 4
_SPAN = 1e-3
"""Of the first radius: the way over which a gradient is compared with the change in f."""
_MISMATCH = 0.05
"""A share of the change that neither a bend nor the oracle's error explains."""
_STEEP = 3e3
"""Times |f|: the rise within the first radius that marks a wall."""
_FIRST_CHECK = 32
"""The first iteration at which a null step is reason to check the gradient."""
_CLOSER = 0.03
"""Of the first radius. Farther from a minimum, the slope can dwarf a constant error in it."""
_SLOW_RUN = 512
"""From this iteration on, the length of the run is reason enough."""
_WRONG_GRADIENT = "Likely cause: the gradient does not match the values. Try check_gradient."


def with_gradient_checked(setup: Setup, step: Step) -> Step:
    """The step, ending the run if that gets nowhere and the gradient contradicts the values.

    Only iterations that are powers of two are checked, so a sound run pays next to nothing.
    """
    due = step.iteration >= (_FIRST_CHECK if step.outcome is Outcome.NULL else _SLOW_RUN)
    if not due or step.iteration.bit_count() > 1 or step.status or not setup.problem.exact:
        return step
    if setup.demands is None or setup.demands.noisy or setup.problem._blur(step.next_x) is not None:
        return step
    with np.errstate(all="ignore"):  # noise would fade over the longest span, and a bend over the shortest
        checks = 0
        for share in (1.0, _CLOSER):
            for span in (_SPAN, 10 * _SPAN, _SPAN / 10):
                checks += 1
                if not (wrong := _gradient_is_wrong(setup, step, share, span)):
                    break
            if wrong:
                step = replace(step, status=Status.STALLED, cause=_WRONG_GRADIENT)
                break
    calls = 2 * _LOOKS * checks
    return replace(step, nfev=step.nfev + calls, njev=step.njev + calls)


def likely_cause(setup: Setup, step: Step) -> str:
    """A sentence, or nothing if the status says it all. `setup` has the function that the method saw."""
    if step.status is Status.INFEASIBLE:
        return f"The largest violation is still {step.next_violation:.3g}."
    if step.status not in _UNEXPLAINED or setup.demands is None:
        return ""
    if _is_on_an_edge(setup, step):
        return "Likely cause: x lies on the edge of where f is defined. State that edge as a constraint."
    if setup.demands.noisy:
        return "Likely cause: f is noisy, as in single precision. Compute it in double precision."
    if setup.problem._blur(step.next_x) is not None:
        return "Likely cause: differences stand in for a derivative, and blur the kinks. Pass it."
    if setup.problem.exact and _gradient_is_wrong(setup, step):
        return _WRONG_GRADIENT
    if step.phase is Phase.DESCENT:
        return ""
    rise = setup.parameters.radius * np.abs(np.nan_to_num(step.gradients)).max(initial=0.0)
    if (
        setup.penalty
        and step.next_violation > 0
        and step.penalty_weight > _STEEP * setup.penalty.first_weight
    ):
        return "Likely cause: the constraints conflict, or nearly so. Loosen one."
    if step.status is not Status.ILL_CONDITIONED and rise > _STEEP * max(abs(step.next_value), 1.0):
        return "Likely cause: f has very steep walls. If they are a penalty, state it as constraints."
    if step.status in (Status.ITERATION_LIMIT, Status.TIME_LIMIT):
        if step.next_radius > setup.parameters.stop_radius:
            return "The run was still on its way down. If it creeps, centre and scale the variables."
        return "The run was close to a minimum, where so many kinks meet that the samples kept missing one."
    return ""


def _is_on_an_edge(setup: Setup, step: Step) -> bool:
    function = forgiving(function_of(setup.problem))
    aside = _SPAN * setup.parameters.radius * askew(len(step.x))
    return any(math.isnan(function(step.next_x + way)[0]) for way in (aside, -aside))


def _gradient_is_wrong(setup: Setup, step: Step, share: float = 1.0, span: float = _SPAN) -> bool:
    """Whether f's change over most of some short ways lies outside what the slopes at their ends allow."""
    function = forgiving(function_of(setup.problem))
    radius = share * setup.parameters.radius
    wrong = 0
    for look in range(_LOOKS):
        way = radius * np.roll(askew(len(step.x) + _LOOKS), look)[: len(step.x)]
        (before, first), (after, second) = (function(step.next_x + place * way) for place in (1, 1 + span))
        low, high = sorted((span * float(first @ way), span * float(second @ way)))
        change = after - before
        margin = _MISMATCH * abs(change) + 100 * math.ulp(before)
        wrong += change < low - margin or change > high + margin
    return wrong >= _LOOKS / 2
