"""The landscape: a contour plot of the cost over two variables, with its kinks, the runs and the samples.

A kink is a line on which the cost is not differentiable. With a single variable the plot shows the graph of
the cost instead.
"""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Outcome, Phase, Step
from mgs_gui.solver.runs.history import Column
from mgs_gui.solver.runs.landscape import margins_at, scan_line, scan_margins, scan_slice
from mgs_gui.support.arrays import Array, View
from mgs_gui.support.progress import Progress
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import Plot, span
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.grounds.line.density_plot import position_span
from mgs_gui.ui.plots.contours import Contours, contours_of, draw_contours, kink_ink, with_constraints
from mgs_gui.ui.state.cursor import Stage
from mgs_gui.ui.state.frame import Frame, Run
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs

_ROUGH_SECONDS = 0.12
"""The time allowed for evaluating the coarse grid of costs that is shown first."""
_FINE_SECONDS = 2.0
"""The time allowed for evaluating the fine grid of costs, once the picture holds still."""
_PATH_POINTS = 1500
"""The approximate number of iterates drawn of a run. Older ones are thinned or dropped, for speed."""
_MOST_PIECES = 3
"""The largest number of smooth pieces F(·, θ) that are drawn with the graph of a cost of one variable."""
_FOLLOW_RADII = 2.6
"""The half-width of the view while it follows the ball, in radii of the ball."""
_FINE_GRID_POINTS = 130
"""The number of points along a side from which a grid of costs is fine enough not to be computed again."""
_GRAPH_POINTS = 800
"""The number of points at which a cost of one variable is evaluated for its graph."""
_GRADIENT_ARROW_PIXELS = 34
"""The length of the longest gradient arrow."""


