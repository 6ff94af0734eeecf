"""The bar beneath the plots: the run's buttons, its timeline, a sentence on the iteration, and the dials."""

import weakref
from html import escape

import numpy as np
from PySide6.QtCore import QSignalBlocker, QSize
from PySide6.QtWidgets import QHBoxLayout, QLabel, QVBoxLayout, QWidget

from mgs_gui.solver.runs.breakpoints import null_steps, radius_changes
from mgs_gui.solver.runs.history import History
from mgs_gui.support.arrays import Array
from mgs_gui.support.limits import MAX_ITERATIONS
from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import thin_positions
from mgs_gui.ui.narration import sentence
from mgs_gui.ui.shell.dials import Dials
from mgs_gui.ui.shell.track import Track
from mgs_gui.ui.state.cursor import Cursor
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import action_button, counter, line_up, row
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.widgets.painted_text import PaintedText

_TEXT_SIZE = 14
"""The font size of the buttons and the sentence, before the theme's scaling."""
_SENTENCE_PIXELS = 40
"""The fixed height of the sentence on the iteration, so that the plots do not jump when
its length changes.
"""


class Scrubber(Track):
    """The slider over a run's iterations, where 0 is the start.

    Null steps are marked below, radius changes above.
    """

    def __init__(self) -> None:
        tip = (
            "Drag to go through the run. Marks above show where the sampling ball shrinks, "
            "and marks below where the line search fails (null steps)."
        )
        super().__init__("Timeline", tip)
        self.frame: Frame | None = None
        self._marked: tuple[object, list[Array]] = (None, [])

    def draw_marks(self, canvas: Canvas) -> None:
        """Mark the main run's changes of radius on one side of the groove, and null steps on the other."""
        for run in self.frame.runs[:1] if self.frame else ():
            changes, nulls = self._marks(run.history, canvas.x_pixel)
            canvas.segments("radius", changes, 0.3, changes, 0.85)
            canvas.segments("null", nulls, -0.3, nulls, -0.85)

    def _marks(self, history: History, pixel: float) -> list[Array]:
        """Return two arrays of iterations to mark: the radius changes and the null steps.

        They are thinned to one for each `pixel` iterations, and cached while only the cursor moves.
        """
        key = (weakref.ref(history), len(history), pixel)
        if key != self._marked[0]:
            events = (radius_changes(history), null_steps(history))
            self._marked = key, [thin_positions(np.flatnonzero(each) + 1, pixel) for each in events]
        return self._marked[1]


class Timeline(QWidget):
    """The bar with the Run and Step buttons, the slider over the iterations, the sentence and the dials."""

    def __init__(self, player: Player, commands: Commands, notices: Notices, dials: Dials) -> None:
        super().__init__()
        self._player = player
        self._notices = notices
        self.dials = dials
        self.scrubber = Scrubber()
        self.iteration = counter("Iteration", "Type an iteration to go there (Ctrl+G)", 0, MAX_ITERATIONS)
        self.total = QLabel()
        self.total.setFixedSize(self.fontMetrics().size(0, "of 1000000"))
        self.sentence = PaintedText("What this iteration does")
        self.buttons = {
            command.objectName(): action_button(command, text=True)
            for command in (commands.run, commands.back, commands.step)
        }
        jumps = commands.first, commands.previous_event, commands.next_event, commands.last
        self.details = row(*map(action_button, jumps), self.iteration, self.total)
        self._upper = line_up(QHBoxLayout(), *self.buttons.values(), spacing=4)
        self._upper.addWidget(self.scrubber, 2)
        self._upper.addWidget(self.details)
        self._upper.addSpacing(8)
        self._lower = line_up(QHBoxLayout(), spacing=4)
        self._lower.addWidget(dials, 1)
        layout = line_up(QVBoxLayout(self), margins=(8, 2, 8, 0), spacing=0)
        layout.addLayout(self._upper)
        layout.addLayout(self._lower)
        self.scrubber.valueChanged.connect(self._seek)
        self.iteration.valueChanged.connect(self._seek)

    def suit(self, *, detailed: bool, debugging: bool) -> None:
        """Arrange the bar. `detailed` adds the buttons that jump, and `debugging` hides all dials but the
        speed, to make room for the sentence.
        """
        self.details.setVisible(detailed)
        self.dials.show_speed_only(debugging)
        for line in (self._upper, self._lower):
            line.removeWidget(self.sentence)
        if debugging:
            self._lower.insertWidget(0, self.sentence, 4)
        else:
            self._upper.addWidget(self.sentence, 4)

    def set_theme(self, theme: Theme) -> None:
        for control in self.buttons.values():
            control.setFont(theme.font(size=_TEXT_SIZE))
            control.setIconSize(QSize(18, 18) * theme.scale)
        run = self.buttons["run"]
        run.setFont(theme.font(bold=True, size=_TEXT_SIZE + 1))
        run.setFixedSize(QSize(96, 32) * theme.scale)
        colour = theme.colour("descent")
        tint = f"{colour.red()}, {colour.green()}, {colour.blue()}"
        run.setStyleSheet(
            f"QToolButton {{ background: rgba({tint}, 70); border: 2px solid rgb({tint}); border-radius: 6px;"
            "padding-left: 8px; } QToolButton:disabled { background: none; border-color: gray; }"
            f"QToolButton:hover, QToolButton:focus {{ background: rgba({tint}, 130); }}"
        )
        self.sentence.setFixedHeight(round(_SENTENCE_PIXELS * theme.scale))
        self.scrubber.set_theme(theme)
        self.dials.set_theme(theme)

    def ask_iteration(self) -> None:
        """Show the field for the iteration's number and give it the focus, so that the user can type one."""
        self.details.show()
        self.iteration.setFocus()
        self.iteration.selectAll()

    def show_frame(self, frame: Frame) -> None:
        """Move the slider and the counter to the frame's iteration, and show the sentence about it."""
        self.scrubber.frame = frame
        iteration = frame.cursor.row + 1 if frame.cursor else 0
        with QSignalBlocker(self.scrubber), QSignalBlocker(self.iteration):
            self.scrubber.setMaximum(frame.length)
            self.scrubber.setValue(iteration)
            if self.iteration.value() != iteration:
                self.iteration.setValue(iteration)
        self.total.setText(f"of {frame.length}")
        text = "The run is too fast to follow; pause it to read on." if frame.hurried else sentence(frame)
        self.sentence.display(escape(text), frame.theme.font(size=_TEXT_SIZE))
        self.scrubber.update()

    def _seek(self, iteration: int) -> None:
        """Move the cursor to `iteration`, which is counted from 1. The start is 0."""
        self._notices.attempt(self._player.go_to, Cursor(iteration - 1))
