"""Draw plots off the screen for export, one picture for each chosen moment of a run.

A `Film` says what to draw and at which moments, a `Sheet` is the hidden widget on which it is drawn, and a
`Studio` steps through the moments and captures each one.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from typing import NamedTuple, TypeVar

import numpy as np
from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPalette
from PySide6.QtWidgets import QVBoxLayout, QWidget

from mgs_gui.support.progress import Progress, part
from mgs_gui.ui.drawing.board import Board
from mgs_gui.ui.grounds.line.stage import LineStage
from mgs_gui.ui.grounds.plane.stage import PlaneStage
from mgs_gui.ui.narration import sentence
from mgs_gui.ui.plots.headline import Headline
from mgs_gui.ui.plots.overview import Overview
from mgs_gui.ui.state.cursor import Cursor
from mgs_gui.ui.state.frame import Frame, Viewpoint, begin_runs, timeline_length
from mgs_gui.ui.state.scenes import SCENES
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import line_up, row
from mgs_gui.ui.widgets.painted_text import PaintedText
from mgs_gui.ui.work.jobs import Jobs

SLIDE = QSize(1280, 720)
"""The size in pixels of a slide, which is also a film's default size."""
_SENTENCE_SIZE = 14
"""The font size in pixels of the sentence under the plots, before the theme's scaling."""

Shot = TypeVar("Shot")
"""The type of whatever is captured from a drawn sheet, such as an image or a file's bytes."""


class Sheet(QWidget):
    """A widget, never seen on the screen, with a board of plots between a headline and a sentence on the
    iteration.
    """

    def __init__(self, board: Board, first: Frame, size: QSize, *, with_words: bool) -> None:
        """Lay out `board` at `size` pixels, with the theme and the headline of the frame `first`. Unless
        `with_words`, only the plots are shown.
        """
        super().__init__(autoFillBackground=True)
        self.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setPalette(first.theme.palette())
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.board = board
        self.headline = Headline(live=False)
        self.sentence = PaintedText("What this iteration does")
        footer = row(self.sentence)
        footer.setContentsMargins(14, 0, 14, 2)
        footer.setFixedHeight(round(2.8 * _SENTENCE_SIZE * first.theme.scale))
        line_up(QVBoxLayout(self), self.headline, board, footer, growing=board, spacing=0)
        self.headline.setVisible(with_words)
        footer.setVisible(with_words and first.step is not None)
        self.setFixedSize(size)
        self.headline.show_frame(first)
        self.show()

    def is_busy(self) -> bool:
        """Return whether any plot is still waiting for a background job."""
        return any(plot.busy for plot in self.board.plots)

    def show_frame(self, frame: Frame) -> None:
        """Show the frame in the headline, the sentence and all plots, and lay the sheet out at once."""
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        self.headline.show_frame(frame)
        text = sentence(frame) if frame.step else "The start."
        self.sentence.display(escape(text), frame.theme.font(size=_SENTENCE_SIZE))
        for plot in self.board.plots:
            plot.show_frame(frame)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def paint_on(self, painter: QPainter) -> None:
        """Paint the sheet with `painter`, one part at a time. With `QWidget.render`, Qt's SVG writer would
        clip the parts wrongly.
        """
        painter.fillRect(self.rect(), self.palette().base())
        for plot in self.board.plots:
            painter.save()
            painter.translate(plot.mapTo(self, QPoint()))
            plot.scene().render(painter, QRectF(plot.rect()), QRectF(plot.rect()))
            painter.restore()
        for text in filter(QWidget.isVisible, self.findChildren(PaintedText)):
            painter.save()
            painter.translate(text.mapTo(self, QPoint()))
            text.paint_on(painter)
            painter.restore()

    def dispose(self) -> None:
        """Cancel the plots' background work, and delete the widget."""
        for plot in self.board.plots:
            plot.forget()  # A background job may still be computing a part of its picture.
        self.deleteLater()