class LandscapePlot(Plot):
    """The contour plot of the cost. With `gradients`, as in Debug, it also shows gradients and
    trial steps.
    """

    start_chosen = Signal(object)
    """Emitted with the whole x after a double-click, or at the end of a drag of the start."""
    start_dragged = Signal(object)
    """Emitted with the whole x while the start is being dragged."""
    sample_chosen = Signal(int)
    """Emitted with the index of the sample that was clicked."""

    def __init__(self, jobs: Jobs | None, gradients: bool = False) -> None:
        help = "The cost over two variables. Drag the start, or double-click to start from there."
        if gradients:
            help = "The cost over two variables. Click a sample to select it; double-click to branch there."
        super().__init__("Landscape plot", help)
        self.contours: BackgroundValue[Contours] = BackgroundValue(jobs, self.redo)
        self._graph: BackgroundValue[Array] = BackgroundValue(jobs, self.redo)
        self._pieces: BackgroundValue[Array] = BackgroundValue(jobs, self.redo)
        self._dragging = False
        self._gradients = gradients
        self._at_once = jobs is None
        self._following = False

    def twin(self, jobs: Jobs | None) -> "LandscapePlot":
        return LandscapePlot(jobs, self._gradients)

    @property
    def busy(self) -> bool:
        return self.contours.busy or self._graph.busy or self._pieces.busy

    def forget(self) -> None:
        super().forget()
        self.contours.clear()
        self._graph.clear()
        self._pieces.clear()

    def prepare(self, frame: Frame) -> None:
        """Set the legend and view, and request the cost's contours, or its graph for one variable."""
        subject = frame.subject
        count = len(frame.subject.start)
        if frame.viewpoint.follow != self._following:
            self._following = frame.viewpoint.follow
            self.zoomed = False
        names = [f"{subject.variable(index)} ({subject.unit})" for index in frame.pair]
        names = [name[0].upper() + name[1:] if name.startswith("agent") else name for name in names]
        entries = [("histogram", "cost f(x)")]
        if count > 1:
            entries = [("contour", "equal cost"), (self._kink_ink(frame), "kink")]
        elif self._pieces.value is not None and len(self._pieces.value):
            entries.append(("earlier", "F(x, θ) for one fixed θ"))
        if subject.constraints:
            entries += [("constraint", "constraint"), ("infeasible", "infeasible")]
        entries += [("start", "start"), *((run.ink, run.label) for run in frame.runs)]
        entries += [("ball", "ball"), ("sample", "sample")] * (frame.samples_ball and frame.step is not None)
        if self._gradients and count > 1:
            entries += [("gradient", "−gradient"), ("min_norm", "direction")]
        title = "Landscape" if count <= 2 else view_of(frame.scenario).slice_title(frame)
        self.describe(title, entries, names[0], names[1] if count > 1 else f"Cost f ({subject.cost_unit})")
        if bool(self.box.state["aspectLocked"]) != (count > 1):
            self.box.setAspectLocked(count > 1)
        if count > 1:
            if not self._dragging:
                self.fit(*self._view_ranges(frame))
            self._request_contours(frame)
        elif count:
            self._prepare_graph(frame)
        else:
            self.fit((0, 1), (0, 1))

    def _kink_ink(self, frame: Frame) -> str:
        """Return the name of the ink for kinks, which is fainter when there are many."""
        ink = view_of(frame.scenario).sliced_kink if len(frame.subject.start) > 2 else "kink"
        return kink_ink(self.contours.value, ink)

    def _view_ranges(self, frame: Frame) -> View:
        """Return the ranges of both axes: around the ball if it is followed, and else around the
        whole run.
        """
        pair = list(frame.pair)
        step = frame.step
        if frame.viewpoint.follow and step:
            reach = _FOLLOW_RADII * (
                step.radius if step.phase is not Phase.QUASI_NEWTON else step.step or step.radius
            )
            first, second = (span(centre + np.array([-reach, reach]), margin=0) for centre in step.x[pair])
            return first, second
        staged = frame.subject.staging.view if frame.pair == (0, 1) else None
        start = frame.subject.start[pair]
        if staged and all(low <= at <= high for at, (low, high) in zip(start, staged, strict=True)):
            return span(staged[0], margin=0.03), span(staged[1], margin=0.03)
        if frame.scenario is None:
            reach = max(1.0, 1.5 * float(np.abs(start).max()))
            first, second = staged or ((-reach, reach), (-reach, reach))
            ends = [run.history.positions[-1, pair] for run in frame.runs[:1] if run.history.status]
            across, up = np.transpose([start, *ends])
            return span(first, across), span(second, up)
        return view_of(frame.scenario).landscape_view(frame)

    def _request_contours(self, frame: Frame) -> None:
        """Have the contours of the view computed: rough ones first, and fine ones once it holds still."""
        x = frame.x.copy()
        pair = frame.pair
        view = (self.xs, self.ys)
        problem = frame.subject.reference
        constraints = frame.subject.constraints
        section = (frame.subject.identity, pair, np.delete(x, pair).tobytes())
        if frame.hurried:
            return
        settled = self.contours.key in ((section, view, False), (section, view, True))
        fleeting = (frame.running or frame.in_animation) and (len(x) > 2 or frame.viewpoint.follow)
        fine = (self._at_once or settled) and not fleeting
        if settled and (
            self.contours.value is None or len(self.contours.value.landscape.xs) >= _FINE_GRID_POINTS
        ):
            return

        def work(progress: Progress) -> Contours:
            seconds = _FINE_SECONDS if fine else _ROUGH_SECONDS
            contours = contours_of(scan_slice(problem, x, pair, view, seconds, progress))
            if constraints is None:
                return contours
            return with_constraints(
                contours, scan_margins(constraints, x, pair, contours.landscape, progress)
            )

        self.contours.request((section, view, fine), work, "Drawing the landscape" if fine else "")

    def _prepare_graph(self, frame: Frame) -> None:
        """For a single variable, set the view and have the graph of the cost computed."""
        staged = frame.subject.staging.view
        wide = staged[0] if staged else position_span(frame)
        self.fit(self._view_ranges(frame)[0] if frame.viewpoint.follow and frame.step else wide, None)
        xs = np.linspace(*self.xs, _GRAPH_POINTS)
        problem = frame.subject.reference
        constraints = frame.subject.constraints

        def work(progress: Progress) -> Array:
            """Return a row of x values, a row of costs, and the rows of `margins_at` for any constraints."""
            graph = np.stack([xs, scan_line(problem, np.zeros(1), np.ones(1), xs, progress)])
            return np.vstack([graph, margins_at(constraints, xs[:, None])]) if constraints else graph

        self._graph.request((frame.subject.identity, self.xs), work)
        self._pieces.request((frame.subject.identity, self.xs), lambda _: _smooth_pieces(problem, xs[::8]))
        if self._graph.value is not None:
            self.fit(None, span(self._graph.value[1], margin=0.08))

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the cost's contours, or its graph for one variable, with the runs' paths and the step."""
        count = len(frame.subject.start)
        if count == 0:
            canvas.notice(f"Drop {view_of(frame.scenario).landscape_needs} to see the cost.")
            return
        if count == 1:
            self._draw_graph(canvas, frame)
            return
        if self.contours.value is not None and not frame.hurried:
            draw_contours(canvas, self.contours.value, _path_so_far(frame), self._kink_ink(frame))
        elif self.contours.problem:
            canvas.notice(self.contours.problem, low=True)
        pair = list(frame.pair)
        canvas.markers("start", *frame.start[pair])
        for run in sorted(frame.runs, key=lambda run: ("earlier", "run", "rival").index(run.ink)):
            path = run.history.positions[: frame.reached(run)]
            older = path[: -_PATH_POINTS // 2 : max(1, 2 * len(path) // _PATH_POINTS)]
            canvas.line(run.ink, *np.vstack([older[:, pair], path[-_PATH_POINTS // 2 :, pair]]).T)
            if run.ink == "rival":
                canvas.markers("rival_now", *path[-1, pair])
            # In Debug, a label would be in the way of the gradients and the trials.
            if run.ink != "earlier" and frame.ended(run) and not self._gradients:
                _label_end(canvas, run, path[-1, pair], frame.start[pair])
        if frame.step:
            self._draw_step(canvas, frame, frame.step, pair)
        canvas.markers("iterate", *frame.x[pair])

    def _draw_step(self, canvas: Canvas, frame: Frame, step: Step, pair: list[int]) -> None:
        """Draw an iteration's ball and samples, and any gradients and trials, over the variables `pair`."""
        centre = step.x[pair]
        points = step.points[:, pair]
        if step.phase in (Phase.SAMPLING, Phase.REUSE):
            canvas.circle("gradient", centre[0], centre[1], step.radius, fill="ball")
            canvas.markers("kept", *points[: step.reused].T)
            canvas.markers("sample", *points[step.reused :].T)
        if frame.sample is not None:
            canvas.markers("chosen", *points[frame.sample])
        if not self._gradients or step.outcome is Outcome.FAILED:
            return
        reach = _GRADIENT_ARROW_PIXELS * frame.theme.scale * canvas.x_pixel
        slopes = step.gradients[:, pair]
        downhill = -slopes * reach / (np.linalg.norm(slopes, axis=1).max() or 1.0)
        canvas.arrows("gradient", *points.T, *(points + downhill).T)
        if frame.stage >= Stage.RADIUS and step.trials:
            canvas.arrows("min_norm", *centre, *(centre + 1.6 * reach * step.direction[pair]))
        for trial in step.trials[: frame.trials_shown]:
            tried = step.x + trial.step * step.direction
            canvas.markers("accepted" if trial.accepted else "refused", *tried[pair])

    def _draw_graph(self, canvas: Canvas, frame: Frame) -> None:
        """For a single variable, draw the graph of the cost with the ball and the runs on it."""
        graph = self._graph.value
        if graph is not None:
            if len(graph) > 2:
                _draw_infeasible_intervals(canvas, graph[0], graph[2:])
            for piece in () if self._pieces.value is None else self._pieces.value:
                canvas.line("earlier", *piece)
            canvas.line("histogram", *graph[:2])
            canvas.markers("start", frame.start, np.interp(frame.start, graph[0], graph[1]))
        elif self._graph.problem:
            canvas.notice(self._graph.problem, low=True)
        canvas.verticals("guide", frame.x)
        if step := frame.step:
            if step.phase in (Phase.SAMPLING, Phase.REUSE):
                canvas.boxes("ball", step.x - step.radius, step.x + step.radius, *canvas.ys)
                heights = step.value if graph is None else np.interp(step.points, graph[0], graph[1])
                canvas.markers("sample", step.points, heights)
            for run in reversed(frame.runs):
                rows = slice(max(0, frame.reached(run) - _PATH_POINTS), frame.reached(run))
                canvas.line(run.ink, run.history.positions[rows, 0], run.history.table[rows, Column.VALUE])
            canvas.markers("iterate", step.x, step.value)

    def clicked(self, position: QPointF) -> None:
        """Emit `sample_chosen` with the index of the sample at this pixel, if there is one."""
        if self.frame and self.frame.step and len(self.frame.x) > 1:
            found = self.point_under_pointer(position, self.frame.step.points[:, list(self.frame.pair)])
            if found is not None:
                self.sample_chosen.emit(found)

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """Return the tooltip. The cost is interpolated on the grid, since a user's function may be slow."""
        x, y = self.data_at(position)
        if self._is_on_start(position):
            return "The start. Drag it, and the run is drawn again."
        if len(frame.x) == 1 and (graph := self._graph.value) is not None:
            return f"f({x:.4g}) = {np.interp(x, graph[0], graph[1]):.4g}"
        if len(frame.x) < 2 or self.contours.value is None:
            return ""
        xs, ys, values, _ = self.contours.value.landscape
        cost = np.interp(y, ys, [np.interp(x, xs, row) for row in values])
        return f"At {x:.4g}, {y:.4g} the cost is about {cost:.3g}"

    def _is_on_start(self, position: QPointF) -> bool:
        """Return whether a drag from this pixel would move the start."""
        if self.frame is None or self._gradients or len(self.frame.start) < 2:
            return False
        return self.point_under_pointer(position, self.frame.start[None, list(self.frame.pair)]) is not None

    def _start_at(self, frame: Frame, position: QPointF) -> Array:
        """Return the start with its plotted variables set to the coordinates at a pixel, within the view."""
        start = frame.start.copy()
        first, second = frame.pair
        start[first], across = np.clip(self.data_at(position), *np.transpose([self.xs, self.ys]))
        if second != first:
            start[second] = across
        return start

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._dragging = event.button() is Qt.MouseButton.LeftButton and self._is_on_start(event.position())
        if self._dragging:
            self.point_at(None)
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragging and self.frame:
            self.start_dragged.emit(self._start_at(self.frame, event.position()))
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragging and self.frame:
            self._dragging = False
            self.start_chosen.emit(self._start_at(self.frame, event.position()))
        else:
            super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.frame and len(self.frame.start) and self.over_data(event.position()):
            self.start_chosen.emit(self._start_at(self.frame, event.position()))


