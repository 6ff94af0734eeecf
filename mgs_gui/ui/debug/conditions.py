"""The conditions on which Run pauses, besides the lines that are marked in the listing."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from mgs_gui.support.errors import InputError
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, check_box, form_layout, heading, paragraph

_WORST_CASE_TIP = "The step changes which bins the worst case fills, or which term of a maximum is largest."
"""The tooltip of the check box that pauses at a change of worst case."""
_WORST_CASE_DISABLED_TIP = "Not for a Wasserstein ball, whose worst case moves with every step."
"""The tooltip of the check box that pauses at a change of worst case, while it is disabled."""
_ADVICE = (
    "To pause at a null step, at a change of radius or at any other line, click its circle under Algorithm. "
    "Breakpoints act only in Debug, also when a run is played again."
)
"""The note under the form, on how to pause at a line of the algorithm."""
_NUMERIC_CONDITIONS = {
    "iteration": ("Iteration", "Pause at this iteration."),
    "cost": ("Cost falls to", "Pause when the cost first gets to or under this."),
    "norm": ("‖g‖ falls to", "Pause whenever ‖g‖ drops to or under this."),
    "radius": ("ε falls to", "Pause when the radius first gets to or under this."),
}
"""The label and the tooltip of each numeric condition, by its field in `Breakpoints`."""


class ConditionsPanel(QWidget):
    """The Conditions tab, a form for conditional breakpoints."""

    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        errors = ErrorLabel()
        self.piece_change = check_box(
            "A change of worst case", _WORST_CASE_TIP, partial(self._set, "piece_change")
        )
        self.fields = {
            name: Field(*words, partial(self._read, name), errors)
            for name, words in _NUMERIC_CONDITIONS.items()
        }
        layout = form_layout(self)
        layout.addRow(heading("Run also pauses at"))
        layout.addRow(self.piece_change)
        for field in self.fields.values():
            field.setPlaceholderText("off")
            layout.addRow(field.accessibleName(), field)
        layout.addRow(errors)
        layout.addRow(paragraph(_ADVICE))

    def suit(self, has_bins: bool) -> None:
        """Offer the pause at a change of worst case only if `has_bins`, which a Wasserstein ball has not."""
        self.piece_change.setEnabled(has_bins)
        self.piece_change.setToolTip(_WORST_CASE_TIP if has_bins else _WORST_CASE_DISABLED_TIP)

    def _set(self, name: str, value: Any) -> None:
        """Set the field `name` of the player's breakpoints."""
        self._player.set_breakpoints(replace(self._player.breakpoints, **{name: value}))

    def _read(self, name: str, field: Field) -> None:
        """Check the number in a field, and make it the condition `name`. An empty field turns that off."""
        value = field.optional_number(whole=name == "iteration")
        if value is not None and name != "cost" and value <= 0:
            raise InputError("Use a number above 0, or leave it empty.")
        self._set(name, value)
