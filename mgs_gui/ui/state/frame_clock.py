"""The frame clock: it turns the state of the document and the player into frames, and paints the views."""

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
GLIDE_SECONDS = 0.25


class _Pace(NamedTuple):
    """How the time of a frame is shared between painting and a worker."""

    budget_ms: float
    """A frame paints views until it has taken this long. The other views take their turn in the next."""
    rest: float
    """After a frame, the worker gets at least this multiple of the time that the frame took."""
    memory: float
    """A view is expected to take its latest time, but at least this share of what was expected before."""


_FLAT_OUT = _Pace(4.5, 0.9, 0.0)
_MOVING = _Pace(11.0, 0.3, 0.93)
_AT_REST = _Pace(math.inf, 0.3, 0.0)
_FIRST_MS = 10.0
"""What a view is expected to take before it has been timed."""
_JITTER_MS = 1.5
"""By how much a frame may run over its expected time."""


class FrameClock(QObject):
    painted = Signal()
    """A frame is done, also one in which a slow run had nothing new to show."""
    looked = Signal()
    """The viewpoint has changed."""
    failed = Signal(object)

    def __init__(self, document: Document, player: Player, window: QWidget) -> None:
        super().__init__(window)
        self.theme = Theme()
        self.shows_runs = True
        self.viewpoint = Viewpoint()
        self._document = document
        self._player = player
        self._window = window
        self._views: list[FrameView] = []
        self._stale: list[FrameView] = []
        self._costs: dict[FrameView, float] = {}
        self._shown: Frame | None = None
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.paint)
        document.changed.connect(self.refresh)
        document.replaced.connect(self._reset_viewpoint)
        player.changed.connect(self.refresh)

    def add(self, *views: FrameView) -> None:
        self._views.extend(views)

    def repaint(self, view: FrameView) -> None:
        """Have one view drawn again, in the next frame."""
        if view not in self._stale:
            self._stale.append(view)
        if not self._timer.isActive():
            self._timer.start(0)

    def frame(self) -> Frame:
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
            glide=self._glide(),
            captioned=self._document.caption_holds,
            seed=player.seed,
        )

    @property
    def pending(self) -> bool:
        """Whether any view is still to be painted, as while it eases into a frame."""
        return bool(self._stale)

    def look(self, **changes: Any) -> None:
        """Change fields of the viewpoint."""
        self.viewpoint = replace(self.viewpoint, **changes)
        self.looked.emit()
        self.refresh()

    def toggle_sample(self, sample: int) -> None:
        self.look(sample=None if sample == self.viewpoint.sample else sample)

    def toggle_follow(self) -> None:
        """Following the ball brings the landscape to the front, since that is where it shows."""
        if self.viewpoint.follow:
            self.look(follow=False)
        else:
            self.look(follow=True, focus="plane")

    def toggle_focus(self, focus: Focus) -> None:
        """Let this picture lead, or if it does, go back to the usual one."""
        usual = "band" if self._document.scenario else "plane"
        self.look(focus=usual if self.frame().focus == focus else focus)

    def refresh(self) -> None:
        """Have every visible view drawn again, in the next frame."""
        self._shown = None
        if not self._timer.isActive():
            self._timer.start(0)

    def stop(self) -> None:
        self._views.clear()
        self._stale.clear()
        self._timer.stop()

    def paint(self) -> None:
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
                self._timer.start(round(self._rest(cost)))

    @property
    def _pace(self) -> _Pace:
        if self._player.hurried:
            return _FLAT_OUT
        return _MOVING if self._player.busy or self._player.sliding else _AT_REST

    def _glide(self) -> float:
        """A glide must be over before the next iteration is due."""
        if self._player.hurried:
            return 0.0
        return min(GLIDE_SECONDS, 1 / self._player.rate) if self._player.running else GLIDE_SECONDS

    def _rest(self, cost: float) -> float:
        """Milliseconds until the next frame, most of which go to the worker.

        Frames differ in cost. So that they appear at an even pace, a costly one starts early.
        """
        pace = self._pace
        waiting = [*self._stale, *(view for view in self._views if view not in self._stale)]
        coming = sum(self._costs.get(view, _FIRST_MS) for view in self._next_turn(waiting, pace.budget_ms))
        return max(FRAME_MS - _JITTER_MS - coming, min(pace.rest * cost, 100))

    def _next_turn(self, waiting: list[FrameView], budget: float) -> list[FrameView]:
        turn = list[FrameView]()
        spent = 0.0
        for view in waiting:
            cost = self._costs.get(view, _FIRST_MS)
            if view.isVisible() and not (turn and spent + cost > budget):
                turn.append(view)
                spent += cost
        return turn

    def _paint_stale(self, frame: Frame, budget: float) -> None:
        turn = self._next_turn(self._stale, budget)
        self._stale = [view for view in self._stale if view.isVisible() and view not in turn]
        for view in turn:
            started = time.perf_counter()
            view.show_frame(frame)
            if budget < math.inf:
                self._flush([view])
                cost = (time.perf_counter() - started) * 1000
                self._costs[view] = max(cost, self._pace.memory * self._costs.get(view, 0.0))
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
