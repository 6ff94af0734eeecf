"""A step record in words: each step of the algorithm with its numbers, and a sentence on what happened."""

import math
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.records import Outcome, Phase, Status, Step, Trial
from mgs_gui.solver.runs.history import OUTCOMES, Column
from mgs_gui.ui.state.cursor import Stage
from mgs_gui.ui.state.frame import Frame


class Narrated(NamedTuple):
    """One step of the algorithm: its name, and its rule or its test with the numbers filled in."""

    title: str
    text: str


_SUSPICIOUS_NULLS = 8
_MOST_TOLD = 4
"""Variables whose values fit in a sentence."""
_VERDICTS = (Status.CONVERGED, Status.ILL_CONDITIONED, Status.OUTSIDE_BOX, Status.UNBOUNDED)
_RULES = {
    Stage.SAMPLE: Narrated("Sample", "Take gradients at m points of the ball of radius ε."),
    Stage.MIN_NORM: Narrated("Min-norm", "g is the shortest vector in their hull."),
    Stage.RADIUS: Narrated("Radius", "If ‖g‖ ≤ ν, shrink ε and ν and stay."),
    Stage.LINE_SEARCH: Narrated("Line search", "Shorten t until the cost falls by βt‖g‖ − c/2."),
    Stage.UPDATE: Narrated("Update", "Move by t along −g."),
}


def algorithm_lines(frame: Frame) -> dict[Stage, Narrated]:
    """The steps taken so far in this iteration with their numbers; the rest as rules."""
    step = frame.step
    if step is None:
        return _RULES
    used, count = np.count_nonzero(step.weights), len(step.weights)
    blend = f", from {used} of the {count} gradients" if count > 1 else ""
    setup = frame.runs[0].history.setup_at(step.iteration - 1)
    scaled = " Lengths and slopes are those of the scaled variables." if setup.scale else ""
    texts = {
        Stage.SAMPLE: _sampled(step),
        Stage.MIN_NORM: f"‖g‖ = {step.norm:.4g}{blend}.{scaled}",
        Stage.RADIUS: _radius_test(step, setup.parameters),
        Stage.LINE_SEARCH: _trial_test(step, frame.trials_shown),
        Stage.UPDATE: _updated(step),
    }
    if step.outcome is Outcome.FAILED:
        texts |= dict.fromkeys(list(Stage)[1:], "Not reached.")
    taken = {stage: Narrated(_RULES[stage].title, texts[stage]) for stage in Stage if stage <= frame.stage}
    return _RULES | taken


def _sampled(step: Step) -> str:
    if step.phase is Phase.DILATION:
        text = "No sampling: gradients from the path of the second search."
    elif step.phase in (Phase.DESCENT, Phase.QUASI_NEWTON):
        text = "No sampling: only the gradient at x."
    else:
        kept = f" ({step.reused} kept)" if step.reused else ""
        text = f"{len(step.points)} points{kept} within ε = {step.radius:.4g}; δ = {step.accuracy:.3g}."
    if step.redrawn:
        text += f" {step.redrawn} fell outside D and were drawn again."
    if (step.errors > 0).any():
        worst = int(np.nanargmax(step.errors))
        text += f" Oracle: asked {step.accuracies[worst]:.3g}, erred {step.errors[worst]:.3g}."
    return text


def _radius_test(step: Step, parameters: Parameters) -> str:
    if step.phase is Phase.DILATION and step.outcome is not Outcome.SHRUNK:
        return "No test: the second search goes on until f hardly changes."
    if step.phase is Phase.QUASI_NEWTON and step.outcome is not Outcome.SHRUNK:
        text = "No test: learned curvature gives the direction."
        changed = step.next_radius != step.radius
        return f"{text} Sampling resumes, with ε → {step.next_radius:.4g}." if changed else text
    if step.status in _VERDICTS and step.outcome is Outcome.SHRUNK:
        small = f"ε = {step.radius:.4g} ≤ {parameters.stop_radius:.4g}"
        ball = small if step.radius <= parameters.stop_radius else "nothing lower was found"
        return f"Stopping test: ‖g‖ = {step.norm:.4g} ≤ {parameters.stop_norm:.4g} and {ball}."
    if step.phase is Phase.REUSE and step.radius <= parameters.stop_radius:
        if step.norm <= parameters.stop_norm and step.outcome is Outcome.SHRUNK:
            return f"‖g‖ = {step.norm:.4g} ≤ the stop norm, but the claim is in doubt, so the run goes on."
        if step.norm <= parameters.stop_norm:
            return f"‖g‖ = {step.norm:.4g} ≤ the stop norm, but the stopping test found a lower point."
        return f"‖g‖ = {step.norm:.4g} > the stop norm {parameters.stop_norm:.4g}: search along −g."
    test = f"‖g‖ = {step.norm:.4g} {'≤' if step.norm <= step.tolerance else '>'} ν = {step.tolerance:.4g}"
    if step.outcome is Outcome.SHRUNK:
        return f"{test}: ε → {step.next_radius:.4g}, ν → {step.next_tolerance:.4g}."
    return f"{test}: search along −g."