def _label_end(canvas: Canvas, run: Run, end: Array, start: Array) -> None:
    """Say how a run ended, beside its end and away from its start. An end out of view gets no label."""
    x, y = end
    if canvas.shows(x, y):
        words = f"{run.label}: {str(run.history.status).replace('_', ' ')}"
        leftwards = x < start[0]
        gap = (-12 if leftwards else 12) * canvas.theme.scale * canvas.x_pixel
        canvas.label(words, x + gap, y, run.ink, (float(leftwards), 1.1 if run.ink == "rival" else -0.1), 13)


@np.errstate(all="ignore")
def _smooth_pieces(problem: Problem, xs: Array) -> Array:
    """Return the graph of F(·, θ) over `xs` for each θ that is the worst case somewhere.

    The shape is (pieces, 2, len(xs)), with rows of x and F. It has no pieces unless there are a few.
    """
    places = {problem.piece(x): x for x in xs[5:-5:6, None]}
    if None in places or not 1 < len(places) <= _MOST_PIECES:
        return np.empty((0, 2, len(xs)))
    thetas = [problem.maximize(x, 0.0) for x in places.values()]
    return np.array([[xs, [problem.value(x, theta) for x in xs[:, None]]] for theta in thetas])


def _draw_infeasible_intervals(canvas: Canvas, xs: Array, margins: Array) -> None:
    """Tint the infeasible intervals of a single variable, and mark the borders, from `margins_at` at `xs`.

    `margins` has a column for each of `xs`. Its first row is positive where an inequality is violated.
    """
    ends = np.flatnonzero(np.diff(margins[0] > 0, prepend=False, append=False))
    canvas.boxes("infeasible", xs[ends[::2]], xs[ends[1::2] - 1], *canvas.ys)
    canvas.verticals("constraint", xs[1:][np.diff(margins > 0).any(axis=0)])


def _path_so_far(frame: Frame) -> Array:
    """Return a thinned set of the main run's iterates in the two plotted variables, for labels to avoid."""
    path = frame.runs[0].history.positions if frame.runs else frame.start[None]
    return np.vstack([path[:: max(1, len(path) // 100)], frame.x])[:, list(frame.pair)]
