"""The headline's walk against the number of containers."""

import numpy as np
from PySide6.QtCore import QPointF, Signal

from mgs_gui.coverage.planning.plan import request_of
from mgs_gui.coverage.planning.request import Request
from mgs_gui.support.lengths import WalkUnit
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import Plot, span
from mgs_gui.ui.plan.answer import PlanAnswer
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.planner import Planner
from mgs_gui.ui.work.jobs import Jobs


class CountsPlot(Plot):
    chosen = Signal(object)
    """Carries the `Request` of the point that was clicked."""

    def __init__(self, planner: Planner) -> None:
        tip = "The walk for each number of containers. Click one to plan it."
        super().__init__("Number of containers", tip)
        self._planner = planner
        self.points = np.empty((0, 2))
        self._now = np.empty((0, 2))
        self._besides, self._target = Request(), 0.0
        self.answer: PlanAnswer | None = None
        self.axes["bottom"].whole = True
        self.axes["left"].lowest = self.axes["bottom"].lowest = 0

    def twin(self, jobs: Jobs | None) -> "CountsPlot":
        twin = CountsPlot(self._planner)
        twin.answer = self.answer
        return twin

    def prepare(self, frame: Frame) -> None:
        planner, answer, scenario = self._planner, self.answer, frame.scenario
        findings, expected = planner.findings, bool(scenario and scenario.estimated)
        curve, self._besides = (findings.curve, findings.besides) if findings else ((), Request())
        name, factor = answer.unit if answer else WalkUnit(frame.subject.unit)
        walks = [point.expected_walk if expected else point.worst_walk for point in curve]
        self.points = np.column_stack([[request_of(point).add for point in curve], factor * np.array(walks)])
        self._now, self._target = np.empty((0, 2)), factor * (planner.target or 0)
        if answer and np.isfinite(answer.walk):
            self._now = np.array([[answer.summary.scenario.request.add, factor * answer.walk]])
        entries = [("iterate", "best (click one)"), ("chosen", "on the map")]
        if planner.target:
            entries.append(("limit", "target"))
        counted = (
            _added_with(self._besides)
            if scenario and scenario.restrictions.existing
            else "Number of containers"
        )
        walk = "Average walk" if expected else "Worst-case walk"
        self.describe("", entries, counted, f"{walk} ({name or frame.subject.unit})")
        if len(self.points):
            counts, heights = np.vstack([self.points, self._now]).T
            self.fit(span(counts - 0.5, counts + 0.5, margin=0), (0, 1.1 * heights.max()))
        else:
            self.fit((0.5, 10.5), (0, 1))

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        if not len(self.points):
            canvas.notice("Press Find best plan to see what each further container gains.")
            return
        if self._target:
            canvas.segments("limit", canvas.xs[0], self._target, canvas.xs[1], self._target)
        canvas.line("histogram", *self.points.T)
        canvas.markers("iterate", *self.points.T)
        canvas.markers("chosen", *self._now.T)

    def clicked(self, position: QPointF) -> None:
        if len(self.points):
            count = np.clip(round(self.data_at(position)[0]), self.points[0, 0], self.points[-1, 0])
            self.chosen.emit(self._besides._replace(add=int(count)))


def _added_with(besides: Request) -> str:
    others = [
        f"{count:,} {fate}" for count, fate in ((besides.move, "moved"), (besides.remove, "removed")) if count
    ]
    return f"Added, with {' and '.join(others)}" if others else "Containers added"
