"""The algorithm's steps, with the current one lit and its test filled in."""

from dataclasses import replace
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.narration import algorithm_lines
from mgs_gui.ui.state.cursor import Stage
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.widgets.controls import action_button, row


class StepsPanel(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self.lines = {
            stage: QLabel(wordWrap=True, margin=5, textFormat=Qt.TextFormat.RichText) for stage in Stage
        }
        self.lit: Stage | None = None
        strides = commands.previous_stage, commands.next_stage, commands.previous_trial, commands.next_trial
        self.buttons = {command.objectName(): action_button(command) for command in strides}
        back, on, trial_back, trial_on = self.buttons.values()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(1)
        bar = row(QLabel("By step"), back, on, QLabel("    By trial"), trial_back, trial_on)
        layout.addWidget(bar, alignment=Qt.AlignmentFlag.AlignHCenter)
        for label in self.lines.values():
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            label.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            layout.addWidget(label)
        layout.addStretch(1)

    def show_frame(self, frame: Frame) -> None:
        frame = replace(frame, cursor=None) if frame.hurried else frame  # too fast to read
        lit = frame.stage if frame.step else None
        for stage, line in algorithm_lines(frame).items():
            colour = frame.theme.colour("text" if lit and stage <= lit else "faint").name()
            text = f"<b>{stage.value}. {line.title}</b><br>{escape(line.text)}"
            self.lines[stage].setText(f"<span style='color: {colour}'>{text}</span>")
            if lit != self.lit:
                self.lines[stage].setStyleSheet("background: rgba(0, 114, 178, 60)" if stage is lit else "")
        self.lit = lit
