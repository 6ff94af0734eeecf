"""The timer that paints the plots, by giving each of them the same `Frame` of the document and its runs.

Painting and the worker thread compete for the processor. While a run plays, each tick therefore has a time
budget, and the views that do not fit in it are painted in later ticks.
"""

import math
import time
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QGraphicsView, QWidget

from mgs_gui.subjects.staging import Focus
from mgs_gui.support.turns import painting
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame, FrameView, Viewpoint
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.theme import Theme

FRAME_MS = 16
"""The intended time between frames in milliseconds, which gives about 60 frames a second."""
GLIDE_SECONDS = 0.25
"""The longest time for which a plot animates the change from one frame to the next."""


class _Pace(NamedTuple):
    """How the time of a frame is shared between painting and the worker thread."""

    budget_ms: float
    """A frame paints views until it has taken this long. The other views take their turn in the next."""
    worker_time_ratio: float
    """After a frame, the worker gets at least this multiple of the time that the frame took."""
    estimate_decay: float
    """A view's estimated painting time is its latest time, but at least this fraction
    of the previous estimate.
    """


_FULL_SPEED_PACE = _Pace(4.5, 0.9, 0.0)
"""The pace while iterations come too fast to follow. The worker gets most of the time."""
_PLAYING_PACE = _Pace(11.0, 0.3, 0.93)
"""The pace while a run plays at a readable speed, or a slider is dragged. Painting gets most of the time."""
_IDLE_PACE = _Pace(math.inf, 0.3, 0.0)
"""The pace while nothing runs. All views are painted in one frame."""
_ASSUMED_PAINT_MS = 10.0
"""The painting time, in milliseconds, that is assumed for a view before it has been timed."""
_MAX_WORKER_PAUSE_MS = 100
"""The longest pause that a slow frame grants the worker, in milliseconds, so that the plots keep moving."""
_JITTER_MS = 1.5
"""The margin in milliseconds by which a frame starts early, in case it takes longer than estimated."""


