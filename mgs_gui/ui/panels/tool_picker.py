"""The row of tool buttons above a workspace's plots, with a hint on how to use the active tool."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from mgs_gui.ui.tools.editing import Editing
from mgs_gui.ui.tools.tools import Tool
from mgs_gui.ui.widgets.controls import emphasise_checked, line_up, named, paragraph
from mgs_gui.ui.widgets.icons import set_icon


class ToolPicker(QWidget):
    """A button for each of `tools`. The one that is pressed becomes the tool of all `editors`."""

    def __init__(self, editors: Sequence[Editing], tools: Sequence[type[Tool]]) -> None:
        super().__init__()
        self._editors = editors
        self._tools = tools
        self.hint = paragraph()
        self.hint.setFixedHeight(self.fontMetrics().lineSpacing())
        self.buttons: dict[type[Tool], QToolButton] = {}
        group = QButtonGroup(self)
        layout = line_up(QHBoxLayout(), spacing=2)
        line_up(QVBoxLayout(self), self.hint, margins=(6, 2, 6, 2), spacing=1).insertLayout(0, layout)
        for index, tool in enumerate(tools):
            control = named(emphasise_checked(QToolButton()), tool.name, f"{tool.hint} ({tool.key})")
            control.setText(tool.name)
            control.setCheckable(True)
            control.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            QShortcut(QKeySequence(tool.key), control, control.click)
            set_icon(control, tool.icon)
            group.addButton(control, index)
            layout.addWidget(control)
            self.buttons[tool] = control
        layout.addStretch()
        group.idClicked.connect(self._pick)
        self.buttons[editors[0].tool].click()

    def leave_out(self, tools: Collection[type[Tool]]) -> None:
        """Hide the buttons of these tools and show the rest. If the active tool is hidden, pick another."""
        for tool, control in self.buttons.items():
            control.setVisible(tool not in tools)
        if self._editors[0].tool in tools:
            next(control for tool, control in self.buttons.items() if tool not in tools).click()

    def _pick(self, index: int) -> None:
        """Give the tool with this index to all editors, show its hint, and focus the visible editor."""
        for editor in self._editors:
            editor.tool = self._tools[index]
        self.hint.setText(self._tools[index].hint)
        next((each for each in self._editors if each.isVisible()), self._editors[0]).setFocus()
