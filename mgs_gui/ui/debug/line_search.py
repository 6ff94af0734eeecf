"""The plot of the line search: the cost along the direction, the Armijo bound, and each trial step."""

from functools import partial

import numpy as np

from mgs_gui.solver.constraints.steering import penalised
from mgs_gui.solver.records import Outcome, Phase, Status, Step
from mgs_gui.solver.runs.landscape import scan_line
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import Plot, span
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs

_MAX_STEP_RATIO = 4.5
"""The longest trial step that stays in view, as a multiple of the current one."""
_CURVE_POINTS = 120
"""The number of steps at which the cost is evaluated for the curve. More are smoother, and slower."""


class LineSearchPlot(Plot):
    """The change in cost against the step t. Steps shrink fast, so the view zooms in on the current trial."""

    def __init__(self, jobs: Jobs | None) -> None:
        super().__init__("Line search plot", "The cost along the search direction, and each trial step.")
        self.curve: BackgroundValue[Array] = BackgroundValue(jobs, self.redo)
        self._ray: object = None

    def twin(self, jobs: Jobs | None) -> "LineSearchPlot":
        return LineSearchPlot(jobs)

    @property
    def busy(self) -> bool:
        return self.curve.busy

    def forget(self) -> None:
        super().forget()
        self.curve.clear()

    def prepare(self, frame: Frame) -> None:
        """Fit the axes to the trial steps shown, and request the cost's curve along the direction."""
        step = frame.step
        entries = [("run", "cost"), ("armijo", "Armijo line")]
        if step is None or step.phase is not Phase.QUASI_NEWTON:  # the Wolfe search has no slack
            entries.append(("slack", "slack cₖ/2"))
        entries += [("accepted", "accepted"), ("refused", "refused"), ("limit", "smallest step tₘᵢₙ")]
        unit = frame.subject.unit
        self.describe("Line search", entries, f"Step t ({unit})", f"Cost change ({frame.subject.cost_unit})")
        if step is None or not frame.trials_shown:
            self.fit((0, 1), (-1, 1))
            return
        current = step.trials[frame.trials_shown - 1].step
        near = [
            trial for trial in step.trials[: frame.trials_shown] if trial.step <= _MAX_STEP_RATIO * current
        ]
        end = 1.15 * max(trial.step for trial in near)
        changes = np.array([(trial.value, trial.bound) for trial in near]) - step.value
        self._ray = (frame.subject.identity, step.x.tobytes(), step.direction.tobytes(), step.penalty_weight)
        self.fit((-0.03 * end, end), None)
        if not frame.hurried:
            steps = np.linspace(max(self.xs[0], 0), self.xs[1], _CURVE_POINTS)
            problem = frame.subject.reference
            if step.penalty_weight:
                problem = penalised(frame.runs[0].history.setup_at(step.iteration - 1), step.penalty_weight)
            scan = partial(scan_line, problem, step.x, step.direction, steps)
            self.curve.request((self._ray, self.xs), lambda progress: np.stack([steps, scan(progress)]))
        dip = 0.0 if self._points is None else np.fmin.reduce(self._points[1] - step.value, initial=0.0)
        self.fit(None, span(0, dip, changes, margin=0.2))

    @property
    def _points(self) -> Array | None:
        """A row of steps and a row of costs along the current direction, or None until they are computed."""
        key = self.curve.key
        return self.curve.value if isinstance(key, tuple) and key[0] == self._ray else None

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the change in cost along the direction, the Armijo line and the trial steps so far."""
        step = frame.step
        if step is None or not frame.trials_shown:
            canvas.notice(_why_empty(step))
            return
        canvas.segments("guide", canvas.xs[0], 0, canvas.xs[1], 0)
        first = step.trials[0]
        slack = step.slack / 2
        steps = np.array([0, max(canvas.xs[1], 0)])
        armijo = steps * (first.bound - step.value - slack) / first.step
        canvas.polygon("slack", [*steps, *steps[::-1]], [*armijo, *(armijo[::-1] + slack)])
        canvas.line("armijo", steps, armijo)
        if step.min_step:
            canvas.verticals("limit", step.min_step)
        if self._points is not None:
            canvas.line("run", self._points[0], self._points[1] - step.value)
        shown = step.trials[: frame.trials_shown]
        for trial in shown:
            change = trial.value - step.value if np.isfinite(trial.value) else canvas.ys[1]
            canvas.markers("accepted" if trial.accepted else "refused", trial.step, change)
        if beyond := sum(trial.step > canvas.xs[1] for trial in shown):
            canvas.label(f"{beyond} of the trials out of view →", canvas.xs[1], canvas.ys[0], "faint")


def _why_empty(step: Step | None) -> str:
    """Return the message that says why there is no line search to show."""
    if step is None:
        return "Take a step to see its line search."
    if step.trials:
        return "The line search comes in Step\xa04."
    if step.status is Status.CONVERGED:
        return "No line search: the run has converged."
    if step.outcome is Outcome.SHRUNK:
        return "No line search: the radius shrinks instead."
    return "No line search."