class FrameClock(QObject):
    """Builds the current `Frame`, paints the views with it, and holds the user's `Viewpoint` and theme."""

    painted = Signal()
    """Emitted after every frame, even one in which a slow run had nothing new to show."""
    looked = Signal()
    """Emitted when the viewpoint has changed."""
    failed = Signal(object)
    """Emitted with the exception that building or painting a frame raised."""

    def __init__(self, document: Document, player: Player, window: QWidget) -> None:
        super().__init__(window)
        self.theme = Theme()
        self.shows_runs = True
        """Whether the workspace on screen shows runs. If not, frames hold only the subject and the theme."""
        self.viewpoint = Viewpoint()
        self._document = document
        self._player = player
        self._window = window
        self._views: list[FrameView] = []
        self._stale: list[FrameView] = []
        """The views that wait to be painted, in the order of their turns."""
        self._paint_ms: dict[FrameView, float] = {}
        """The estimated painting time of each view, in milliseconds."""
        self._shown: Frame | None = None
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.paint)
        document.changed.connect(self.refresh)
        document.replaced.connect(self._reset_viewpoint)
        player.changed.connect(self.refresh)

    def add(self, *views: FrameView) -> None:
        """Register views to be painted with every new frame."""
        self._views.extend(views)

    def repaint(self, view: FrameView) -> None:
        """Have one view drawn again, in the next frame."""
        if view not in self._stale:
            self._stale.append(view)
        if not self._timer.isActive():
            self._timer.start(0)

    def frame(self) -> Frame:
        """Return a new snapshot of the document, its runs and the viewpoint as they are now."""
        player = self._player
        subject = self._document.subject
        if not self.shows_runs:
            return Frame(subject, self.theme)
        runs, cursor = player.shown()
        return Frame(
            subject,
            self.theme,
            runs,
            cursor,
            self.viewpoint,
            running=player.running,
            hurried=player.hurried,
            glide=self._glide_seconds(),
            captioned=self._document.caption_is_valid,
            seed=player.seed,
        )

    @property
    def pending(self) -> bool:
        """Whether any view is still to be painted, as while it eases into a frame."""
        return bool(self._stale)

    def look(self, **changes: Any) -> None:
        """Set the given fields of the `Viewpoint`, and repaint."""
        self.viewpoint = replace(self.viewpoint, **changes)
        self.looked.emit()
        self.refresh()

    def toggle_sample(self, sample: int) -> None:
        """Select the sample with this index, or deselect it if it is selected already."""
        self.look(sample=None if sample == self.viewpoint.sample else sample)

    def toggle_follow(self) -> None:
        """Switch on or off whether the landscape follows the sampling ball.

        Switching on makes it the large plot.
        """
        if self.viewpoint.follow:
            self.look(follow=False)
        else:
            self.look(follow=True, focus="plane")

    def toggle_focus(self, focus: Focus) -> None:
        """Make the plot `focus` the large one, or go back to the usual large plot if it is already."""
        usual = "band" if self._document.scenario else "plane"
        self.look(focus=usual if self.frame().focus == focus else focus)

    def refresh(self) -> None:
        """Have every visible view drawn again, in the next frame."""
        self._shown = None
        if not self._timer.isActive():
            self._timer.start(0)

    def stop(self) -> None:
        """Stop the timer and forget all views, when the window closes."""
        self._views.clear()
        self._stale.clear()
        self._timer.stop()

    def paint(self) -> None:
        """Paint the waiting views that fit in one frame's budget, and schedule the next
        frame if one is needed.
        """
        started = time.perf_counter()
        try:
            frame = self.frame()
            if self._shown and (self._shown.runs, self._shown.cursor) == (frame.runs, frame.cursor):
                frame = self._shown  # views that take turns share what the frame has computed
            else:
                self._shown = frame
                self._stale += [view for view in self._views if view not in self._stale]
            with painting():
                self._paint_stale(frame, self._pace.budget_ms)
        except Exception as error:
            self._stale.clear()
            self.failed.emit(error)
        finally:
            cost = (time.perf_counter() - started) * 1000
            if self._player.busy or self._stale:
                self._timer.start(round(self._next_frame_delay(cost)))

    @property
    def _pace(self) -> _Pace:
        """The sharing of time between painting and the worker that suits what the player is doing now."""
        if self._player.hurried:
            return _FULL_SPEED_PACE
        return _PLAYING_PACE if self._player.busy or self._player.sliding else _IDLE_PACE

    def _glide_seconds(self) -> float:
        """Return the seconds for which plots may animate into this frame, which end
        before the next iteration.
        """
        if self._player.hurried:
            return 0.0
        return min(GLIDE_SECONDS, 1 / self._player.rate) if self._player.running else GLIDE_SECONDS

    def _next_frame_delay(self, cost: float) -> float:
        """Return the milliseconds to wait before the next frame, after one that took `cost` milliseconds.

        Most of the wait goes to the worker. A costly frame starts early, so that frames appear at an even
        pace.
        """
        pace = self._pace
        waiting = [*self._stale, *(view for view in self._views if view not in self._stale)]
        coming = sum(
            self._paint_ms.get(view, _ASSUMED_PAINT_MS) for view in self._next_turn(waiting, pace.budget_ms)
        )
        return max(FRAME_MS - _JITTER_MS - coming, min(pace.worker_time_ratio * cost, _MAX_WORKER_PAUSE_MS))

    def _next_turn(self, waiting: list[FrameView], budget: float) -> list[FrameView]:
        """Return the visible `waiting` views that fit in `budget` milliseconds.

        The first is always included.
        """
        turn = list[FrameView]()
        spent = 0.0
        for view in waiting:
            cost = self._paint_ms.get(view, _ASSUMED_PAINT_MS)
            if view.isVisible() and not (turn and spent + cost > budget):
                turn.append(view)
                spent += cost
        return turn

    def _paint_stale(self, frame: Frame, budget: float) -> None:
        """Show `frame` in the waiting views that fit in `budget` milliseconds, and
        update their estimated times.
        """
        turn = self._next_turn(self._stale, budget)
        self._stale = [view for view in self._stale if view.isVisible() and view not in turn]
        for view in turn:
            started = time.perf_counter()
            view.show_frame(frame)
            if budget < math.inf:
                self._flush([view])
                cost = (time.perf_counter() - started) * 1000
                self._paint_ms[view] = max(cost, self._pace.estimate_decay * self._paint_ms.get(view, 0.0))
        self._stale += [view for view in turn if getattr(view, "gliding", False)]
        if turn:
            self._flush(self._views)
        self.painted.emit()

    def _flush(self, views: list[FrameView]) -> None:
        """Paint now what Qt would paint later, so that it happens while the worker waits."""
        for view in views:
            if isinstance(view, QGraphicsView):
                QCoreApplication.sendPostedEvents(view.scene(), QEvent.Type.MetaCall)
        QCoreApplication.sendPostedEvents(self._window, QEvent.Type.UpdateRequest)

    def _reset_viewpoint(self) -> None:
        self.viewpoint = Viewpoint()
        self.look()
