"""A chosen file's name, with the buttons that change it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QWidget

from mgs_gui.support.disk import valid_text
from mgs_gui.ui.widgets.controls import paragraph, plain_tip


class FileRow(QWidget):
    def __init__(self, choose: QPushButton, other: QPushButton) -> None:
        super().__init__()
        self.choose, self.other, self.label, self._name = choose, other, paragraph(), ""
        self.label.setWordWrap(False)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.label, 1)
        for each, widest in ((choose, "Choose…"), (other, "Paste")):
            each.setFixedWidth(self.fontMetrics().horizontalAdvance(widest) + 14)
            layout.addWidget(each)
        self.setFocusProxy(choose)

    def display(self, name: str) -> None:
        self._name = valid_text(name)
        self.label.setToolTip(plain_tip(self._name))
        self.label.setText(
            self.fontMetrics().elidedText(self._name, Qt.TextElideMode.ElideMiddle, self.label.width())
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.display(self._name)
