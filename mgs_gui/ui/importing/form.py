"""The import dialog's "More settings": a control for each import option that the dialog does not show
elsewhere.
"""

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
"""The titles of the groups of import options that get a tab in the form, in order."""
_OPTIONS_WITH_NAMES_FROM_FILES = ("sheet", "river_name")
"""The import options whose choices are names found in a file, such as a workbook's sheets."""


class ImportForm(QTabWidget):
    """Tabs of controls generated from `OPTIONS`. It also makes the two date fields, which the dialog places
    elsewhere.
    """

    def __init__(self, change: Callable[[str, Any], None], errors: ErrorLabel) -> None:
        """Build the controls. `change` is called with an option's name and its new value, and `errors` shows
        why a typed value is refused.
        """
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
        """Return whether the option `name` has its control on one of the form's tabs."""
        return name in OPTIONS and OPTIONS[name].group in _PAGES

    def point_at(self, name: str) -> None:
        """Open the tab of the option `name` and focus its control, if it has one."""
        if self.holds(name):
            self.setCurrentIndex(_PAGES.index(OPTIONS[name].group))
        if name in self.controls:
            self.controls[name].setFocus()

    def display(self, chosen: ImportOptions, offered: Mapping[str, Sequence[str]]) -> None:
        """Show the `chosen` options. `offered` lists the names found in the files, for each option that takes
        such a name.
        """
        for name, control in self.controls.items():
            value = getattr(chosen, name)
            if isinstance(control, QComboBox):
                if name in _OPTIONS_WITH_NAMES_FROM_FILES:
                    names = (*offered.get(name, ()), *filter(None, [value]))
                    fill(control, {None: "automatic", **{each: str(each) for each in names}})
                select(control, value)
            elif isinstance(control, QCheckBox):
                control.setChecked(value)
            elif isinstance(control, Field):
                control.display(_field_text(value))
        self.controls["bins"].setEnabled(chosen.as_counted)
        self.controls["cells"].setEnabled(not chosen.as_counted)

    def _control(self, name: str, option: Option) -> QWidget:
        """Return a new drop-down list, tick box or text field, whichever suits the option."""
        change = partial(self._change, name)
        if option.choices or name in _OPTIONS_WITH_NAMES_FROM_FILES:
            automatic = {None: "automatic"} if option.default is None else {}
            return narrow(choice(option.label, option.help, {**automatic, **(option.choices or {})}, change))
        if not option.value:
            return check_box(option.label, option.help, change)
        field = Field(
            option.label, option.help, lambda field: change(_parse_field(field, option)), self._errors
        )
        field.setPlaceholderText("automatic")
        return field


def _field_text(value: Any) -> str:
    """Return an option's value as the text of its field. None gives ""."""
    if isinstance(value, tuple):
        return "  ".join(map(number_text, value))
    if isinstance(value, str):
        return value.replace("\t", "tab")
    return "" if value is None else number_text(value)


def _parse_field(field: Field, option: Option) -> Any:
    """Return the text typed in `field` as a value of `option`, or the option's default if the
    field is empty.
    """
    text = field.text().strip()
    if not text:
        return option.default
    if option.value == "FROM TO":
        if len(ends := field.numbers()) != 2:
            raise InputError("Give two numbers, separated by a space.")
        return ends
    if option.value == "N":
        return int(field.number(whole=True))
    if option.value in ("KM", "METRES"):
        return field.numbers() if option.repeated else field.number()
    return "\t" if text == "tab" else text
