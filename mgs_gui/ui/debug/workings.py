"""The formula on each line of the listing, with the numbers of one iteration put in."""

import numpy as np

from mgs_gui.solver.parameters import MEANINGS, Parameters
from mgs_gui.solver.records import Outcome, Phase, Status, Step
from mgs_gui.solver.runs.lines import Line, Visit, lowers_enough
from mgs_gui.support.arrays import Array
from mgs_gui.ui.debug.rules import STEP_ZERO
from mgs_gui.ui.state.frame import Frame

_MOST_COMPONENTS = 2
"""The number of a vector's components that are shown, so that a sum of vectors fits on a line."""
_STOPPING_STATUSES = (Status.CONVERGED, Status.ILL_CONDITIONED, Status.OUTSIDE_BOX, Status.UNBOUNDED)
"""The statuses with which the stopping test ends a run."""
_WITHOUT_A_BALL = {
    Phase.DESCENT: "the gradient at",
    Phase.QUASI_NEWTON: "BFGS, with the gradient at",
    Phase.DILATION: "review by Shor's r-algorithm, with gradients from its own path near",
}
"""The words that say where gradients are taken, for each kind of iteration that samples no ball."""


def workings(frame: Frame) -> dict[Line, str]:
    """Return, for each executed line of the algorithm's listing, its formula with the values put in.

    Parameters
    ----------
    frame : Frame
        The moment of the run that is on screen.

    Returns
    -------
    dict
        A text for Step 0, and for each line that this iteration has visited up to the cursor. Lines that
        belong to an earlier trial than the current one are left out.
    """
    step = frame.step
    if step is None or frame.cursor is None:
        return {Line.START: f"x¹ = {_vector(frame.start)}. The parameters show once the run has begun."}
    parameters = frame.runs[0].history.setup_at(step.iteration - 1).parameters
    names = [name for name in STEP_ZERO if name != "samples" or frame.samples_ball]
    given = [f"{MEANINGS[name].symbol}\xa0=\xa0{getattr(parameters, name):.4g}" for name in names]
    texts = {Line.START: ", ".join(given)}
    visited = frame.cursor.visited(step)
    latest = max(visit.trial for visit in visited)
    for visit in visited:
        if visit.trial in (0, latest) or visit.line is Line.FIRST_STEP:
            texts[visit.line] = _working(step, parameters, visit)
    return texts


def _working(step: Step, parameters: Parameters, visit: Visit) -> str:
    """Return the formula of the line that `visit` executes, with this iteration's numbers put in."""
    gamma = parameters.backtrack
    t = step.trials[visit.trial - 1].step if visit.trial else 0.0
    match visit.line:
        case Line.SAMPLE:
            return _sampled(step)
        case Line.MIN_NORM:
            blended = np.count_nonzero(step.weights)
            source = f", from {blended} gradients" if blended > 1 else ""
            return f"‖{_vector(step.min_norm)}‖ = {step.norm:.4g}{source}"
        case Line.RADIUS_TEST:
            return _radius_test(step, parameters)
        case Line.SHRINK:
            radius = f"{step.radius:.4g} → {step.next_radius:.4g}"
            return f"ε: {radius}; ν: {step.tolerance:.4g} → {step.next_tolerance:.4g}"
        case Line.DIRECTION:
            return f"dᵏ = {_vector(step.direction)}"
        case Line.FIRST_STEP:
            return f"t = {t:.4g}; tₘᵢₙ = {gamma:.4g} × {step.radius:.4g} / 3 = {step.min_step:.4g}"
        case Line.SLACK:
            factors = (gamma, 1 - parameters.guarantee, parameters.armijo, step.norm, step.radius)
            return f"{' × '.join(f'{factor:.4g}' for factor in factors)} / 3 = {step.slack:.4g}"
        case Line.TRIAL_TEST:
            return _trial_test(step, parameters, visit.trial)
        case Line.LIMIT_TEST:
            sign, answer = ("<", "yes") if gamma * t < step.min_step else ("≥", "no")
            return f"{gamma:.4g} × {t:.4g} = {gamma * t:.4g} {sign} {step.min_step:.4g}: {answer}"
        case Line.NULL_STEP:
            return "No trial was accepted, so x stays where it is."
        case Line.SHORTEN:
            return f"t = {gamma:.4g} × {t:.4g} = {gamma * t:.4g}"
        case _:
            return _updated(step)


