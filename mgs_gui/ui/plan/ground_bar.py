"""What kind of ground it is, and its background."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import button, choice, form_layout, row, select
from mgs_gui.wording.grounds import GROUND_TITLES


class GroundBar(QWidget):
    def __init__(
        self,
        document: Document,
        commands: Commands,
        choose: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._document, self._choose = document, choose
        tip = "Where people walk. The litter is estimated anew."
        self.ground = choice("Ground", tip, GROUND_TITLES, self._chosen)
        self.correct, self.streets, self.background = (
            button(each.iconText().removesuffix("…") + "…", each.toolTip(), each.trigger)
            for each in (commands.correct, commands.streets, commands.background)
        )
        layout = form_layout(self, margin=0)
        layout.addRow("Ground", self.ground)
        layout.addRow(self.correct)
        layout.addRow(row(self.streets, self.background))
        document.settled.connect(self._display)

    def _chosen(self, ground: str) -> None:
        """It goes on showing the scenario's ground, which follows a little later, or not at all."""
        self._display()
        self._choose(ground)

    def _display(self) -> None:
        if scenario := self._document.scenario:
            select(self.ground, scenario.ground_kind)
