"""Small controls that always have a tooltip and an accessible name."""

import html
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QAction, QDropEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from mgs_gui.support.errors import InputError
from mgs_gui.ui.widgets.number_text import brief_numbers, parse_length, parse_number, parse_numbers

Control = TypeVar("Control", bound=QWidget)
Box = TypeVar("Box", bound=QBoxLayout)
STYLE_MARGINS = (-1, -1, -1, -1)


def plain_tip(text: str) -> str:
    """A tooltip is read as markup if it looks like any, and may quote a user's file."""
    return f"<qt>{html.escape(text)}</qt>"


def named(control: Control, name: str, tip: str) -> Control:
    control.setAccessibleName(name)
    control.setToolTip(plain_tip(tip) if "<" in tip else tip)
    return control


def paragraph(text: str = "") -> QLabel:
    """Wrapped plain text. Names from users' files must never be read as markup."""
    return QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)


def heading(text: str) -> QLabel:
    label = paragraph(text)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    return label


def commit_typing() -> None:
    """Take in what is being typed. Buttons and shortcuts leave the focus in the field, so it has not been."""
    focused = QApplication.focusWidget()
    if isinstance(focused, Field):
        focused.commit()
    elif isinstance(focused, QSpinBox):
        focused.interpretText()


def accepted_files(event: QDropEvent) -> list[Path]:
    """The files that are dragged or dropped. The event is accepted if there are any."""
    paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
    if paths:
        event.acceptProposedAction()
    return paths


def after_typing(call: Callable[[], object]) -> Callable[[], None]:
    def committed() -> None:
        commit_typing()
        call()

    return committed


def button(text: str, tip: str, call: Callable[[], object]) -> QPushButton:
    """A click leaves the focus where it was, so that Space and the arrows go on driving the run."""
    control = named(QPushButton(text, autoDefault=False), text, tip)
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    control.clicked.connect(after_typing(call))
    return control


def action_button(action: QAction, text: bool = False) -> QToolButton:
    control = QToolButton(autoRaise=True)
    control.setDefaultAction(action)
    control.setAccessibleName(action.iconText())
    if action.isCheckable():
        emphasise_checked(control)
    if text:
        control.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return control


def emphasise_checked(control: QToolButton) -> QToolButton:
    """The style's own mark of a checked button is too faint to find on a projector."""
    control.setStyleSheet(
        "QToolButton { border: 1px solid transparent; border-radius: 3px; padding: 2px 4px; }"
        "QToolButton:hover, QToolButton:focus { border-color: gray; }"
        "QToolButton:checked { background: rgba(0, 114, 178, 70); border-color: rgb(0, 114, 178); }"
    )
    return control


def check_box(text: str, tip: str, call: Callable[[bool], object]) -> QCheckBox:
    control = named(QCheckBox(text), text, tip)
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    control.clicked.connect(lambda: call(control.isChecked()))
    return control


def choice(name: str, tip: str, options: Mapping[Any, str], call: Callable[[Any], object]) -> QComboBox:
    control = named(QComboBox(), name, tip)
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for value, text in options.items():
        control.addItem(text, value)
    control.activated.connect(lambda _: call(control.currentData()))
    return control


def select(box: QComboBox, value: Any) -> None:
    """Show the entry for `value`, or else the first."""
    box.setCurrentIndex(max(0, box.findData(value)))


def counter(name: str, tip: str, least: int, most: int) -> QSpinBox:
    control = named(QSpinBox(minimum=least, maximum=most), name, tip)
    control.setKeyboardTracking(False)
    return control


def line_up(
    layout: Box,
    *widgets: QWidget,
    growing: QWidget | None = None,
    margins: tuple[int, int, int, int] = (0, 0, 0, 0),
    spacing: int = -1,
) -> Box:
    """Spare room goes to `growing`. A negative margin or spacing is left to the style."""
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for widget in widgets:
        layout.addWidget(widget, int(widget is growing))
    return layout


def row(*widgets: QWidget, growing: QWidget | None = None) -> QWidget:
    holder = QWidget()
    line_up(QHBoxLayout(holder), *widgets, growing=growing, spacing=4)
    return holder


def form_layout(parent: QWidget, margin: int = 8) -> QFormLayout:
    layout = QFormLayout(parent)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setVerticalSpacing(4)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


def scrolling(*parts: QWidget) -> QScrollArea:
    """The parts from the top down, each as tall as it needs to be."""
    content = QWidget()
    layout = line_up(QVBoxLayout(content), *parts, spacing=0)
    layout.addStretch(1)
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


class Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)


