"""The frame clock: it turns the state of the document and the player into frames, and paints the views."""

import math
import time
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QGraphicsView, QWidget

from mgs_gui.support.turns import painting
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame, FrameView, Viewpoint
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.theme import Theme

FRAME_MS = 16
_BUDGET_MS = 4.5
"""Flat out, a frame stops painting here and the other views take their turn in the next."""
_FIRST_MS, _JITTER_MS = 10.0, 1.5
"""What a view takes when it first paints flat out, and by how much a frame may run over."""


class FrameClock(QObject):
    painted = Signal()
    """A frame is done, also one in which a slow run had nothing new to show."""
    failed = Signal(object)

    def __init__(self, document: Document, player: Player, window: QWidget) -> None:
        super().__init__(window)
        self.theme = Theme()
        self.shows_runs = True
        self.viewpoint = Viewpoint()
        self._document, self._player, self._window = document, player, window
        self._views: list[FrameView] = []
        self._stale: list[FrameView] = []
        self._costs: dict[FrameView, float] = {}
        self._shown: object = None
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.paint)
        document.changed.connect(self.refresh)
        document.replaced.connect(self._reset_viewpoint)
        player.changed.connect(self.refresh)

    def add(self, *views: FrameView) -> None:
        self._views.extend(views)

    def frame(self) -> Frame:
        player, subject = self._player, self._document.subject
        if not self.shows_runs:
            return Frame(subject, self.theme)
        cursor, hurried = player.cursor, player.hurried
        return Frame(subject, self.theme, player.runs, cursor, self.viewpoint, player.running, hurried)

    def look(self, **changes: Any) -> None:
        """Change fields of the viewpoint."""
        self.viewpoint = replace(self.viewpoint, **changes)
        self.refresh()

    def toggle_sample(self, sample: int) -> None:
        self.look(sample=None if sample == self.viewpoint.sample else sample)

    def toggle_follow(self) -> None:
        self.look(follow=not self.viewpoint.follow)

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
            if self._shown != (frame.cursor,):
                self._shown = (frame.cursor,)
                self._stale += [view for view in self._views if view not in self._stale]
            with painting():
                self._paint_stale(frame, _BUDGET_MS if frame.hurried else math.inf)
        except Exception as error:
            self._stale.clear()
            self.failed.emit(error)
        finally:
            cost = (time.perf_counter() - started) * 1000
            if self._player.busy or self._stale:
                self._timer.start(round(self._rest(cost)))

    def _rest(self, cost: float) -> float:
        """Milliseconds until the next frame, most of which go to the worker.

        Flat out, frames differ in cost. So that they appear at an even pace, a costly one starts early.
        """
        if not self._player.hurried:
            self._costs.clear()
            return max(FRAME_MS - cost, min(1.3 * cost, 100))
        waiting = [*self._stale, *(view for view in self._views if view not in self._stale)]
        coming = sum(self._costs.get(view, _FIRST_MS) for view in self._next_turn(waiting, _BUDGET_MS))
        return max(FRAME_MS - _JITTER_MS - coming, min(0.7 * cost, 100))

    def _next_turn(self, waiting: list[FrameView], budget: float) -> list[FrameView]:
        turn, spent = list[FrameView](), 0.0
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
                self._costs[view] = (time.perf_counter() - started) * 1000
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
        self.refresh()
