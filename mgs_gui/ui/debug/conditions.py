"""The conditions on which Run pauses, besides the lines that are marked in the listing."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from mgs_gui.support.errors import InputError
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, check_box, form_layout, heading, paragraph

_PIECES = "The step changes which bins the worst case fills, or which term of a maximum is largest."
_NO_PIECES = "Not for a Wasserstein ball, whose worst case moves with every step."
_ADVICE = (
    "To pause at a null step, at a change of radius or at any other line, click in the margin of Algorithm. "
    "Breakpoints act only in Debug, also when a run is played again."
)
_NUMBERS = {
    "iteration": ("Iteration", "Pause at this iteration."),
    "cost": ("Cost falls to", "Pause when the cost first gets to or under this."),
    "norm": ("‖g‖ falls to", "Pause whenever ‖g‖ drops to or under this."),
    "radius": ("ε falls to", "Pause when the radius first gets to or under this."),
}


class ConditionsPanel(QWidget):
    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        errors = ErrorLabel()
        self.piece_change = check_box("A change of worst case", _PIECES, partial(self._set, "piece_change"))
        self.fields = {
            name: Field(*words, partial(self._read, name), errors) for name, words in _NUMBERS.items()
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
        self.piece_change.setEnabled(has_bins)
        self.piece_change.setToolTip(_PIECES if has_bins else _NO_PIECES)

    def _set(self, name: str, value: Any) -> None:
        self._player.set_breakpoints(replace(self._player.breakpoints, **{name: value}))

    def _read(self, name: str, field: Field) -> None:
        value = field.optional_number(whole=name == "iteration")
        if value is not None and name != "cost" and value <= 0:
            raise InputError("Use a number above 0, or leave it empty.")
        self._set(name, value)