def _trial_test(step: Step, shown: int) -> str:
    if not shown:
        return "Skipped."
    trial = step.trials[shown - 1]
    change, needed = trial.value - step.value, trial.bound - step.value
    sign = "≤" if change <= needed else ">"
    test = f"ΔF = {change:+.4g} {sign} {needed:+.4g}"
    text = f"Trial {shown} of {len(step.trials)}, t = {trial.step:.4g}: {test}"
    text += ", accepted." if trial.accepted else ", refused."
    if shown == len(step.trials) and step.outcome is Outcome.NULL and step.min_step:
        text += f" The next t would be under the smallest step, {step.min_step:.4g}."
    return text


def _updated(step: Step) -> str:
    if _raises_weight(step):
        weight = step.next_penalty_weight
        text = f"t = {step.step:.4g}; penalty weight → {weight:.3g}, cost → {step.next_value:.8g}."
    elif step.outcome is Outcome.MOVED:
        text = f"t = {step.step:.4g}; cost {step.value:.8g} → {step.next_value:.8g}."
    else:
        text = f"t = 0; the cost stays {step.value:.8g}."
    if step.penalty_weight:
        text += f" Violation {step.violation:.3g} → {step.next_violation:.3g}."
    return text


def _raises_weight(step: Step) -> bool:
    return step.next_penalty_weight > step.penalty_weight


def sentence(frame: Frame) -> str:
    """What happened at the cursor, and why."""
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
        cost = f"{step.next_value:.6g}{_where(frame, step)}"
        text = f"Iteration {step.iteration}, cost {cost}. {main.history.message}"
        if frame.scenario and frame.scenario.restrictions.sites is not None:
            text += " The agents were then moved to the nearest sites."
    else:
        text = f"Iteration {step.iteration}: {_happening(frame, step)}"
    if step.penalty_weight:
        violation = step.next_violation if frame.ended(main) else step.violation
        text += f" Violation {violation:.3g}, penalty weight {step.penalty_weight:.3g}."
    for run in rivals:
        status = str(run.history.status).replace("_", " ")
        text += f" {run.label.capitalize()}: {status} at cost {run.history.table[-1, Column.VALUE]:.6g}."
    if not main.history.agrees_with(step):
        text += " This record was computed again, and differs from the stored run."
    return text


def _where(frame: Frame, step: Step) -> str:
    """Agents are drawn where they end, and many variables are for the table."""
    if frame.scenario or len(step.next_x) > _MOST_TOLD:
        return ""
    return f" at x = ({', '.join(f'{each:.6g}' for each in step.next_x)})"


def _happening(frame: Frame, step: Step) -> str:
    alone = step.phase in (Phase.DESCENT, Phase.QUASI_NEWTON)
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
        return "the gradient is taken at x." if alone else "gradients are taken at random points around x."
    if frame.stage is Stage.MIN_NORM:
        if alone:
            return "with one gradient, g is that gradient."
        return "g is the shortest blend of the gradients, so −g leads downhill for every one of them."
    if step.status is Status.CONVERGED:
        return "the ball is tiny and the gradients in it cancel, so the run ends."
    if step.outcome is Outcome.SHRUNK and step.next_radius >= step.radius:
        return "the gradients cancel, but that may mislead here, so a second search begins."
    if step.outcome is Outcome.SHRUNK:
        factor = step.next_radius / step.radius
        reason = "the gradient is nearly zero" if alone else "the sampled gradients nearly cancel"
        return f"{reason}, so the radius {'halves' if factor == 0.5 else f'is multiplied by {factor:.3g}'}."
    if frame.stage is Stage.RADIUS:
        return "g is still long, so there is a way downhill to search along."
    if frame.stage is Stage.LINE_SEARCH:
        return _verdict(step, step.trials[frame.trials_shown - 1])
    if step.outcome is Outcome.NULL:
        return _why_null(frame, step)
    kind = "quasi-Newton step" if step.phase is Phase.QUASI_NEWTON else "step"
    refused = f", after {len(step.trials) - 1} refused" if len(step.trials) > 1 else ""
    return f"a {kind} of {step.step:.3g} lowers the cost by {step.value - step.next_value:.3g}{refused}."


def _verdict(step: Step, trial: Trial) -> str:
    start = f"a step of {trial.step:.3g}"
    if trial.accepted:
        return f"{start} lowers the cost enough, so it is accepted."
    if not math.isfinite(trial.value):
        return f"at {start} the cost is not finite, so it is refused."
    if trial.value >= step.value:
        return f"{start} does not lower the cost, so it is refused."
    if trial.value <= trial.bound:
        return f"{start} lowers the cost, but the slope is still steep, so another is tried."
    return f"{start} lowers the cost too little, so it is refused."


def _why_null(frame: Frame, step: Step) -> str:
    if not step.trials:
        return "a null step: no direction was worth a search."
    last = min(step.trials, key=lambda trial: trial.step)
    effect = "lowered the cost too little" if last.value < step.value else "did not lower the cost"
    text = f"a null step. Even the shortest trial, t = {last.step:.3g}, {effect}"
    if step.phase is Phase.QUASI_NEWTON:
        return f"{text}, so sampling takes over."
    outcomes = frame.runs[0].history.table[: step.iteration, Column.OUTCOME][-_SUSPICIOUS_NULLS:]
    if frame.scenario is None and (outcomes == OUTCOMES.index(Outcome.NULL)).sum() == _SUSPICIOUS_NULLS:
        return (
            f"{text}. So many in a row suggest a wrong gradient: try mgs_gui.check_gradient on the problem."
        )
    return f"{text}: most likely a kink lies that way which the samples missed. New ones are drawn."
