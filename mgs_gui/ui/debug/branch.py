"""The Branch tab, which takes the current iteration again with other parameters, positions or seed."""

import numpy as np
from PySide6.QtWidgets import QWidget

from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_coordinates
from mgs_gui.ui.panels.parameters import ParameterForm, checked_seed
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, button, form_layout, paragraph
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.widgets.number_text import number_text


class BranchPanel(QWidget):
    """The form for a branch. An empty field keeps the run's value at this iteration, and shows it in grey."""

    def __init__(self, player: Player, notices: Notices) -> None:
        super().__init__()
        self._player = player
        self._frame: Frame | None = None
        self.errors = ErrorLabel()
        self.parameters = ParameterForm(self._choose, self.errors, midway=True)
        self.seed = Field("Seed", "Another seed draws other samples from here on.", self._check, self.errors)
        self.positions = Field("Positions", "All positions, separated by spaces", self._check, self.errors)
        tip = "Take this iteration again, with the changes"
        self.go = button("Branch here", tip, notices.guard(self._branch))
        layout = form_layout(self)
        layout.addRow(paragraph("Fill in what should differ, or double-click the landscape."))
        layout.addRow(self.go)
        layout.addRow(self.errors)
        layout.addRow("Positions", self.positions)
        layout.addRow("Seed", self.seed)
        layout.addRow(self.parameters)

    def show_frame(self, frame: Frame) -> None:
        """Show the current iteration's parameters, seed and point as the defaults for a branch."""
        self._frame = frame
        step = frame.step
        self.go.setEnabled(step is not None)
        self.go.setText(f"Branch at iteration {step.iteration}" if step else "Take a step first")
        if step and not frame.hurried:
            setup = frame.runs[0].history.setup_at(step.iteration - 1)
            now = vars(setup.parameters) | {"radius": step.radius, "tolerance": step.tolerance}
            self.parameters.display(self.parameters.chosen, now)
            self.seed.setPlaceholderText(str(setup.seed))
            rows = step.x[:8].reshape(-1, dimensions := frame.dimensions)
            words = (" ".join(number_text(x, 6) for x in row) for row in rows)
            self.positions.setPlaceholderText((";  " if dimensions == 2 else "  ").join(words))

    def _choose(self, chosen: dict[str, float]) -> None:
        """Remember the parameter values that the user has typed, by name."""
        self.parameters.chosen = chosen

    def _check(self, field: Field) -> None:
        """Raise `InputError` if the field of the seed or of the positions holds something invalid."""
        if field.text().strip():
            checked_seed(field) if field is self.seed else check_coordinates("positions", field.numbers())

    def _branch(self) -> None:
        """Branch the run at the current iteration with the form's values, and empty the form."""
        fields = (self.seed, self.positions, *self.parameters.fields.values())
        frame = self._frame
        if frame is None or frame.step is None or not all(field.commit() for field in fields):
            return
        step = frame.step
        x = np.array(self.positions.numbers() or step.x)
        if len(x) != len(step.x):
            raise InputError(f"Give all {len(step.x)} positions, or leave the field empty.")
        seed = checked_seed(self.seed) if self.seed.text().strip() else None
        self._player.branch(x, self.parameters.chosen, seed)
        for field in fields:
            field.clear()
        self.parameters.chosen = {}
