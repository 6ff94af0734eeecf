"""Small controls that always have a tooltip and an accessible name, and helpers that lay them out."""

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
"""The `margins` for `line_up` that leave all four margins to the Qt style."""


def plain_tip(text: str) -> str:
    """Return `text` escaped for a tooltip.

    Qt would read anything like HTML, as from a user's file, as markup.
    """
    return f"<qt>{html.escape(text)}</qt>"


def named(control: Control, name: str, tip: str) -> Control:
    """Give `control` an accessible name and the tooltip `tip`, and return it."""
    control.setAccessibleName(name)
    control.setToolTip(plain_tip(tip) if "<" in tip else tip)
    return control


def paragraph(text: str = "") -> QLabel:
    """Return a label with wrapped plain text. Names from users' files must never be read as markup."""
    return QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)


def heading(text: str) -> QLabel:
    """Return a label with bold plain text."""
    label = paragraph(text)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    return label


def commit_typing() -> None:
    """Apply the text that is being typed in the focused field.

    Buttons and shortcuts leave the focus in the field, so Qt has not yet signalled that editing is finished.
    """
    focused = QApplication.focusWidget()
    if isinstance(focused, Field):
        focused.commit()
    elif isinstance(focused, QSpinBox):
        focused.interpretText()


def accepted_files(event: QDropEvent) -> list[Path]:
    """Return the local files that are being dragged or dropped, and accept the event if there are any."""
    paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
    if paths:
        event.acceptProposedAction()
    return paths


def after_typing(call: Callable[[], object]) -> Callable[[], None]:
    """Return a function that applies any text still being typed, and then calls `call`."""

    def committed() -> None:
        commit_typing()
        call()

    return committed


def button(text: str, tip: str, call: Callable[[], object]) -> QPushButton:
    """Return a push button with the tooltip `tip` that calls `call`.

    A click leaves the focus where it was, so that Space and the arrow keys go on driving the run.
    """
    control = named(QPushButton(text, autoDefault=False), text, tip)
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    control.clicked.connect(after_typing(call))
    return control


def action_button(action: QAction, text: bool = False) -> QToolButton:
    """Return a flat tool button for `action`, with the action's text beside its icon if `text` is true."""
    control = QToolButton(autoRaise=True)
    control.setDefaultAction(action)
    control.setAccessibleName(action.iconText())
    if action.isCheckable():
        emphasise_checked(control)
    if text:
        control.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return control


def emphasise_checked(control: QToolButton) -> QToolButton:
    """Make the button's checked state bold, and return it.

    The style's own mark is too faint on a projector.
    """
    control.setStyleSheet(
        "QToolButton { border: 1px solid transparent; border-radius: 3px; padding: 2px 4px; }"
        "QToolButton:hover, QToolButton:focus { border-color: gray; }"
        "QToolButton:checked { background: rgba(0, 114, 178, 70); border-color: rgb(0, 114, 178); }"
    )
    return control


def check_box(text: str, tip: str, call: Callable[[bool], object]) -> QCheckBox:
    """Return a check box that calls `call` with its new state when the user clicks it."""
    control = named(QCheckBox(text), text, tip)
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    control.clicked.connect(lambda: call(control.isChecked()))
    return control


def choice(name: str, tip: str, options: Mapping[Any, str], call: Callable[[Any], object]) -> QComboBox:
    """Return a drop-down list of `options`, which maps values to texts.

    `call` gets the value that the user picks.
    """
    control = named(QComboBox(), name, tip)
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for value, text in options.items():
        control.addItem(text, value)
    control.activated.connect(lambda _: call(control.currentData()))
    return control


def select(box: QComboBox, value: Any) -> None:
    """Select the entry whose value is `value`, or the first entry if there is none."""
    box.setCurrentIndex(max(0, box.findData(value)))


def counter(name: str, tip: str, least: int, most: int) -> QSpinBox:
    """Return a spin box for whole numbers from `least` to `most`, which signals only when typing
    is finished.
    """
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
    """Add `widgets` to the box layout in order, and return the layout.

    Spare room goes to the widget `growing`. A negative margin or spacing is left to the style.
    """
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for widget in widgets:
        layout.addWidget(widget, int(widget is growing))
    return layout


def row(*widgets: QWidget, growing: QWidget | None = None) -> QWidget:
    """Return a widget that holds `widgets` side by side. Spare room goes to the widget `growing`."""
    holder = QWidget()
    line_up(QHBoxLayout(holder), *widgets, growing=growing, spacing=4)
    return holder


def form_layout(parent: QWidget, margin: int = 8) -> QFormLayout:
    """Give `parent` a compact form layout with margins of `margin` pixels, and return the layout."""
    layout = QFormLayout(parent)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setVerticalSpacing(4)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


def scrolling(*parts: QWidget) -> QScrollArea:
    """Return a vertical scroll area with `parts` from the top down, each as tall as it needs to be."""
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
    """A dialog with a title, which deletes itself when it is closed."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)


class TextPage(QPlainTextEdit):
    """A read-only pane of paragraphs that can be selected and copied."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(readOnly=True, tabChangesFocus=True)
        named(self, name, tip)

    def display(self, paragraphs: list[str]) -> None:
        """Show these paragraphs.

        Unchanged text is left alone, which keeps the selection and the scroll position.
        """
        if (text := "\n\n".join(paragraphs)) != self.toPlainText():
            self.setPlainText(text)


