"""The algorithm's steps, with the current one lit and its test filled in."""

from collections.abc import Mapping
from dataclasses import replace
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from mgs_gui.ui.cursor import Stage
from mgs_gui.ui.frame import Frame
from mgs_gui.ui.narration import algorithm_lines
from mgs_gui.ui.panels.controls import action_button, row


class StepsPanel(QWidget):
    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.lines = {
            stage: QLabel(wordWrap=True, margin=5, textFormat=Qt.TextFormat.RichText) for stage in Stage
        }
        self.lit: Stage | None = None
        self.buttons = {
            name: action_button(actions[name])
            for name in ("previous_stage", "next_stage", "previous_trial", "next_trial")
        }
        back, on, trial_back, trial_on = self.buttons.values()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(1)
        strides = row(QLabel("By step"), back, on, QLabel("    By trial"), trial_back, trial_on)
        layout.addWidget(strides, alignment=Qt.AlignmentFlag.AlignHCenter)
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