class TextPage(QPlainTextEdit):
    """Paragraphs to read and copy."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(readOnly=True, tabChangesFocus=True)
        named(self, name, tip)

    def display(self, paragraphs: list[str]) -> None:
        if (text := "\n\n".join(paragraphs)) != self.toPlainText():
            self.setPlainText(text)


class ErrorLabel(QLabel):
    """Takes no room until there is something to say."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText, margin=4)
        self.setStyleSheet("background: rgba(213, 94, 0, 60)")
        self.refusals: dict[Field, str] = {}
        self.hide()

    def judge(self, field: "Field", refusal: str) -> None:
        """While any field still holds refused text, its reason stays on show."""
        modified = [each for each in self.refusals if each is not field and each.isModified()]
        self.refusals = {each: self.refusals[each] for each in modified}
        if refusal:
            self.refusals[field] = refusal
        self.say(next(reversed(self.refusals.values()), ""))

    def say(self, text: str) -> None:
        changed = text != self.text()
        self.setText(text)
        self.setVisible(bool(text))
        if changed:
            self._keep_room()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._keep_room()

    def _keep_room(self) -> None:
        """A form that is short of room would cut off its lines."""
        self.setMinimumHeight(0)
        self.setMinimumHeight(max(0, self.heightForWidth(self.width())))


class Field(QLineEdit):
    """Hands edited text to `apply`. If that raises InputError, the text stays and the reason is shown."""

    def __init__(self, name: str, tip: str, apply: Callable[["Field"], object], errors: ErrorLabel) -> None:
        super().__init__(maxLength=2**24)
        named(self, name, tip)
        self.setAcceptDrops(False)
        self.setMinimumWidth(40)
        self._apply = apply
        self._errors = errors
        self._shown = ""
        self._exact: dict[str, float] = {}
        self.editingFinished.connect(self.commit)

    def display(self, text: str) -> None:
        """Show a value from the document, leaving alone what is being typed unless the value has changed."""
        if text != self._shown or not self.isModified():
            self._shown = text
            if text != self.text():
                self.setText(text)
                self.setCursorPosition(0)

    def show_numbers(self, values: ArrayLike, extent: float | None, *, group: int = 1) -> None:
        """Briefly, to a thousandth of the `extent`. Those left as they are keep all their digits."""
        numbers = np.ravel(values).tolist()
        words = brief_numbers(numbers, extent)
        self._exact = dict(zip(words, numbers, strict=True))
        groups = (" ".join(words[first : first + group]) for first in range(0, len(words), group))
        self.display((";  " if group > 1 else "  ").join(groups))

    def paintEvent(self, event: QPaintEvent) -> None:
        """Text that does not fit ends in an ellipsis, until the field is entered."""
        super().paintEvent(event)
        metrics = self.fontMetrics()
        inside = self.rect().adjusted(2, 2, -2, -2)
        if not self.hasFocus() and metrics.horizontalAdvance(self.text()[:400]) > inside.width() - 4:
            with QPainter(self) as painter:
                painter.fillRect(inside.adjusted(0, 0, 1, 0), self.palette().base())
                text = metrics.elidedText(self.text()[:400], Qt.TextElideMode.ElideRight, inside.width() - 4)
                painter.drawText(inside.adjusted(2, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)

    def commit(self) -> bool:
        if not self.isModified():
            return True
        self.setModified(False)
        try:
            self._apply(self)
        except InputError as error:
            self.setModified(True)
            self._errors.judge(self, f"{self.accessibleName()}: {error}")
            return False
        self._errors.judge(self, "")
        return True

    def number(self, *, whole: bool = False) -> float:
        return parse_number(self.text(), QLocale().decimalPoint(), whole=whole)

    def optional_number(self, *, whole: bool = False) -> float | None:
        return self.number(whole=whole) if self.text().strip() else None

    def optional_length(self, unit: str) -> float | None:
        return parse_length(self.text(), unit, QLocale().decimalPoint()) if self.text().strip() else None

    def numbers(self) -> tuple[float, ...]:
        return parse_numbers(self.text(), QLocale().decimalPoint(), self._exact)


def narrow(box: QComboBox) -> QComboBox:
    """Long entries must not widen the window, but must be readable in the list."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(5)
    return box


def fill(box: QComboBox, choices: Mapping[Any, str]) -> None:
    """Give the box these entries, unless it has them already."""
    if [box.itemData(index) for index in range(box.count())] != list(choices):
        box.clear()
        for value, text in choices.items():
            box.addItem(text, value)
        box.view().setMinimumWidth(min(box.view().sizeHintForColumn(0) + 30, 600))