class ErrorLabel(QLabel):
    """A tinted label for a form's errors, which is hidden while there is none."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText, margin=4)
        self.setStyleSheet("background: rgba(213, 94, 0, 60)")
        self.refusals: dict[Field, str] = {}
        """The error message of each field that still holds refused text."""
        self.hide()

    def record_outcome(self, field: "Field", refusal: str) -> None:
        """Record why `field` was refused, or "" if it was accepted, and show the latest remaining error."""
        modified = [each for each in self.refusals if each is not field and each.isModified()]
        self.refusals = {each: self.refusals[each] for each in modified}
        if refusal:
            self.refusals[field] = refusal
        self.say(next(reversed(self.refusals.values()), ""))

    def say(self, text: str) -> None:
        """Show `text`, or hide the label if it is empty."""
        changed = text != self.text()
        self.setText(text)
        self.setVisible(bool(text))
        if changed:
            self._reserve_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._reserve_height()

    def _reserve_height(self) -> None:
        """Reserve the height that the wrapped text needs, or a crowded form would cut off its lines."""
        self.setMinimumHeight(0)
        self.setMinimumHeight(max(0, self.heightForWidth(self.width())))


class Field(QLineEdit):
    """A text field that calls `apply` with itself when editing is finished.

    If `apply` raises InputError, the typed text stays and the reason is shown in `errors`.
    """

    def __init__(self, name: str, tip: str, apply: Callable[["Field"], object], errors: ErrorLabel) -> None:
        super().__init__(maxLength=2**24)
        named(self, name, tip)
        self.setAcceptDrops(False)
        self.setMinimumWidth(40)
        self._apply = apply
        self._errors = errors
        self._shown = ""
        self._exact: dict[str, float] = {}
        """The exact number behind each rounded word that `show_numbers` displayed."""
        self.editingFinished.connect(self.commit)

    def display(self, text: str) -> None:
        """Show a value from the document, leaving alone what is being typed unless the value has changed."""
        if text != self._shown or not self.isModified():
            self._shown = text
            if text != self.text():
                self.setText(text)
                self.setCursorPosition(0)

    def show_numbers(self, values: ArrayLike, extent: float | None, *, group: int = 1) -> None:
        """Show `values` rounded to a thousandth of `extent`, in groups of `group`, such as x and y.

        `numbers` reads back with all their digits those that the user leaves unchanged.
        """
        numbers = np.ravel(values).tolist()
        words = brief_numbers(numbers, extent)
        self._exact = dict(zip(words, numbers, strict=True))
        groups = (" ".join(words[first : first + group]) for first in range(0, len(words), group))
        self.display((";  " if group > 1 else "  ").join(groups))

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the field. Text that does not fit ends in an ellipsis, unless the field has the focus."""
        super().paintEvent(event)
        metrics = self.fontMetrics()
        inside = self.rect().adjusted(2, 2, -2, -2)
        if not self.hasFocus() and metrics.horizontalAdvance(self.text()[:400]) > inside.width() - 4:
            with QPainter(self) as painter:
                painter.fillRect(inside.adjusted(0, 0, 1, 0), self.palette().base())
                text = metrics.elidedText(self.text()[:400], Qt.TextElideMode.ElideRight, inside.width() - 4)
                painter.drawText(inside.adjusted(2, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)

    def commit(self) -> bool:
        """Apply the text if it was edited. Return False if it was refused, and otherwise True."""
        if not self.isModified():
            return True
        self.setModified(False)
        try:
            self._apply(self)
        except InputError as error:
            self.setModified(True)
            self._errors.record_outcome(self, f"{self.accessibleName()}: {error}")
            return False
        self._errors.record_outcome(self, "")
        return True

    def number(self, *, whole: bool = False) -> float:
        """Return the typed number. Raise InputError if there is none, or if `whole` and it is not
        an integer.
        """
        return parse_number(self.text(), QLocale().decimalPoint(), whole=whole)

    def optional_number(self, *, whole: bool = False) -> float | None:
        """Return the typed number, which must be an integer if `whole`, or None if the field is empty."""
        return self.number(whole=whole) if self.text().strip() else None

    def optional_length(self, unit: str) -> float | None:
        """Return the typed length, such as "80 m", converted to `unit`, or None if the field is empty."""
        return parse_length(self.text(), unit, QLocale().decimalPoint()) if self.text().strip() else None

    def numbers(self) -> tuple[float, ...]:
        """Return all typed numbers. Those left as `show_numbers` displayed them keep their exact values."""
        return parse_numbers(self.text(), QLocale().decimalPoint(), self._exact)


def narrow(box: QComboBox) -> QComboBox:
    """Keep the drop-down's long entries from widening the window, and return it."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(5)
    return box


def fill(box: QComboBox, choices: Mapping[Any, str]) -> None:
    """Replace the drop-down's entries by `choices`, which maps values to texts, unless it has those values.

    The opened list is made wide enough to read them.
    """
    if [box.itemData(index) for index in range(box.count())] != list(choices):
        box.clear()
        for value, text in choices.items():
            box.addItem(text, value)
        box.view().setMinimumWidth(min(box.view().sizeHintForColumn(0) + 30, 600))
