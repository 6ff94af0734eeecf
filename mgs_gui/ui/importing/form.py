"""The import dialog's settings, with a control for each option that has no place of its own."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QTabWidget, QWidget

from mgs_gui.support.errors import InputError
from mgs_gui.survey import options
from mgs_gui.survey.options import OPTIONS, ImportOptions, Option
from mgs_gui.ui.widgets.controls import (
    ErrorLabel,
    Field,
    check_box,
    choice,
    fill,
    form_layout,
    narrow,
    scrolling,
    select,
)
from mgs_gui.ui.widgets.number_text import number_text

_PAGES = (options.TABLE, options.RIVER, options.PATHS, options.OTHER, options.LITTER)
_NAMED_BY_THE_FILE = ("sheet", "river_name")
"""The options whose choices are the names that a file offers."""


class ImportForm(QTabWidget):
    """It also makes the controls for the dates, which the dialog places elsewhere."""

    def __init__(self, change: Callable[[str, Any], None], errors: ErrorLabel) -> None:
        super().__init__(documentMode=True)
        self.setAccessibleName("Import settings")
        self._change = change
        self._errors = errors
        self.controls = {name: self._control(name, OPTIONS[name]) for name in ("since", "until")}
        for title in _PAGES:
            page = QWidget()
            layout = form_layout(page)
            for name, option in OPTIONS.items():
                if option.group == title:
                    control = self.controls[name] = self._control(name, option)
                    layout.addRow(*([] if isinstance(control, QCheckBox) else [option.label]), control)  # type: ignore[call-overload]
            self.addTab(scrolling(page), title)

    def holds(self, name: str) -> bool:
        return name in OPTIONS and OPTIONS[name].group in _PAGES

    def point_at(self, name: str) -> None:
        """Bring forward the control that a question is about."""
        if self.holds(name):
            self.setCurrentIndex(_PAGES.index(OPTIONS[name].group))
        if name in self.controls:
            self.controls[name].setFocus()

    def display(self, chosen: ImportOptions, offered: Mapping[str, Sequence[str]]) -> None:
        """`offered` has the names in the files for each option that takes one."""
        for name, control in self.controls.items():
            value = getattr(chosen, name)
            if isinstance(control, QComboBox):
                if name in _NAMED_BY_THE_FILE:
                    names = (*offered.get(name, ()), *filter(None, [value]))
                    fill(control, {None: "automatic", **{each: str(each) for each in names}})
                select(control, value)
            elif isinstance(control, QCheckBox):
                control.setChecked(value)
            elif isinstance(control, Field):
                control.display(_text(value))
        self.controls["bins"].setEnabled(chosen.as_counted)
        self.controls["cells"].setEnabled(not chosen.as_counted)

    def _control(self, name: str, option: Option) -> QWidget:
        change = partial(self._change, name)
        if option.choices or name in _NAMED_BY_THE_FILE:
            automatic = {None: "automatic"} if option.default is None else {}
            return narrow(choice(option.label, option.help, {**automatic, **(option.choices or {})}, change))
        if not option.value:
            return check_box(option.label, option.help, change)
        field = Field(option.label, option.help, lambda field: change(_read(field, option)), self._errors)
        field.setPlaceholderText("automatic")
        return field


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return "  ".join(map(number_text, value))
    if isinstance(value, str):
        return value.replace("\t", "tab")
    return "" if value is None else number_text(value)


def _read(field: Field, option: Option) -> Any:
    text = field.text().strip()
    if not text:
        return option.default
    if option.value == "FROM TO":
        if len(ends := field.numbers()) != 2:
            raise InputError("Give two numbers, parted by a space.")
        return ends
    if option.value == "N":
        return int(field.number(whole=True))
    if option.value in ("KM", "METRES"):
        return field.numbers() if option.repeated else field.number()
    return "\t" if text == "tab" else text
