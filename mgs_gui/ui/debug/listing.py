"""The algorithm shown as a debugger shows code, with the current line highlighted and breakpoints
beside it.
"""

from dataclasses import replace
from functools import partial
from html import escape

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from mgs_gui.solver.runs.lines import Line
from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.debug.rules import EXPLANATIONS, LISTINGS, Rule
from mgs_gui.ui.debug.workings import workings
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import action_button, line_up, named, paragraph, row
from mgs_gui.ui.widgets.painted_text import PaintedText

_MARGIN_PIXELS = 54
"""The margin's width: room for the breakpoint and the paper's number."""
_DOT_CENTRE = QPointF(10, 9)
"""The centre of the breakpoint's circle within the margin, in pixels."""
_DOT_RADIUS = 5
"""The radius of the breakpoint's circle, in pixels."""
_INDENT_PIXELS = 18
"""The indent of a line that is executed only if the test above it holds."""
_LEAST_LINE_PIXELS = 13
"""The least height of a line of text. With less room than that, the listing scrolls."""


class Margin(QAbstractButton):
    """The button beside a line of the listing. It shows the line's number, and is checked for a
    breakpoint.
    """

    def __init__(self, line: Line) -> None:
        super().__init__(checkable=True)
        self.setEnabled(line is not Line.START)
        named(self, f"Breakpoint at {line.name.lower().replace('_', ' ')}", "Click to pause Run at this line")
        self.theme = Theme()
        self.setFixedWidth(_MARGIN_PIXELS)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(self.theme.pen("text"))
            painter.setFont(self.theme.font(bold=True))
            painter.drawText(self.rect().adjusted(0, 1, -4, 0), Qt.AlignmentFlag.AlignRight, self.text())
            painter.setPen(self.theme.pen("run" if self.hasFocus() else "guide"))
            if self.isChecked():
                painter.setBrush(self.theme.brush("adds"))
            if self.isEnabled():
                painter.drawEllipse(_DOT_CENTRE, _DOT_RADIUS, _DOT_RADIUS)


class ListedLine(QWidget):
    """A line's margin, and beside it the rule with its numbers underneath."""

    def __init__(self, line: Line) -> None:
        super().__init__()
        self.margin = Margin(line)
        self.words = PaintedText(f"Line {line.name.lower().replace('_', ' ')}", top=True)
        self.words.setToolTip(EXPLANATIONS[line])
        self.lit = False
        self._rule: Rule | None = None
        self._layout = line_up(
            QHBoxLayout(self), self.margin, self.words, growing=self.words, margins=(0, 0, 4, 0)
        )
        self.margin.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)

    def display(self, rule: Rule, numbers: str, lit: bool, theme: Theme) -> None:
        """Show a rule with this iteration's `numbers`, highlighted if `lit`.

        A line without numbers has not been executed, and is drawn faint.
        """
        text = escape(rule.text).replace("\n", "<br>")
        rule_colour = theme.colour("text" if numbers else "faint").name()
        number_colour = theme.colour("text" if lit else "histogram").name()
        html = (
            f"<font color={rule_colour}>{text}</font><br><font color={number_colour}>{escape(numbers)}</font>"
        )
        self.words.display(html, theme.font())
        if rule is not self._rule:
            self._rule = rule
            self.margin.setText(rule.label)
            self._layout.setSpacing(_INDENT_PIXELS if rule.indented else 2)
            self.setMinimumHeight(rule.height * _LEAST_LINE_PIXELS)
        if (lit, theme) != (self.lit, self.margin.theme):
            self.lit = lit
            self.margin.theme = theme
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.margin.theme.brush("paper"))
            if self.lit:
                painter.fillRect(self.rect(), self.margin.theme.brush("ball"))


class Listing(QWidget):
    """The lines of the method that is running, under the buttons that move through them."""

    def __init__(self, player: Player, commands: Commands) -> None:
        super().__init__()
        self._player = player
        self.lines = {line: ListedLine(line) for line in Line}
        self.note = paragraph()
        self.note.setIndent(4)
        strides = commands.previous_line, commands.next_line, commands.previous_stage, commands.next_stage
        self.buttons = {command.objectName(): action_button(command) for command in strides}
        line_back, line_on, step_back, step_on = self.buttons.values()
        hint = QLabel("Click ○ for a breakpoint")
        by_step = QLabel("By step", indent=16)
        bar = row(hint, QLabel("By line"), line_back, line_on, by_step, step_back, step_on, growing=hint)
        bar.setContentsMargins(4, 0, 0, 0)
        self._layout = line_up(QVBoxLayout(self), bar, *self.lines.values(), self.note, spacing=0)
        for line, listed in self.lines.items():
            listed.margin.clicked.connect(partial(self._toggle_breakpoint, line))

    def show_frame(self, frame: Frame) -> None:
        """Show the method's lines with this iteration's numbers, and highlight the current line."""
        setup = frame.runs[0].history.setup_at(0) if frame.runs else None
        rules = LISTINGS[setup.method if setup else frame.subject.staging.method]
        # At full speed, nobody could read the numbers.
        numbers = {} if frame.hurried else workings(frame)
        current = frame.cursor.line if frame.cursor else Line.START
        for line, listed in self.lines.items():
            listed.setVisible(line in rules)
            if rule := rules.get(line):
                listed.display(rule, numbers.get(line, ""), line is current and line in numbers, frame.theme)
                self._layout.setStretchFactor(listed, rule.height)
        notes = ["F includes the penalty on the constraints."] if setup and setup.penalty else []
        if setup and setup.scale:
            notes.append("‖gᵏ‖, ε and t are measured in scaled variables.")
        self.note.setText(" ".join(notes))
        self.note.setVisible(bool(notes))

    def _toggle_breakpoint(self, line: Line, *_: object) -> None:
        breakpoints = self._player.breakpoints
        self._player.set_breakpoints(replace(breakpoints, lines=breakpoints.lines ^ {line}))