def _vector(vector: Array) -> str:
    """Format the first components of a vector, as in "(1.5, 2, …)"."""
    shown = [f"{component + 0.0:.4g}" for component in vector[:_MOST_COMPONENTS]]
    if len(vector) > _MOST_COMPONENTS:
        shown.append("…")
    return "(" + ",\xa0".join(shown) + ")"


def _sampled(step: Step) -> str:
    """Return the numbers of Step 1: where the gradients were taken, and how far the oracle erred."""
    kept = f" ({step.reused} kept)" if step.reused else ""
    where = _WITHOUT_A_BALL.get(step.phase, f"{len(step.points)} samples{kept} within {step.radius:.4g} of")
    text = f"k = {step.iteration}: {where} {_vector(step.x)}; δₖ\xa0=\xa0{step.accuracy:.3g}."
    if step.redrawn:
        text += f" {step.redrawn} fell outside the smooth set D and were redrawn."
    if (step.errors > 0).any():
        worst = int(np.nanargmax(step.errors))
        text += f" θ is off by {step.errors[worst]:.3g}, where {step.accuracies[worst]:.3g} is allowed."
    return text


def _radius_test(step: Step, parameters: Parameters) -> str:
    """Return the numbers of Step 3, which compares ‖g‖ with the tolerance ν, or those of the stopping test.

    The paper's algorithm never ends, so the stopping test is ours. It comes before the paper's test.
    """
    shrinks = step.outcome is Outcome.SHRUNK
    if step.phase in (Phase.QUASI_NEWTON, Phase.DILATION) and not shrinks:
        return "Not tested, since this iteration does not sample."
    if shrinks and (step.status in _STOPPING_STATUSES or step.norm > step.tolerance):
        return f"Stopping test: {step.norm:.4g} ≤ the stop norm {parameters.stop_norm:.4g}"
    final = step.phase is Phase.REUSE and step.radius <= parameters.stop_radius
    limit = parameters.stop_norm if final else step.tolerance
    name = "the stop norm " if final else ""
    if step.norm > limit:
        return f"{step.norm:.4g} > {name}{limit:.4g}: no"
    answer = "yes" if shrinks else "but the stopping test finds a lower point"
    return f"{step.norm:.4g} ≤ {name}{limit:.4g}: {answer}"


def _trial_test(step: Step, parameters: Parameters, number: int) -> str:
    """Return the numbers and the verdict of the Armijo test for the trial `number`, counted from 1."""
    trial = step.trials[number - 1]
    change = trial.value - step.value
    allowed = trial.bound - step.value
    bound = f"{allowed:.4g}"
    if step.slack:
        decrease = f"{parameters.armijo:.4g} × {trial.step:.4g} × {step.norm:.4g}"
        bound = f"-{decrease} + {step.slack:.4g}\xa0/\xa02 =\xa0{bound}"
    verdict = "accepted" if trial.accepted else "refused"
    if not trial.accepted and lowers_enough(step, trial):
        verdict += " for its slope" if step.phase is Phase.QUASI_NEWTON else " as too infeasible"
    elif not trial.accepted and change <= allowed:
        verdict += ", as F must fall"
    sign = "≤" if change <= allowed else ">"
    return f"Trial {number}, t = {trial.step:.4g}: {change:.4g} {sign} {bound}: {verdict}"


def _updated(step: Step) -> str:
    """Return the numbers of Step 5: the new x and cost, and any change of radius, violation or penalty."""
    if step.outcome is Outcome.FAILED:
        return "The run ends, since Step 1 has failed."
    text = f"xᵏ⁺¹ = {_vector(step.next_x)}"
    if step.step:
        text = f"{_vector(step.x)} + {step.step:.4g} × {_vector(step.direction)} = {_vector(step.next_x)}"
    text += f"; F: {step.value:.8g} → {step.next_value:.8g}"
    if step.next_radius != step.radius and step.outcome is not Outcome.SHRUNK:
        text += f"; ε → {step.next_radius:.4g}"
    if step.penalty_weight:
        text += f"; violation: {step.violation:.3g} → {step.next_violation:.3g}"
    if step.next_penalty_weight != step.penalty_weight:
        text += f"; penalty weight → {step.next_penalty_weight:.3g}"
    return text