class Film(NamedTuple):
    """The description of a sequence of pictures to export: what they show, at which moments, and in which
    plots.
    """

    frame: Frame
    """The problem, the runs and the theme to draw."""
    cursors: Sequence[Cursor | None]
    """The moment of the run for each picture. None draws the problem without a moment of a run."""
    board: Callable[[Jobs | None], Board] | None = None
    """A function that creates the plots, or None for those that Explore chooses for the frame."""
    size: QSize = SLIDE
    with_words: bool = True
    """Whether the pictures have a headline and a sentence on the iteration."""


class Studio:
    """Draws films off the screen and captures their pictures.

    With `jobs`, it is used from a background job and hands all work on widgets to the GUI thread. With None,
    it is used on the GUI thread.
    """

    def __init__(self, jobs: Jobs | None) -> None:
        self._jobs = jobs
        self._sheet: Sheet | None = None

    def _on_gui_thread(self, call: Callable[[], Shot]) -> Shot:
        """Run `call` on the GUI thread, wait for it, and return its result."""
        return self._jobs.ask(call) if self._jobs else call()

    def shoot(self, films: Sequence[Film], take: Callable[[Sheet], Shot], progress: Progress) -> list[Shot]:
        """Draw each moment of each film, and return the results of `take`, which is called on the GUI thread
        with each finished sheet.
        """
        total = sum(len(film.cursors) for film in films)
        shots: list[Shot] = []
        try:
            for film in films:
                sheet = self._on_gui_thread(partial(self._lay_out, film))
                for cursor in film.cursors:
                    progress(len(shots) / total, "Drawing")
                    frame = replace(film.frame, cursor=cursor, in_animation=len(film.cursors) > 1)
                    self._on_gui_thread(partial(sheet.show_frame, frame))
                    while self._on_gui_thread(sheet.is_busy):
                        time.sleep(0.005)
                    shots.append(self._on_gui_thread(partial(take, sheet)))
        finally:
            if self._jobs:
                self._jobs.post(self._clear)
            else:
                self._clear()
        return shots

    def _lay_out(self, film: Film) -> Sheet:
        """Return a new sheet with the film's plots, and dispose of the previous sheet."""
        self._clear()
        board = film.board(self._jobs) if film.board else _overview_of(film.frame, self._jobs)
        last = replace(film.frame, cursor=film.cursors[-1])
        self._sheet = Sheet(board, last, film.size, with_words=film.with_words)
        return self._sheet

    def _clear(self) -> None:
        """Dispose of the present sheet, if there is one."""
        if self._sheet:
            self._sheet.dispose()
            self._sheet = None


def _overview_of(frame: Frame, jobs: Jobs | None) -> Board:
    """Return a new board with the plots that the Explore workspace would show for `frame`."""
    overview = Overview(LineStage(), PlaneStage(), jobs)
    overview.suit(frame)
    return overview


def moments(length: int, most: int) -> list[Cursor | None]:
    """Return cursors for at most `most` of a run's `length` iterations, including the first and the last.

    A long run is sampled most densely at its start, when most happens.
    """
    if length <= most:
        return [Cursor(row) for row in range(length)]
    shares = np.linspace(0, 1, most)
    rows = np.rint(shares * (most - 1) + shares**3 * (length - most))
    return [Cursor(int(row)) for row in rows]


def story_films(theme: Theme, most: int, progress: Progress) -> list[Film]:
    """Run each scene of the story and return a film of it with at most `most` moments. With 1, each film has
    the one moment for its slide.
    """
    films = []
    for number, scene in enumerate(SCENES):
        subject = scene.subject()
        runs = begin_runs(subject, 0) if scene.rate or scene.cursor else ()
        for run in runs:
            run.history.run_to_end(part(progress, number / len(SCENES), (number + 1) / len(SCENES)))
        length = timeline_length(runs)
        cursors = [scene.cursor or (Cursor(length - 1) if runs else None)]
        if scene.rate and most > 1:
            cursors = moments(length, most)
        films.append(Film(Frame(subject, theme, runs, viewpoint=Viewpoint(scene=scene)), cursors))
    return films
