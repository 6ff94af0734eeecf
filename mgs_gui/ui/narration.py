"""The sentence under the timeline, which says in plain words what happens at the moment of the
run on screen.
"""

import math

from mgs_gui.solver.records import Outcome, Phase, Status, Step, Trial
from mgs_gui.solver.runs.breakpoints import is_stuck
from mgs_gui.solver.runs.history import Column
from mgs_gui.solver.runs.lines import Line
from mgs_gui.ui.state.cursor import Stage
from mgs_gui.ui.state.frame import Frame

_CHECK_GRADIENT = "See the gradient check at the top of Debug."
"""The advice that the window gives where a wrong gradient is suspected."""
_MAX_LISTED_VARIABLES = 4
"""The largest number of variables whose values are written out. More would not fit in the sentence."""


def _raises_weight(step: Step) -> bool:
    """Return whether this iteration raises the weight of the penalty on the constraints."""
    return step.next_penalty_weight > step.penalty_weight


def sentence(frame: Frame) -> str:
    """Return the narration of a frame: what its iteration does and why, or how its runs ended."""
    step = frame.step
    if step is None:
        if not len(frame.subject.start):
            return "Drop some agents, and then press Run."
        if frame.viewpoint.scene and frame.placement:
            return f"The average walk is at worst {frame.placement.worst_walk:.3g} {frame.subject.unit}."
        if frame.scenario:
            return (
                "Ready. Press Run, and the algorithm mGS moves the numbered agents, which collect the "
                "litter, so as to shorten the walk. The Story explains how."
            )
        return "Ready. Press Run, or Step for one iteration."
    main = frame.runs[0]
    rivals = [run for run in frame.runs if run.ink == "rival" and frame.ended(run)]
    if frame.ended(main):
        cost = f"{step.next_value:.6g}{_final_point_text(frame, step)}"
        message = main.history.message.replace("Try check_gradient.", _CHECK_GRADIENT)
        text = f"Iteration {step.iteration}, cost {cost}. {message}"
        if frame.scenario and frame.scenario.restrictions.sites is not None:
            text += " The agents were then moved to the nearest sites."
    else:
        text = f"Iteration {step.iteration}: {_iteration_text(frame, step)}"
    if step.penalty_weight:
        violation = step.next_violation if frame.ended(main) else step.violation
        text += f" Constraint violation {violation:.3g}, penalty weight {step.penalty_weight:.3g}."
    for run in rivals:
        status = str(run.history.status).replace("_", " ")
        text += f" {run.label.capitalize()}: {status} at cost {run.history.table[-1, Column.VALUE]:.6g}."
    if not main.history.agrees_with(step):
        text += " This record was computed again, and differs from the stored run."
    return text


def _final_point_text(frame: Frame, step: Step) -> str:
    """Return " at x = (…)" for the point at which the step ends.

    The text is empty for a scenario, whose agents are drawn, and for many variables, which a table shows.
    """
    if frame.scenario or len(step.next_x) > _MAX_LISTED_VARIABLES:
        return ""
    return f" at x = ({', '.join(f'{each:.6g}' for each in step.next_x)})"


def _iteration_text(frame: Frame, step: Step) -> str:
    """Return the words after "Iteration k:", which describe the part of the iteration that is on screen."""
    single_gradient = step.phase in (Phase.DESCENT, Phase.QUASI_NEWTON)
    if step.outcome is Outcome.FAILED:
        return step.message
    if frame.stage is Stage.UPDATE and _raises_weight(step):
        weight = step.next_penalty_weight
        return f"x heads for a point outside the constraints, so the penalty weight rises to {weight:.3g}."
    if step.phase is Phase.DILATION and step.outcome is not Outcome.SHRUNK:
        found = (
            f"lowers the cost by {step.value - step.next_value:.3g}"
            if step.step
            else "has found nothing lower"
        )
        return f"a second search, by Shor's r-algorithm, {found}."
    if frame.stage is Stage.SAMPLE:
        return (
            "the gradient is taken at x."
            if single_gradient
            else "gradients are taken at random points around x."
        )
    if frame.stage is Stage.MIN_NORM:
        if single_gradient:
            return "with one gradient, g is that gradient."
        return (
            "g is the shortest weighted average of the gradients, so −g leads downhill for every one of them."
        )
    if step.status is Status.CONVERGED:
        return "the ball is tiny and the gradients in it cancel, so the run ends."
    if step.outcome is Outcome.SHRUNK and step.next_radius >= step.radius:
        return "the gradients cancel, but that may mislead here, so a second search begins."
    if step.outcome is Outcome.SHRUNK:
        factor = step.next_radius / step.radius
        reason = f"{'the gradient' if single_gradient else 'a blend of the sampled gradients'} is nearly zero"
        return f"{reason}, so the radius {'halves' if factor == 0.5 else f'is multiplied by {factor:.3g}'}."
    if frame.stage is Stage.RADIUS:
        return "g is still long, so there is a way downhill to search along."
    if frame.cursor and frame.stage is Stage.LINE_SEARCH and frame.cursor.line is not Line.NULL_STEP:
        trial = step.trials[frame.cursor.trials - 1]
        tested = frame.cursor.line >= Line.TRIAL_TEST
        return _verdict(step, trial) if tested else f"a step of {trial.step:.3g} is about to be tried."
    if step.outcome is Outcome.NULL:
        return _why_null(frame, step)
    kind = "quasi-Newton step" if step.phase is Phase.QUASI_NEWTON else "step"
    tried = f" The line search tried {len(step.trials)} lengths." if len(step.trials) > 1 else ""
    return f"a {kind} of {step.step:.3g} lowers the cost by {step.value - step.next_value:.3g}.{tried}"


def _verdict(step: Step, trial: Trial) -> str:
    """Return a clause that says whether the line search accepted a trial step, and why."""
    start = f"a step of {trial.step:.3g}"
    if trial.accepted:
        return f"{start} lowers the cost enough, so it is accepted."
    if not math.isfinite(trial.value):
        return f"at {start} the cost is not finite, so it is refused."
    if trial.value >= step.value:
        return f"{start} does not lower the cost, so it is refused."
    if trial.value <= trial.bound and step.phase is not Phase.QUASI_NEWTON:
        return f"{start} lowers the cost, but ends too far outside the constraints, so it is refused."
    if trial.value <= trial.bound:
        return f"{start} lowers the cost, but the slope is still steep, so another is tried."
    return f"{start} lowers the cost too little, so it is refused."


def _why_null(frame: Frame, step: Step) -> str:
    """Return a clause that explains a null step, which is a line search that accepted no trial."""
    if not step.trials:
        return "x stays where it is (a null step), since no direction was worth searching."
    last = min(step.trials, key=lambda trial: trial.step)
    effect = "lowered the cost too little" if last.value < step.value else "did not lower the cost"
    text = f"x stays where it is (a null step). Even the shortest trial, t = {last.step:.3g}, {effect}"
    if frame.runs_own_code and is_stuck(frame.runs[0].history, step.iteration):
        return f"{text}. Repeated null steps can mean a wrong gradient. {_CHECK_GRADIENT}"
    if step.phase is Phase.QUASI_NEWTON:
        return f"{text}, so sampling takes over."
    return f"{text}. The samples probably missed a kink, so new ones are drawn."
