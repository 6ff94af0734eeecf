"""The form in which the user chooses what to compare."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.parameters import MEANINGS, validated
from mgs_gui.subjects.comparison import MAX_SEEDS, SeedStudy, settings_of
from mgs_gui.subjects.subject import Subject
from mgs_gui.support.errors import InputError
from mgs_gui.ui.panels.parameters import checked_seed
from mgs_gui.ui.widgets.controls import (
    ErrorLabel,
    Field,
    check_box,
    choice,
    counter,
    form_layout,
    line_up,
    narrow,
)

_DEFAULT_SEED_COUNT = 10
"""The number of seeds that the form proposes. More give steadier medians, and take longer."""
_DEFAULT_METHODS = ("mgs", "fast")
"""The methods that are ticked at first."""


class StudyForm(QWidget):
    """The form for the methods, perhaps a parameter with its values, and the seeds."""

    def __init__(self) -> None:
        super().__init__()
        self.errors = ErrorLabel()
        self.methods = {
            name: check_box(method.title, "Include this method", bool) for name, method in METHODS.items()
        }
        for name in _DEFAULT_METHODS:
            self.methods[name].setChecked(True)
        labels = {name: f"{meaning.label} {meaning.symbol}" for name, meaning in MEANINGS.items()}
        tip = "The parameter whose values are compared, with each of the methods"
        self.parameter = narrow(choice("Vary", tip, {None: "no parameter", **labels}, self._vary))
        self.parameter.view().setMinimumWidth(self.parameter.view().sizeHintForColumn(0) + 30)
        self.values = Field("Values", "The values to compare, with spaces between them", bool, self.errors)
        self._vary(None)
        self.count = counter("Seeds", "How many runs each setting gets", 1, MAX_SEEDS)
        self.count.setValue(_DEFAULT_SEED_COUNT)
        self.first_seed = Field(
            "First seed", "Further runs use the seeds that follow this one", checked_seed, self.errors
        )
        boxes = QWidget()
        line_up(QVBoxLayout(boxes), *self.methods.values(), spacing=2)
        layout = form_layout(self)
        layout.addRow("Methods", boxes)
        for control in (self.parameter, self.values, self.count, self.first_seed):
            layout.addRow(control.accessibleName(), control)
        layout.addRow(self.errors)

    def study_of(self, subject: Subject) -> SeedStudy:
        """Return the comparison that the form describes, with no runs yet, or raise `InputError`."""
        methods = [name for name, box in self.methods.items() if box.isChecked()]
        if not methods:
            raise InputError("No method is chosen. Tick at least one.")
        choices: dict[str, list[object]] = {"method": [*methods]}
        if name := self.parameter.currentData():
            choices[name] = [validated(name, value) for value in self.values.numbers()]
            if not choices[name]:
                raise InputError("Values is empty. Type the values to compare, with spaces between them.")
        settings = settings_of(methods[0], choices)
        return SeedStudy(subject, settings, checked_seed(self.first_seed), self.count.value())

    def _vary(self, name: str | None) -> None:
        """Adapt the field of values to the parameter `name`, or disable it for None."""
        self.values.setEnabled(name is not None)
        examples = "10 20 40" if name and MEANINGS[name].kind == "count" else "0.1 0.3 0.5"
        self.values.setPlaceholderText(f"such as {examples}" if name else "choose a parameter first")
