"""The part of Plan's settings that is about the ground: its kind, its lines, its streets and the background
map.

For litter that was drawn by hand, it offers the real length and a river line instead.
"""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.stretching import stretched
from mgs_gui.ui.commands.river import is_drawn_band
from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.importing.ground_choice import GROUND_CHOICES, GROUND_LABEL, GROUND_TIP
from mgs_gui.ui.panels.scenario import set_words
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, button, choice, form_layout, row, select
from mgs_gui.ui.widgets.number_text import number_text


class GroundBar(QWidget):
    """The controls for the scenario's ground. `choose` is called with the kind of ground that the user picks,
    such as "paths".
    """

    def __init__(
        self,
        document: Document,
        commands: Commands,
        choose: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._document = document
        self._choose = choose
        tip = f"{GROUND_TIP} After a change, the litter is estimated again."
        self.ground = choice(GROUND_LABEL, tip, GROUND_CHOICES, self._chosen)
        self.correct, self.river, self.streets, self.background = (
            button(each.iconText().removesuffix("…") + "…", each.toolTip(), each.trigger)
            for each in (commands.correct, commands.river, commands.streets, commands.background)
        )
        self.errors = ErrorLabel()
        tip = "The real length of what you drew. Containers and restrictions stretch with it."
        self.length = Field("Length", tip, self._set_length, self.errors)
        tip = "The unit of that length, such as km or m. The numbers are not converted."
        self.unit = Field("Unit", tip, partial(set_words, document), self.errors)
        self._size_row = row(self.length, self.unit)
        self._map_row = row(self.streets, self.background)
        layout = self._form = form_layout(self, margin=0)
        layout.addRow("Length", self._size_row)
        layout.addRow(self.errors)
        layout.addRow(GROUND_LABEL, self.ground)
        layout.addRow(self.correct)
        layout.addRow(self.river)
        layout.addRow(self._map_row)
        document.settled.connect(self._display)
        document.replaced.connect(partial(self.errors.say, ""))
        self._display()

    def _set_length(self, field: Field) -> None:
        """Stretch the scenario, with its containers and restrictions, to the length typed in `field`."""
        scenario = self._document.require_scenario()
        length = view_of(scenario).read_per_dimension(field)
        self._document.edit("change the length", stretched(scenario, scenario.band.box[0], length))

    def _chosen(self, ground: str) -> None:
        """Ask for a change to this kind of `ground`. The list goes on showing the present kind, since the
        change comes later and may fail.
        """
        self._display()
        self._choose(ground)

    def _display(self) -> None:
        """Show the scenario's values, and hide the controls that do not apply to it."""
        if (scenario := self._document.scenario) is None:
            return
        select(self.ground, scenario.ground_kind)
        self.length.display("  ".join(number_text(edges[-1] - edges[0]) for edges in scenario.band.sides))
        self.unit.display(scenario.unit)
        drawn = is_drawn_band(scenario)
        for widget, shown in (
            (self._size_row, not (scenario.survey or scenario.mapped)),
            (self.ground, scenario.mapped and not drawn),
            (self.correct, scenario.mapped and not drawn),
            (self.river, drawn),
            (self._map_row, scenario.mapped),
        ):
            self._form.setRowVisible(widget, shown)
