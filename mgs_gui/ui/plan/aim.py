"""The choice between the two aims: the shortest average walk, or the most litter within a reach."""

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
_REACHES_PER_RANGE = 20
"""Without a map, the first reach is about this fraction of the range."""


class AimRow(QWidget):
    def __init__(self, document: Document, notices: Notices, errors: ErrorLabel) -> None:
        super().__init__()
        self._document = document
        self._last: float | None = None
        tip = (
            "An average counts every walk. A reach counts only the litter that is near enough to be carried."
        )
        self.aim = choice("Aim", tip, _AIMS, partial(notices.attempt, self._chosen))
        self.reach = Field("Reach", "The walk within which litter counts as served", self._typed, errors)
        self.reach.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * 9)
        self.unit = QLabel()
        line_up(QHBoxLayout(self), QLabel("Aim"), self.aim, self.reach, self.unit, growing=self.aim)
        document.settled.connect(self._display)
        document.replaced.connect(self._forget)
        self._display()

    def _forget(self) -> None:
        self._last = None
        self._display()

    def _unit(self, scenario: Scenario) -> WalkUnit:
        return WalkUnit.suiting(scenario.unit, scenario.reach or USUAL_REACH)

    def _chosen(self, by_reach: bool) -> None:
        scenario = self._document.require_scenario()
        self._display()  # in case the aim is refused
        usual = USUAL_REACH if scenario.mapped else round_below(scenario.band.length / _REACHES_PER_RANGE)
        self._document.edit(
            "change the aim", replace(scenario, reach=self._last or usual if by_reach else None)
        )

    def _typed(self, field: Field) -> None:
        scenario = self._document.require_scenario()
        unit = self._unit(scenario)
        length = field.optional_length(unit.name)
        self._document.edit("change the reach", replace(scenario, reach=length and length / unit.factor))

    def _display(self) -> None:
        if (scenario := self._document.scenario) is None:
            return
        unit = self._unit(scenario)
        self._last = scenario.reach or self._last
        select(self.aim, bool(scenario.reach))
        self.reach.display(number_text(unit.factor * scenario.reach) if scenario.reach else "")
        self.unit.setText(unit.name)
        for widget in (self.reach, self.unit):
            widget.setVisible(bool(scenario.reach))
