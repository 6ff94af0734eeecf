"""The plots over iterations: where the agents were, and how the cost, ‖g‖, ε and ν fell."""

import numpy as np
from PySide6.QtCore import QPointF, Signal

from mgs_gui.solver.runs.history import Column
from mgs_gui.support.arrays import Array, brief
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas, Range
from mgs_gui.ui.drawing.plot import Plot, iteration_span, span
from mgs_gui.ui.grounds.line.density_plot import AXIS_CHARACTERS, position_span
from mgs_gui.ui.state.frame import Frame, Run
from mgs_gui.ui.theme import agent_ink, agent_inks

_MOST_SEGMENTS = 4000
"""The approximate number of line segments for all paths of a run. Iterations are skipped to keep to it."""
_MAX_LEGEND_VARIABLES = 5
"""The largest number of variables that get a legend entry each."""


class PositionsPlot(Plot):
    """Each agent's position over the iterations, which run downwards to line up with the stage above."""

    sought = Signal(int)
    """Emitted with the index, from 0, of the iteration that was clicked."""

    def __init__(self) -> None:
        super().__init__("Positions plot", "The path of each agent. Click to go to an iteration.")
        self.box.setMouseEnabled(x=True, y=False)
        self.box.invertY(True)
        self.axes["left"].whole = True
        self.axes["left"].lowest = 1
        self.axes["left"].least_width = AXIS_CHARACTERS

    def prepare(self, frame: Frame) -> None:
        """Set the legend, and fit the axes to the variables' range and the number of iterations."""
        count = len(frame.subject.start)
        named = count if count <= _MAX_LEGEND_VARIABLES else 0
        entries = [(agent_ink(index), frame.subject.variable(index)) for index in range(named)]
        entries = entries or [(agent_ink(0), "one line per variable")]
        entries += [(run.ink, run.label) for run in frame.runs[1:]]
        self.describe("Positions", entries, f"Position ({frame.subject.unit})", "Iteration")
        end = iteration_span(frame)
        self.fit(position_span(frame), (1 - 0.04 * end, end))

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw each variable's path in every run, with the iterations running downwards."""
        canvas = canvas.with_ys(canvas.ys[::-1])
        if frame.scenario:
            canvas.verticals("guide", [frame.scenario.line.start, frame.scenario.line.end])
        canvas.markers("start", frame.start, 1)
        for run in reversed(frame.runs):
            self._draw_paths(canvas, frame, run)

    def _draw_paths(self, canvas: Canvas, frame: Frame, run: Run) -> None:
        """Draw a line for each variable of a run, up to the iteration on screen."""
        positions = run.history.positions[: frame.reached(run)]
        count = positions.shape[1]
        most = min(canvas.height / 2, max(8, _MOST_SEGMENTS / count / (4 if frame.hurried else 1)))
        stride = max(1, int(-canvas.y_pixel * canvas.height / most))
        rows = np.append(np.arange(0, len(positions) - 1, stride), len(positions) - 1)
        if run.ink == "run":
            canvas.lines_by(agent_inks(), frame.colours, positions[rows].T, rows + 1)
        else:
            for path in positions[rows].T:
                canvas.line(run.ink, path, rows + 1)

    def _iteration_at(self, position: QPointF) -> int:
        """Return the number, from 1, of the iteration at a pixel of the widget."""
        return max(round(sum(self.ys) - self.data_at(position)[1]), 1)

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """Return a tooltip with the iteration at this pixel and its x, or "" if it is not yet reached."""
        iteration = self._iteration_at(position)
        if not frame.runs or iteration > frame.reached(frame.runs[0]):
            return ""
        return f"Iteration {iteration}\nx = {brief(frame.runs[0].history.positions[iteration - 1])}"

    def clicked(self, position: QPointF) -> None:
        """Emit `sought` with the index, counted from 0, of the iteration at this pixel."""
        if self.frame and self.frame.length:
            self.sought.emit(min(self._iteration_at(position), self.frame.length) - 1)


def _in_walks(frame: Frame) -> bool:
    """Return whether progress is plotted as the walk, as it is beside the stage, rather than as
    the cost f.
    """
    scene = frame.viewpoint.scene
    return frame.costs_are_walks and (scene.plots[0] == "stage" if scene else frame.focus == "band")


