"""Messages in place: a banner for what needs attention, and the status bar for the rest."""

import logging
import traceback
from collections.abc import Callable, Sequence
from itertools import accumulate

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFontDatabase, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QMenu,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QStatusBar,
    QVBoxLayout,
    QWidget,
)

from mgs_gui.subjects.user_problem import UserCodeError
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Cancelled
from mgs_gui.ui.widgets.controls import button, line_up, named, paragraph
from mgs_gui.ui.work.jobs import Jobs

log = logging.getLogger("mgs_gui")

Offer = tuple[str, Callable[[], object]]
"""A button's text, and what it does."""
_LETTERS_IN_A_ROW = 105
_MOST_IN_THE_MENU = 200


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.label = paragraph()
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        named(self.details, "Traceback", "Where the error arose")
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.details.setFixedHeight(96)
        self.error = False
        self.offers: list[QPushButton] = []
        self._row = QHBoxLayout()
        self._below = QHBoxLayout()
        self._below.addStretch(1)
        self._row.addWidget(self.label, 1)
        self.dismiss = button("Dismiss", "Hide this message", self.hide)
        self._row.addWidget(self.dismiss)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 4, 6, 4)
        layout.addLayout(self._row)
        layout.addLayout(self._below)
        layout.addWidget(self.details)
        self.hide()

    def tell(
        self, text: str, offers: Sequence[Offer] = (), details: str = "", *, error: bool = False
    ) -> None:
        for old in self.offers:
            old.hide()
            old.deleteLater()
        self.offers = self._buttons(offers)
        beside = (
            sum(len(words) for words, _ in offers) + min(len(text), 81) <= _LETTERS_IN_A_ROW
            and len(offers) <= 3
        )
        for place, offer in enumerate(self.offers):
            (self._row if beside else self._below).insertWidget(place + beside, offer)
        self.error = error
        self.dismiss.show()
        tint = "213, 94, 0" if error else "0, 114, 178"
        self.setStyleSheet(f"#banner {{ background: rgba({tint}, 50); border-left: 4px solid rgb({tint}); }}")
        self.label.setText(text)
        self.details.setPlainText(details.rstrip())
        self.details.setVisible(bool(details))
        self.details.moveCursor(self.details.textCursor().MoveOperation.End)
        self.show()

    def ask(self, question: str, answers: Sequence[Offer]) -> None:
        """Nothing goes on until it is answered, so it cannot be dismissed."""
        self.tell(question, answers)
        self.dismiss.hide()

    def _buttons(self, offers: Sequence[Offer]) -> list[QPushButton]:
        """As many as fit in a row, and one with a menu of the rest."""
        widths = accumulate(len(_label(words)) + 5 for words, _ in offers)
        fitting = sum(width <= _LETTERS_IN_A_ROW for width in widths)
        buttons = [button(_label(words), words, self._taking(call)) for words, call in offers[:fitting]]
        if rest := offers[fitting : fitting + _MOST_IN_THE_MENU]:
            buttons.append(more := button("More", "The other answers", lambda: None))
            more.setMenu(menu := QMenu(more))
            for words, call in rest:
                menu.addAction(_label(words), self._taking(call))
        return buttons

    def _taking(self, call: Callable[[], object]) -> Callable[[], None]:
        def take() -> None:
            self.hide()
            call()

        return take


def _label(words: str) -> str:
    return (words if len(words) <= 40 else f"{words[:15]}…{words[-24:]}").replace("&", "&&")


class StatusBar(QStatusBar):
    """Shows the oldest titled job, once it has lasted long enough to be worth a progress bar."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(sizeGripEnabled=False)
        self._jobs = jobs
        self.quiet = False
        """An audience is shown no progress bar."""
        self._activity = paragraph()
        self._activity.setWordWrap(False)
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.progress.setAccessibleName("Progress")
        self.progress.setFixedSize(140, 14)
        self.cancel = button("Stop", "Stop this job", self._cancel)
        self._job_row = QWidget()
        line_up(QHBoxLayout(self._job_row), self._activity, self.progress, self.cancel, margins=(12, 0, 4, 0))
        self._job_row.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self.addPermanentWidget(self._job_row)
        self.setFixedHeight(self.cancel.sizeHint().height() + 4)
        self._job_row.hide()
        self._timer = QTimer(self, interval=120)
        self._timer.timeout.connect(self._poll)
        jobs.changed.connect(self._jobs_changed)

    def paintEvent(self, event: QPaintEvent) -> None:
        """A message that does not fit ends in an ellipsis."""
        right = self._job_row.x() if self._job_row.isVisible() else self.width()
        room = self.rect().adjusted(6, 0, right - self.width() - 4, 0)
        text = self.fontMetrics().elidedText(self.currentMessage(), Qt.TextElideMode.ElideRight, room.width())
        with QPainter(self) as painter:
            painter.setPen(self.palette().windowText().color())
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, text)

    def _jobs_changed(self) -> None:
        if not self._jobs.titled:
            self._timer.stop()
            self._job_row.hide()
            self.update()
        elif not self._timer.isActive():
            self._timer.start()

    def _poll(self) -> None:
        for job in self._jobs.titled[:1]:
            self._activity.setText(job.activity or job.title)
            self.progress.setValue(round(1000 * job.fraction))
            self._job_row.setVisible(not self.quiet)
            self.update()  # the message must make room

    def _cancel(self) -> None:
        for job in self._jobs.titled[:1]:
            job.cancel()


class Notices:
    def __init__(self, jobs: Jobs) -> None:
        self.banner = Banner()
        self.status = StatusBar(jobs)
        self.log_hint = ""

    def note(self, text: str) -> None:
        self.status.showMessage(text, 10_000 if text else 0)  # Qt never stops an empty message's timer

    def report(self, error: BaseException) -> None:
        if isinstance(error, Cancelled):
            self.note("Cancelled.")
        elif isinstance(error, InputError):
            details = error.traceback if isinstance(error, UserCodeError) else ""
            self.banner.tell(str(error), details=details, error=True)
        else:
            log.error("Unexpected error", exc_info=error)
            text = f"Something unexpected went wrong ({type(error).__name__}). You can still save your work."
            details = "".join(traceback.format_exception(error))
            self.banner.tell(f"{text} {self.log_hint}", details=details, error=True)

    def attempt(self, call: Callable[..., object], *arguments: object) -> None:
        """Make the call, and report whatever it raises."""
        if self.banner.error:  # it was about an earlier command
            self.banner.hide()
        try:
            call(*arguments)
        except (Exception, SystemExit) as error:
            self.report(error)

    def guard(self, call: Callable[..., object], *arguments: object) -> Callable[[], None]:
        """The same, for later."""
        return lambda: self.attempt(call, *arguments)
