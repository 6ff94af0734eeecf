"""The algorithm's parameters as a form, built from their declaration in the solver."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from mgs_gui.solver.parameters import MEANINGS, check_samples, validated
from mgs_gui.solver.run import check_seed
from mgs_gui.ui.state.defaults import Defaults
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, button, check_box, form_layout
from mgs_gui.ui.widgets.number_text import number_text


class ParameterForm(QWidget):
    """A field for each parameter of the solver. An empty field shows, in grey, the value that then applies.

    After an edit, `apply` is called with all parameters that are filled in. Set `midway` for a run in
    progress, where the radius and the tolerance are the current ones rather than the first.
    """

    def __init__(
        self, apply: Callable[[dict[str, float]], None], errors: ErrorLabel, midway: bool = False
    ) -> None:
        super().__init__()
        self.chosen: dict[str, float] = {}
        self.fields: dict[str, Field] = {}
        self._apply = apply
        layout = form_layout(self, margin=0)
        layout.setVerticalSpacing(2)
        for name, meaning in MEANINGS.items():
            self.fields[name] = Field(meaning.label, f"{meaning.help} ({name})", self._edited, errors)
            symbol = meaning.symbol[0] if midway and name in ("radius", "tolerance") else meaning.symbol
            layout.addRow(f"{meaning.label} {symbol}", self.fields[name])

    def display(self, chosen: Mapping[str, float], otherwise: Mapping[str, float]) -> None:
        """Fill in the `chosen` parameters, and show the values in `otherwise` in grey in the empty fields."""
        self.chosen = dict(chosen)
        for name, field in self.fields.items():
            field.display(number_text(chosen[name]) if name in chosen else "")
            field.setPlaceholderText(f"{otherwise[name]:.5g}" if name in otherwise else "default")

    def _edited(self, field: Field) -> None:
        """Validate the edited field, and pass all parameters that are filled in to the callback."""
        name = next(name for name, each in self.fields.items() if each is field)
        chosen = {key: value for key, value in self.chosen.items() if key != name}
        if (value := field.optional_number(whole=MEANINGS[name].kind == "count")) is not None:
            chosen[name] = validated(name, value)
        self._apply(chosen)


def checked_seed(field: Field) -> int:
    """Return the random seed typed in `field`, or raise InputError if it is not a valid seed."""
    text = field.text().strip()
    seed = int(text) if text.isdecimal() and len(text) < 20 else int(field.number(whole=True))
    check_seed(seed)
    return seed


class AlgorithmPanel(QWidget):
    """The "Algorithm" tab of Settings: the seed, the inexact oracle and the solver's parameters.

    The parameters are part of the scenario: they are saved with it, and `mgs solve` uses them.
    """

    def __init__(self, document: Document, player: Player, defaults: Defaults) -> None:
        super().__init__()
        self._document = document
        self._player = player
        self._defaults = defaults
        self.errors = ErrorLabel()
        self.parameters = ParameterForm(self._set_parameters, self.errors)
        self.seed = Field("Seed", "The same seed repeats a run exactly.", self._set_seed, self.errors)
        tip = "Find the worst case only as accurately as the method requires. Debug shows the errors."
        self.inexact = check_box("Inexact oracle", tip, self._set_inexact)
        tip = "Empty every field above"
        self.defaults = button("Use the defaults", tip, lambda: self._set_parameters({}))
        layout = form_layout(self)
        layout.addRow(self.errors)
        layout.addRow("Seed", self.seed)
        for widget in (self.inexact, self.parameters, self.defaults):
            layout.addRow(widget)
        document.settled.connect(self._display)
        defaults.changed.connect(self._display)
        document.replaced.connect(lambda: self.errors.say(""))
        player.changed.connect(lambda: self.seed.display(str(player.seed)))
        self._display()

    def _display(self) -> None:
        """Fill the controls from the open document."""
        subject = self._document.subject
        self.parameters.display(subject.parameters, self._defaults.values)
        self.seed.display(str(self._player.seed))
        scenario = self._document.scenario
        self.inexact.setEnabled(scenario is not None and scenario.variant.has_band)
        self.inexact.setChecked(scenario is not None and scenario.inexact)

    def _set_parameters(self, chosen: dict[str, float]) -> None:
        """Replace the document's parameters by `chosen`, as one step to undo. The others take
        their defaults.
        """
        subject = self._document.subject
        check_samples(chosen, len(subject.start))
        self._document.edit("change a parameter", subject.with_parameters(chosen))

    def _set_seed(self, field: Field) -> None:
        self._player.set_seed(checked_seed(field))

    def _set_inexact(self, inexact: bool) -> None:
        """Switch the scenario between the exact oracle and one that errs on purpose."""
        self._document.edit("change the oracle", replace(self._document.require_scenario(), inexact=inexact))