class ProgressPlot(Plot):
    """The cost, or the worst-case walk, over the iterations."""

    sought = Signal(int)
    """Emitted with the index, from 0, of the iteration that was clicked."""

    def __init__(self, name: str = "Progress plot", shows: str = "How the cost or the walk falls") -> None:
        super().__init__(name, f"{shows}. Click to go to an iteration.")
        self._heights: Range = (0, 1)
        self.box.setMouseEnabled(x=True, y=False)
        self.axes["bottom"].whole = True
        self.axes["bottom"].lowest = 1

    def heights(self, frame: Frame, costs: Array) -> Array:
        """Return the values to plot for `costs`: the average walks that they stand for, or the costs."""
        return frame.walks_of(costs) if _in_walks(frame) else costs

    def label(self, frame: Frame, rivals: list[Entry]) -> None:
        """Set the titles and the legend. `rivals` are the legend entries of the runs besides the main one."""
        subject = frame.subject
        height = f"Walk ({subject.unit})" if _in_walks(frame) else f"Cost f ({subject.cost_unit})"
        self.describe("Progress", rivals, "Iteration", height.replace(" (length units)", ""))

    def prepare(self, frame: Frame) -> None:
        """Set the legend, and fit the axes to the runs' first and last costs and their iterations."""
        self.label(frame, [(run.ink, run.label) for run in frame.runs[1:]])
        if frame.runs:
            ends = [self.heights(frame, run.history.table[[0, -1], Column.VALUE]) for run in frame.runs]
            low, high = span(*ends, margin=0.08)
            slack = 0.3 * (high - low)
            fits = self._heights[0] <= low <= self._heights[0] + 2 * slack and high <= self._heights[1]
            if not (frame.running and fits):  # leave room below while running, since redrawing axes is slow
                self._heights = (low - slack, high + slack / 9) if frame.running else (low, high)
        else:
            self._heights = (0, 1)
        end = iteration_span(frame)
        self.fit((1 - 0.02 * end, end), self._heights)

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw each run's cost against the iteration, and mark the current iteration."""
        if frame.step is None:
            canvas.notice("This fills in as the run goes.")
            return
        for run in reversed(frame.runs):
            heights = self.heights(frame, run.history.table[: frame.reached(run), Column.VALUE])
            canvas.series(run.ink, heights)
            if run.ink != "earlier":
                now = len(heights) if frame.ended(run) else min(frame.step.iteration, len(heights))
                canvas.markers("rival_now" if run.ink == "rival" else "iterate", now, heights[now - 1])

    def _iteration_at(self, position: QPointF) -> int:
        """Return the number, from 1, of the iteration at a pixel of the widget."""
        return max(round(self.data_at(position)[0]), 1)

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """Return a tooltip with the cost and radius of the iteration at this pixel, or "" if none."""
        iteration = self._iteration_at(position)
        if not frame.runs or iteration > frame.reached(frame.runs[0]):
            return ""
        row = frame.runs[0].history.table[iteration - 1]
        walk = f", walk {frame.walks_of(row[Column.VALUE]):.4g}" if frame.costs_are_walks else ""
        return f"Iteration {iteration}\nCost {row[Column.VALUE]:.5g}{walk}\nε = {row[Column.RADIUS]:.3g}"

    def clicked(self, position: QPointF) -> None:
        """Emit `sought` with the index, counted from 0, of the iteration at this pixel."""
        if self.frame and self.frame.length:
            self.sought.emit(min(self._iteration_at(position), self.frame.length) - 1)


class ConvergencePlot(ProgressPlot):
    """The cost over the iterations, with ‖g‖, the radius ε and the tolerance ν on a logarithmic axis."""

    def __init__(self) -> None:
        super().__init__("Convergence plot", "The cost, ‖g‖, ε and ν")
        self._logs: Range = (-4, 0)
        self.plotItem.showAxis("right")
        self.axes["right"].unlinkFromView()
        self.axes["right"].powers_of_ten = True
        self.axes["right"].least_width = 4

    def heights(self, frame: Frame, costs: Array) -> Array:
        """Return `costs` unchanged, since this plot never shows them as walks."""
        return costs

    def label(self, frame: Frame, rivals: list[Entry]) -> None:
        """Set the titles and the legend. `rivals` are the legend entries of the other runs."""
        entries = [("run", "cost (left axis)"), ("norm", "‖g‖"), ("radius", "ε"), ("tolerance", "ν")]
        constrained = frame.runs[0].history.is_constrained if frame.runs else frame.subject.constraints
        if constrained:
            entries += [("violation", "violation"), ("penalty_weight", "penalty weight")]
        self.describe("Convergence", entries + rivals, "Iteration", f"Cost f ({frame.subject.cost_unit})")
        self.axes["right"].set_title("Log scale" if constrained else "‖g‖, ε, ν (log)")

    def prepare(self, frame: Frame) -> None:
        """Fit the cost axis, and the right-hand log axis to ‖g‖, ε, ν and any penalty weight."""
        super().prepare(frame)
        self._logs = (-4, 0)
        if frame.runs:
            table = frame.runs[0].history.table
            rows = table[[0, max(0, len(table) - 2), -1]]
            ends = rows[:, [Column.RADIUS, Column.TOLERANCE, Column.NORM, Column.PENALTY_WEIGHT]]
            logs = np.log10(ends[ends > 1e-13 * ends[0, 1]].clip(1e-300, 1e300))
            self._logs = min(np.floor(logs.min()) - 1, np.ceil(logs.max()) - 4), np.ceil(logs.max()) + 0.3
        if list(self._logs) != self.axes["right"].range:
            self.axes["right"].setRange(*self._logs)

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the cost, and on the log axis ‖g‖, ε, ν and any violation and penalty weight."""
        if frame.step is not None:
            main = frame.runs[0]
            logs = canvas.with_ys(self._logs)
            rows = main.history.table[: frame.reached(main)]
            lowest = 10 ** self._logs[0]
            canvas.verticals("guide", frame.step.iteration)
            logs.series("norm", rows[: frame.step.iteration, Column.NORM].clip(lowest), log=True)
            logs.series("tolerance", rows[:, Column.TOLERANCE], log=True)
            logs.series("radius", rows[:, Column.RADIUS], log=True)
            if main.history.is_constrained:
                logs.series("violation", rows[:, Column.VIOLATION].clip(lowest), log=True)
                logs.series("penalty_weight", rows[:, Column.PENALTY_WEIGHT], log=True)
        super().draw(canvas, frame)
