"""The controls that choose a plan's aim: the shortest average walk, or the most litter within a given walk
(the reach).
"""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QLabel, QWidget

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.lengths import WalkUnit, round_below
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, choice, line_up, select
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.widgets.number_text import number_text
from mgs_gui.wording.reach import USUAL_REACH

_AIMS = {False: "the shortest average walk", True: "the most litter within"}
"""The label of each aim, by whether that aim has a reach."""
_LENGTH_PER_DEFAULT_REACH = 20
"""For a scenario without a map, the ground's length divided by this number is the reach that is first
offered, before rounding down.
"""


class AimRow(QWidget):
    """The row with the drop-down list of aims and the field for the reach. It edits the
    document's scenario.
    """

    def __init__(self, document: Document, notices: Notices, errors: ErrorLabel) -> None:
        super().__init__()
        self._document = document
        self._last_reach: float | None = None
        """The last reach that the scenario had, which is restored when that aim is chosen again."""
        tip = (
            "The walk is the way from a piece of litter to the nearest container. Make it short on average, "
            "or bring as much litter as possible within a walk that you choose."
        )
        self.aim = choice("Aim", tip, _AIMS, partial(notices.attempt, self._chosen))
        self.reach = Field(
            "Reach", "Litter counts as served if a container is within this walk", self._typed, errors
        )
        self.reach.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * 9)
        self.unit = QLabel()
        line_up(QHBoxLayout(self), QLabel("Aim"), self.aim, self.reach, self.unit, growing=self.aim)
        document.settled.connect(self._display)
        document.replaced.connect(self._forget)
        self._display()

    def _forget(self) -> None:
        """Forget the remembered reach, because another document was opened."""
        self._last_reach = None
        self._display()

    def _unit(self, scenario: Scenario) -> WalkUnit:
        """Return the unit, such as metres, in which the reach is shown and typed."""
        return WalkUnit.suiting(scenario.unit, scenario.reach or USUAL_REACH)

    def _chosen(self, by_reach: bool) -> None:
        """Set the scenario's aim: the most litter within the last or a default reach if `by_reach`, or else
        the shortest average walk.
        """
        scenario = self._document.require_scenario()
        self._display()  # Show the scenario's own aim again, in case the edit is refused.
        usual = (
            USUAL_REACH if scenario.mapped else round_below(scenario.band.length / _LENGTH_PER_DEFAULT_REACH)
        )
        self._document.edit(
            "change the aim", replace(scenario, reach=self._last_reach or usual if by_reach else None)
        )

    def _typed(self, field: Field) -> None:
        """Store the reach typed in `field`. An empty field returns to the shortest average walk."""
        scenario = self._document.require_scenario()
        unit = self._unit(scenario)
        length = field.optional_length(unit.name)
        self._document.edit("change the reach", replace(scenario, reach=length and length / unit.factor))

    def _display(self) -> None:
        """Show whether the scenario aims at a reach and, if it does, that distance with its unit."""
        if (scenario := self._document.scenario) is None:
            return
        unit = self._unit(scenario)
        self._last_reach = scenario.reach or self._last_reach
        select(self.aim, bool(scenario.reach))
        self.reach.display(number_text(unit.factor * scenario.reach) if scenario.reach else "")
        self.unit.setText(unit.name)
        for widget in (self.reach, self.unit):
            widget.setVisible(bool(scenario.reach))
