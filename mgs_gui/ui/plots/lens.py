"""The lens: a plot that magnifies the ball in which gradients are sampled, however small it has become."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Signal

from mgs_gui.solver.records import Outcome, Phase
from mgs_gui.solver.runs.history import Column
from mgs_gui.subjects.subject import begin
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, silent
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.plots.ball import BallView, hull_corners, view_of_ball
from mgs_gui.ui.state.cursor import Stage
from mgs_gui.ui.state.frame import Frame, ProbedSample, probe_of
from mgs_gui.ui.theme import SAMPLE_COLOURS
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs

_ARROW_LENGTH = 0.42
"""The length of the longest gradient arrow, in radii of the ball."""
_SIZES_AFTER_A_SHRINK = (0.56, 0.75)
"""The ball's share of its full size in the first iterations after a shrink, so that the previous
ball fits.
"""
_REMEMBERED_ITERATIONS = 50
"""The number of iterations after a shrink for which the previous ball is still drawn."""
_TOP_PIXELS = 20
"""The room above the ball, for the label of its radius."""
_NOTE_PIXELS = 50
"""The room below the ball, for the explanatory note."""
_SIDE_PIXELS = 42
"""The room on each side of the ball, for the label of −g."""
_NARROW_PIXELS = 250
"""The width of the lens below which the word "magnified" is left out."""
_WITH_A_BALL = (Phase.SAMPLING, Phase.REUSE)
"""The kinds of iteration that sample gradients in a ball."""
_ARROW_INKS = [f"pull{index}" for index in range(len(SAMPLE_COLOURS))]
"""The names of the inks for gradient arrows, one for each colour of samples."""
_SAMPLE_INKS = [f"sample{index}" for index in range(len(SAMPLE_COLOURS))]
"""The names of the inks for sample dots, one for each colour of samples."""


class LensPicture(NamedTuple):
    """All that the lens draws for one frame."""

    ball: BallView
    stage: Stage
    previous_radius: float
    """The radius before the latest shrink; 0 if there was none lately."""
    size: float
    """The radius at which the ball is drawn, as a share of the lens."""


def _picture_of(frame: Frame, progress: Progress) -> LensPicture:
    """Compute what the lens draws for a frame. Before a run, that is the iteration which will come first."""
    progress(0.0, "")  # this waits while a frame is being painted
    subject = frame.subject
    if (step := frame.step) is None:
        history = begin(subject.starting_at(frame.start.tolist()), subject.staging.method, frame.seed)
        history.extend_to(0)
        step = history.step(0)
    else:
        history = frame.runs[0].history
    earlier = history.table[: step.iteration - 1, Column.RADIUS][::-1][:_REMEMBERED_ITERATIONS]
    ages = np.flatnonzero(earlier > step.radius)
    previous = float(earlier[ages[0]]) if len(ages) else 0.0
    lately = len(ages) and ages[0] < len(_SIZES_AFTER_A_SHRINK) and not (frame.hurried or step.status)
    size = _SIZES_AFTER_A_SHRINK[ages[0]] if lately else 1.0
    return LensPicture(
        view_of_ball(step, None if frame.hurried else subject.reference), frame.stage, previous, size
    )


class Lens(Plot):
    """The magnified ball, with each sample's negative gradient and the direction of descent −g."""

    probed = Signal(object)
    """Emitted with the `ProbedSample` of the sample under the pointer, or None."""
    sample_chosen = Signal(int)
    """Emitted with the index of the sample that was clicked."""

    def __init__(self, jobs: Jobs | None) -> None:
        help = "The ball of samples, magnified. Point at a sample to see its worst case on the stage."
        super().__init__("Lens", help)
        self.picture: BackgroundValue[LensPicture] = BackgroundValue(jobs, self._arrived)
        self.beside: Plot | None = None
        """The plot that the magnification refers to."""
        self.request_frame: Callable[[], None] = self.redo
        """Called when a picture has arrived. In the window, the frame clock gives the lens its turn."""
        self.size_shown = 1.0
        """The radius at which the ball is drawn now, where 1 is its full size."""
        self._probe: ProbedSample | None = None
        self.setStatusTip(help)
        self.box.setMouseEnabled(x=False, y=False)
        self.show_axes(False)

    def twin(self, jobs: Jobs | None) -> "Lens":
        return Lens(jobs)

    @property
    def busy(self) -> bool:
        return self.picture.busy

    @property
    def _has_note(self) -> bool:
        """Whether the explanatory note is drawn. A small lens has one only to say why it shows no ball."""
        picture = self.picture.value
        return not self.brief or (picture is not None and picture.ball.step.phase not in _WITH_A_BALL)

    def forget(self) -> None:
        super().forget()
        self.picture.clear()

    def prepare(self, frame: Frame) -> None:
        """Request the magnified picture of the sampling ball, and fit the view so that it is round."""
        self.describe("The ball: slopes sampled nearby", [], "", "")
        if frame.hurried and frame.step:  # a thread for each frame would slow the run
            self.picture.clear()
            self.picture.value = _picture_of(frame, silent)
        elif len(frame.subject.start):
            key = (frame.runs[0], frame.cursor) if frame.step else (frame.subject, frame.seed)
            self.picture.request(key, partial(_picture_of, frame))
        else:
            self.picture.clear()
        if picture := self.picture.value:
            radius = picture.ball.step.radius
            (extent,) = self.glide("zoom", np.log([radius / picture.size]), frame.glide)
            self.size_shown = float(np.clip(radius / np.exp(extent), 0.3, 1.1))
        scale = frame.theme.scale
        width = max(self.box.width(), 1)
        height = max(self.box.height(), 1)
        room = height - (_TOP_PIXELS + (_NOTE_PIXELS if self._has_note else 0)) * scale
        unit = max(min(width / 2 - _SIDE_PIXELS * scale, room / 2.24), 10)
        top = (_TOP_PIXELS * scale + room / 2) / unit
        self.fit((-width / 2 / unit, width / 2 / unit), (top - height / unit, top))

    def _arrived(self) -> None:
        """Ask for a repaint, and find the sample under the pointer, once a new picture has been computed."""
        self.request_frame()
        self._probe_pointer()

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the sampling ball with its samples, their negative gradients, the hull and the descent."""
        if (picture := self.picture.value) is None:
            empty = not len(frame.subject.start)
            canvas.notice("Drop an agent to see the ball around it." if empty else self.picture.problem)
            return
        ball = picture.ball
        step = picture.ball.step
        if step.phase in _WITH_A_BALL:
            self._draw_ball(canvas, picture)
        tails, tips = self._arrows(picture)
        if _shows_hull(picture):
            corners = hull_corners(tips)
            canvas.polygon("hull", *corners.T)
            canvas.line("norm", *corners.T)
        dots = self._dots(picture)
        canvas.arrows_by(_ARROW_INKS, ball.colours, tails, tips)
        if not frame.hurried:
            canvas.dots_by(_SAMPLE_INKS, ball.colours, dots)
        if picture.stage >= Stage.MIN_NORM:
            self._draw_descent(canvas, picture)
        canvas.markers("iterate", *self._origin_and_arrow_length(picture)[0])
        if frame.probe:
            canvas.markers("chosen", *dots[ball.samples == frame.probe.number - 1].T)
        if self._has_note and not frame.hurried:
            canvas.label(_note(picture), 0, canvas.ys[0], "faint", (0.5, 1), 13)

    def _draw_ball(self, canvas: Canvas, picture: LensPicture) -> None:
        """Draw the ball, the previous ball, and the labels of the radius and the magnification."""
        radius = picture.ball.step.radius
        if not _shows_hull(picture):
            canvas.circle("radius", 0, 0, self.size_shown, fill="lens")
            previous = self.size_shown * picture.previous_radius / radius
            if 0 < previous < 1.15:  # a larger circle would run into the labels
                canvas.circle("last_ball", 0, 0, previous)
                canvas.label("previous ball", 0, -previous, "radius", (0.5, 1.7), 12)
        canvas.label(f"ε = {radius:.3g}", canvas.xs[0], canvas.ys[1], "text", (0, 0), 13)
        if self.beside and not _shows_hull(picture):
            pixel = np.ptp(self.beside.xs) / max(self.beside.box.width(), 1)
            times = float(f"{pixel * self.size_shown / (radius * canvas.x_pixel):.2g}")
            words = f"{times:,.0f}" if 10 <= times < 1e7 else f"{times:g}"
            name = "magnified " if canvas.width > _NARROW_PIXELS * canvas.theme.scale else ""
            canvas.label(f"{name}× {words}", canvas.xs[1], canvas.ys[1], "faint", (1, 0), 13)

    def _draw_descent(self, canvas: Canvas, picture: LensPicture) -> None:
        """Draw −g on the scale of the other arrows, with a dashed line that leads on to its label."""
        ball = picture.ball
        step = picture.ball.step
        origin, length = self._origin_and_arrow_length(picture)
        tip = origin + length * ball.descent
        if step.outcome is Outcome.SHRUNK or not ball.descent.any():
            canvas.label("g ≈ 0", self.size_shown, 0, "descent", (-0.1, 0.5), 14)
        else:
            way = ball.descent / np.linalg.norm(ball.descent)
            end = tip if _shows_hull(picture) else way * self.size_shown
            canvas.segments("tolerance", *tip, *end)
            canvas.label("−g", end[0], end[1], "descent", (0.5 - 0.7 * way[0], 0.5 + 0.7 * way[1]), 16)
        canvas.arrows("descent", *origin, *tip)

    def _origin_and_arrow_length(self, picture: LensPicture) -> tuple[Array, float]:
        """Return where x is drawn, and the length of the longest arrow, both in the lens's coordinates."""
        if not _shows_hull(picture):
            return np.zeros(2), (_ARROW_LENGTH if len(picture.ball.samples) > 1 else 0.8) * self.size_shown
        points = np.vstack([picture.ball.negative_gradients, (0, 0)])
        length = 2 / (np.ptp(points, axis=0).max() or 1.0)
        return -length * (points.min(axis=0) + points.max(axis=0)) / 2, length

    def _arrows(self, picture: LensPicture) -> tuple[Array, Array]:
        """Return the tails and the tips of the samples' gradient arrows, as rows of (x, y)."""
        origin, length = self._origin_and_arrow_length(picture)
        tails = origin + picture.ball.offsets * (0 if _shows_hull(picture) else self.size_shown)
        return tails, tails + length * picture.ball.negative_gradients

    def _dots(self, picture: LensPicture) -> Array:
        """Return where each sample's dot is drawn: at its arrow's tail, or at the tip while the
        hull shows.
        """
        tails, tips = self._arrows(picture)
        return tips if _shows_hull(picture) else tails

    def _sample_at(self, position: QPointF | None) -> int | None:
        """Return the index among the step's samples of the one drawn at a pixel, or None."""
        picture = self.picture.value
        if picture is None or position is None:
            return None
        found = self.point_under_pointer(position, self._dots(picture))
        return None if found is None else int(picture.ball.samples[found])

    def clicked(self, position: QPointF) -> None:
        """Emit `sample_chosen` with the index of the sample at this pixel, if there is one."""
        if (sample := self._sample_at(position)) is not None:
            self.sample_chosen.emit(sample)

    def point_at(self, position: QPointF | None) -> None:
        """Note the pixel at which the pointer rests, or None once it has left, and probe any sample there."""
        super().point_at(position)
        self._probe_pointer()

    def _probe_pointer(self) -> None:
        """Emit `probed` if the sample under the pointer has changed."""
        picture = self.picture.value
        sample = self._sample_at(self.pointer)
        probe = None if picture is None or sample is None else probe_of(picture.ball.step, sample)
        if probe != self._probe:
            self._probe = probe
            self.probed.emit(probe)

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """Return the tooltip for the sample or the ball at this pixel, or "" outside the ball."""
        if (picture := self.picture.value) is None:
            return ""
        step = picture.ball.step
        if (sample := self._sample_at(position)) is not None:
            return (
                f"Sample {sample + 1} has weight {step.weights[sample]:.2g} in g\n"
                f"Its gradient has length {np.linalg.norm(step.gradients[sample]):.3g}"
            )
        if np.hypot(*self.data_at(position)) > self.size_shown:
            return ""
        return (
            f"{len(step.points)} samples within ε = {step.radius:.3g}\n"
            f"‖g‖ = {step.norm:.3g}; the ball shrinks once ‖g‖ ≤ {step.tolerance:.3g}"
        )


def _shows_hull(picture: LensPicture) -> bool:
    """Return whether all arrows start at one point to show their convex hull, as while g is found
    and tested.
    """
    return picture.stage in (Stage.MIN_NORM, Stage.RADIUS) and len(picture.ball.samples) > 1


def _note(picture: LensPicture) -> str:
    """Return the sentences under the ball, which explain the picture."""
    ball = picture.ball
    step = picture.ball.step
    if step.phase not in _WITH_A_BALL:
        return "This iteration has no ball. It sees only the gradient at x."
    if _shows_hull(picture):
        return "All arrows now start at one point. −g is the shortest arrow to the shaded hull of their tips."
    text = "Arrows point downhill from random points."
    if picture.stage >= Stage.MIN_NORM and step.outcome is Outcome.SHRUNK:
        text += f" Their shortest blend is tiny, so the {'run ends' if step.status else 'ball shrinks'}."
    elif picture.stage >= Stage.MIN_NORM:
        text += " Their blend −g is the way to move."
    return f"{text} Colours show the worst cases." if ball.worst_cases > 1 else text
