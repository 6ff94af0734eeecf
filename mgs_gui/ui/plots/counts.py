"""The plot of the best plan's walk, or its share within reach, against the number of containers."""

import numpy as np
from PySide6.QtCore import QPointF, Signal

from mgs_gui.coverage.planning.request import Request
from mgs_gui.support.lengths import WalkUnit
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import Plot, span
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.work.jobs import Jobs
from mgs_gui.wording.plan import PlanSummary
from mgs_gui.wording.scales import WalkScale


class CountsPlot(Plot):
    """The trade-off curve of a plan. A click chooses another number of containers, unless it is `printed`."""

    chosen = Signal(object)
    """Emitted with the `Request` of the point that was clicked."""

    def __init__(self, *, printed: bool = False) -> None:
        tip = "The walk for each number of containers. Click one to plan it."
        super().__init__("Number of containers", tip)
        self.summary: PlanSummary | None = None
        self.target: float | None = None
        """The walk that the user aims for, in the scenario's unit. It is drawn as a dashed line."""
        self.points = np.empty((0, 2))
        """The curve, as rows of the number of containers added and the plotted value."""
        self._printed = printed
        self._now = np.empty((0, 2))
        """The point of the plan that is on the map, as zero or one row like those of `points`."""
        self._other_changes = Request()
        """The moves and removals that all points of the curve share."""
        self._target = 0.0
        self.axes["bottom"].whole = True
        self.axes["left"].lowest = self.axes["bottom"].lowest = 0

    def twin(self, jobs: Jobs | None) -> "CountsPlot":
        twin = CountsPlot(printed=True)
        twin.summary = self.summary
        twin.target = self.target
        return twin

    def prepare(self, frame: Frame) -> None:
        """Compute the best plan's figure for each number of containers, and set the legend and axes."""
        summary = self.summary
        scenario = frame.scenario
        expected = bool(scenario and (scenario.estimated or scenario.reach))
        self._other_changes, points = summary.curve if summary and summary.curve else (Request(), ())
        scale = summary.scale if summary else WalkScale(WalkUnit(frame.subject.unit), 1.0)
        self.points = np.reshape(
            [(added, scale.value(mean if expected else worst)) for added, mean, worst in points], (-1, 2)
        )
        self._now = np.empty((0, 2))
        self._target = scale.value(self.target) if self.target and isinstance(scale, WalkScale) else 0.0
        if summary and np.isfinite(summary.leading_cost):
            self._now = np.array([[summary.scenario.request.add, scale.value(summary.leading_cost)]])
        entries = [
            ("iterate", "best plan" if self._printed else "best plan (click one)"),
            ("chosen", "this plan"),
        ]
        if self._target:
            entries.append(("limit", "target"))
        counted = (
            _added_axis_title(self._other_changes)
            if scenario and scenario.restrictions.existing
            else "Number of containers"
        )
        walk = "Average walk" if expected else "Worst-case walk"
        title = f"{walk} ({scale.unit.name})" if isinstance(scale, WalkScale) else f"{scale.heading} (%)"
        self.describe("", entries, counted, title)
        if len(self.points):
            counts, heights = np.vstack([self.points, self._now]).T
            self.fit(span(counts - 0.5, counts + 0.5, margin=0), (0, 1.1 * heights.max()))
        else:
            self.fit((0.5, 10.5), (0, 1))

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the best plans' figures against the number of containers, with this plan and any target."""
        if not len(self.points):
            canvas.notice("Press Find best plan to see what each further container gains.")
            return
        if self._target:
            canvas.segments("limit", canvas.xs[0], self._target, canvas.xs[1], self._target)
        canvas.line("histogram", *self.points.T)
        canvas.markers("iterate", *self.points.T)
        canvas.markers("chosen", *self._now.T)

    def clicked(self, position: QPointF) -> None:
        """Emit `chosen` with the request for the number of containers nearest to this pixel."""
        if len(self.points):
            count = np.clip(round(self.data_at(position)[0]), self.points[0, 0], self.points[-1, 0])
            self.chosen.emit(self._other_changes._replace(add=int(count)))


def _added_axis_title(besides: Request) -> str:
    """Return the title of the axis of added containers, which names the moves and removals in `besides`."""
    others = [
        f"{count:,} {fate}" for count, fate in ((besides.move, "moved"), (besides.remove, "removed")) if count
    ]
    return f"Added, with {' and '.join(others)}" if others else "Containers added"
