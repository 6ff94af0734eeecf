"""What kind of ground it is, and its background. For a drawn band, also its length and its river line."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.stretching import stretched
from mgs_gui.ui.commands.river import is_drawn_band
from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.panels.scenario import set_words
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, button, choice, form_layout, row, select
from mgs_gui.ui.widgets.number_text import number_text
from mgs_gui.wording.grounds import GROUND_TITLES


class GroundBar(QWidget):
    def __init__(
        self,
        document: Document,
        commands: Commands,
        choose: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._document = document
        self._choose = choose
        tip = "Where people walk. The litter is estimated anew."
        self.ground = choice("Ground", tip, GROUND_TITLES, self._chosen)
        self.correct, self.river, self.streets, self.background = (
            button(each.iconText().removesuffix("…") + "…", each.toolTip(), each.trigger)
            for each in (commands.correct, commands.river, commands.streets, commands.background)
        )
        self.errors = ErrorLabel()
        tip = "The real length of what you drew. Containers and restrictions stretch with it."
        self.length = Field("Length", tip, self._set_length, self.errors)
        tip = "The unit of that length, such as km or m. No number changes."
        self.unit = Field("Unit", tip, partial(set_words, document), self.errors)
        self._size_row = row(self.length, self.unit)
        self._map_row = row(self.streets, self.background)
        layout = self._form = form_layout(self, margin=0)
        layout.addRow("Length", self._size_row)
        layout.addRow(self.errors)
        layout.addRow("Ground", self.ground)
        layout.addRow(self.correct)
        layout.addRow(self.river)
        layout.addRow(self._map_row)
        document.settled.connect(self._display)
        document.replaced.connect(partial(self.errors.say, ""))
        self._display()

    def _set_length(self, field: Field) -> None:
        scenario = self._document.require_scenario()
        length = view_of(scenario).per_side(field)
        self._document.edit("change the length", stretched(scenario, scenario.band.box[0], length))

    def _chosen(self, ground: str) -> None:
        """It goes on showing the scenario's ground, which follows a little later, or not at all."""
        self._display()
        self._choose(ground)

    def _display(self) -> None:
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
