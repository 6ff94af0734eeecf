"""Messages that do not interrupt: a banner for what needs attention, and the status bar for the rest."""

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
"""A button on the banner: its text, and the function that it calls."""
_LETTERS_IN_A_ROW = 105
"""The number of characters that are taken to fit across the banner."""
_MAX_COUNTED_MESSAGE_LETTERS = 81
"""The most characters of a message that count against the room for buttons beside it, since the
rest wraps.
"""
_MAX_BUTTONS_BESIDE = 3
"""The most buttons that stand beside a message. More go in a row beneath it."""
_NOTE_MILLISECONDS = 10_000
"""The time for which a note stays in the status bar."""
_MAX_MENU_OFFERS = 200
"""The most offers in the banner's "More" menu. Further ones are dropped."""


class Banner(QFrame):
    """A coloured strip with a message, optional buttons and an optional traceback."""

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
        """Show `text` with a button for each offer, and `details` in a box beneath. An `error` is
        tinted red.
        """
        for old in self.offers:
            old.hide()
            old.deleteLater()
        self.offers = self._buttons(offers)
        beside = (
            sum(len(words) for words, _ in offers) + min(len(text), _MAX_COUNTED_MESSAGE_LETTERS)
            <= _LETTERS_IN_A_ROW
            and len(offers) <= _MAX_BUTTONS_BESIDE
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
        """Show a question with a button for each answer.

        Work waits for the answer, so it cannot be dismissed.
        """
        self.tell(question, answers)
        self.dismiss.hide()

    def _buttons(self, offers: Sequence[Offer]) -> list[QPushButton]:
        """Return buttons for as many offers as fit in a row, and a "More" button with a menu of the rest."""
        widths = accumulate(len(_button_text(words)) + 5 for words, _ in offers)
        fitting = sum(width <= _LETTERS_IN_A_ROW for width in widths)
        buttons = [
            button(_button_text(words), words, self._hiding_first(call)) for words, call in offers[:fitting]
        ]
        if rest := offers[fitting : fitting + _MAX_MENU_OFFERS]:
            buttons.append(more := button("More", "The other answers", lambda: None))
            more.setMenu(menu := QMenu(more))
            for words, call in rest:
                menu.addAction(_button_text(words), self._hiding_first(call))
        return buttons

    def _hiding_first(self, call: Callable[[], object]) -> Callable[[], None]:
        """Return a function that hides the banner and then calls `call`."""

        def take() -> None:
            self.hide()
            call()

        return take


def _button_text(words: str) -> str:
    """Return `words` shortened to 40 characters, with "&" escaped so that Qt makes no shortcut of it."""
    return (words if len(words) <= 40 else f"{words[:15]}…{words[-24:]}").replace("&", "&&")


class StatusBar(QStatusBar):
    """The status bar: a message, and the progress of the oldest titled job once that has lasted a moment."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(sizeGripEnabled=False)
        self._jobs = jobs
        self.quiet = False
        """Whether the progress bar stays hidden, as it does in front of an audience."""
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
        """Paint the message, ending in an ellipsis if it does not fit."""
        right = self._job_row.x() if self._job_row.isVisible() else self.width()
        room = self.rect().adjusted(6, 0, right - self.width() - 4, 0)
        text = self.fontMetrics().elidedText(self.currentMessage(), Qt.TextElideMode.ElideRight, room.width())
        with QPainter(self) as painter:
            painter.setPen(self.palette().windowText().color())
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, text)

    def _jobs_changed(self) -> None:
        """Start polling for progress if a titled job is running, or else stop and hide the progress bar."""
        if not self._jobs.titled:
            self._timer.stop()
            self._job_row.hide()
            self.update()
        elif not self._timer.isActive():
            self._timer.start()

    def _poll(self) -> None:
        """Show the activity and the progress of the oldest titled job."""
        for job in self._jobs.titled[:1]:
            self._activity.setText(job.activity or job.title)
            self.progress.setValue(round(1000 * job.fraction))
            self._job_row.setVisible(not self.quiet)
            self.update()  # the message must make room

    def _cancel(self) -> None:
        """Cancel the job whose progress is shown."""
        for job in self._jobs.titled[:1]:
            job.cancel()


class Notices:
    """The window's banner and status bar, and the reporting of errors through them."""

    def __init__(self, jobs: Jobs) -> None:
        self.banner = Banner()
        self.status = StatusBar(jobs)
        self.log_hint = ""
        """The sentence that tells the user where the log is, added to reports of unexpected errors."""

    def note(self, text: str) -> None:
        """Show `text` in the status bar for ten seconds. An empty text clears the bar."""
        # Qt never stops an empty message's timer.
        self.status.showMessage(text, _NOTE_MILLISECONDS if text else 0)

    def report(self, error: BaseException) -> None:
        """Tell the user of an exception. An unexpected one is also logged, and shown with its traceback."""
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
        """Call `call` with `arguments`, and report whatever it raises to the user."""
        # An error that is still on show belongs to an earlier command.
        if self.banner.error:
            self.banner.hide()
        try:
            call(*arguments)
        except (Exception, SystemExit) as error:
            self.report(error)

    def guard(self, call: Callable[..., object], *arguments: object) -> Callable[[], None]:
        """Return a function that calls `call` with `arguments`, and reports whatever it raises to
        the user.
        """
        return lambda: self.attempt(call, *arguments)
