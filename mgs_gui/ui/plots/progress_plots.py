"""The two plots over iterations: where the agents were, and how the cost, ‖g‖, ε and ν fell."""

import numpy as np
from PySide6.QtCore import QPointF, Signal

from mgs_gui.solver.runs.history import Column
from mgs_gui.ui.drawing.canvas import Canvas, Range
from mgs_gui.ui.drawing.plot import Plot, iteration_span, span
from mgs_gui.ui.grounds.line.band_plot import AXIS_CHARACTERS, position_span
from mgs_gui.ui.state.frame import Frame, Run
from mgs_gui.ui.theme import agent_ink, agent_inks

_MOST_SEGMENTS = 4000
_MOST_NAMED = 5


class PositionsPlot(Plot):
    """Iterations run downwards, so that each path hangs from its agent's start in the band plot above."""

    sought = Signal(int)

    def __init__(self) -> None:
        super().__init__("Positions plot", "The path of each agent. Click to go to an iteration.")
        self.box.setMouseEnabled(x=True, y=False)
        self.box.invertY(True)
        self.axes["left"].whole = True
        self.axes["left"].lowest = 1
        self.axes["left"].least_width = AXIS_CHARACTERS

    def prepare(self, frame: Frame) -> None:
        count = len(frame.subject.start)
        named = count if count <= _MOST_NAMED else 0
        entries = [(agent_ink(index), frame.subject.variable(index)) for index in range(named)]
        entries = entries or [(agent_ink(0), "one line each")]
        entries += [(run.ink, run.label) for run in frame.runs[1:]]
        self.describe("Positions", entries, f"Position ({frame.subject.unit})", "Iteration")
        end = iteration_span(frame)
        self.fit(position_span(frame), (1 - 0.04 * end, end))

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        canvas = canvas.with_ys(canvas.ys[::-1])
        if frame.scenario:
            canvas.verticals("guide", [frame.scenario.line.start, frame.scenario.line.end])
        canvas.markers("start", frame.subject.start, 1)
        for run in reversed(frame.runs):
            self._draw_paths(canvas, frame, run)

    def _draw_paths(self, canvas: Canvas, frame: Frame, run: Run) -> None:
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

    def clicked(self, position: QPointF) -> None:
        if self.frame and self.frame.length:
            iteration = sum(self.ys) - self.data_at(position)[1]
            self.sought.emit(int(np.clip(round(iteration), 1, self.frame.length)) - 1)


class ConvergencePlot(Plot):
    sought = Signal(int)

    def __init__(self) -> None:
        super().__init__("Convergence plot", "The cost, ‖g‖, ε and ν. Click to go to an iteration.")
        self._logs: Range = (-4, 0)
        self._costs: Range = (0, 1)
        self.box.setMouseEnabled(x=True, y=False)
        self.plotItem.showAxis("right")
        self.axes["bottom"].whole = True
        self.axes["bottom"].lowest = 1
        self.axes["right"].unlinkFromView()
        self.axes["right"].powers_of_ten = True
        self.axes["right"].least_width = 4

    def prepare(self, frame: Frame) -> None:
        entries = [("run", "cost"), ("norm", "‖g‖"), ("radius", "ε"), ("tolerance", "ν")]
        constrained = frame.runs[0].history.is_constrained if frame.runs else frame.subject.constraints
        if constrained:
            entries += [("violation", "violation"), ("penalty_weight", "penalty weight")]
        entries += [(run.ink, run.label) for run in frame.runs[1:]]
        self.describe("Progress", entries, "Iteration", f"Cost ({frame.subject.cost_unit})")
        self.axes["right"].set_title("The rest (log)" if constrained else "‖g‖, ε, ν (log)")
        if frame.runs:
            tables = [run.history.table for run in frame.runs]
            costs = span(*(table[[0, -1], Column.VALUE] for table in tables), margin=0.08)
            slack = 0.3 * (costs[1] - costs[0])
            fits = self._costs[0] <= costs[0] <= self._costs[0] + 2 * slack and costs[1] <= self._costs[1]
            if not (frame.running and fits):  # leave room below while running, since redrawing axes is slow
                self._costs = (costs[0] - slack, costs[1] + slack / 9) if frame.running else costs
            rows = tables[0][[0, max(0, len(tables[0]) - 2), -1]]
            ends = rows[:, [Column.RADIUS, Column.TOLERANCE, Column.NORM, Column.PENALTY_WEIGHT]]
            logs = np.log10(ends[ends > 1e-13 * ends[0, 1]].clip(1e-300, 1e300))
            self._logs = min(np.floor(logs.min()) - 1, np.ceil(logs.max()) - 4), np.ceil(logs.max()) + 0.3
        else:
            self._logs, self._costs = (-4, 0), (0, 1)
        if list(self._logs) != self.axes["right"].range:
            self.axes["right"].setRange(*self._logs)
        end = iteration_span(frame)
        self.fit((1 - 0.02 * end, end), self._costs)

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        if frame.step is None:
            canvas.notice("Fills in as the run goes.")
            return
        main, logs = frame.runs[0], canvas.with_ys(self._logs)
        table = main.history.table
        canvas.verticals("guide", frame.step.iteration)
        logs.series("norm", table[: frame.step.iteration, Column.NORM].clip(10 ** self._logs[0]), log=True)
        logs.series("tolerance", table[: frame.reached(main), Column.TOLERANCE], log=True)
        logs.series("radius", table[: frame.reached(main), Column.RADIUS], log=True)
        if main.history.is_constrained:
            rows = table[: frame.reached(main)]
            logs.series("violation", rows[:, Column.VIOLATION].clip(10 ** self._logs[0]), log=True)
            logs.series("penalty_weight", rows[:, Column.PENALTY_WEIGHT], log=True)
        for run in reversed(frame.runs):
            costs = run.history.table[: frame.reached(run), Column.VALUE]
            canvas.series(run.ink, costs)
            if run.ink == "rival":
                canvas.markers("rival_now", len(costs), costs[-1])

    def clicked(self, position: QPointF) -> None:
        if self.frame and self.frame.length:
            self.sought.emit(int(np.clip(round(self.data_at(position)[0]), 1, self.frame.length)) - 1)
