"""The dialog in which the operator says which of a plan's changes the crew has made, and when."""

from collections.abc import Callable

from PySide6.QtCore import QDate, Qt
from PySide6.QtWidgets import QDateEdit, QLabel, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.ui.widgets.controls import Dialog, button, line_up, named, paragraph, row
from mgs_gui.wording.changes import named_jobs

_DATE_FORMAT = "yyyy-MM-dd"
"""The ISO format of a date, in Qt's notation."""


class BuiltDialog(Dialog):
    """The "Mark as built" dialog: a list of the plan's changes to tick, and a date."""

    def __init__(self, parent: QWidget, scenario: Scenario, take: Callable[[str, list[int]], None]) -> None:
        """`take` is called with the ISO date and the numbers of the changes that were made."""
        super().__init__(parent, "Mark as built")
        self._take = take
        self.changes = named(QListWidget(), "Changes", "Untick a change that was not made")
        self.changes.setWordWrap(True)
        for job in named_jobs(scenario, scenario.band.length / 100):
            item = QListWidgetItem(f"{job.number}. {job.action}: {job.where}", self.changes)
            item.setCheckState(Qt.CheckState.Checked)
        self.day = named(
            QDateEdit(QDate.currentDate()), "Built on", "The day on which these changes were made"
        )
        self.day.setDisplayFormat(_DATE_FORMAT)
        self.day.setCalendarPopup(True)
        self.done_button = button(
            "Mark as built", "The ticked changes become existing containers", self._finish
        )
        self.changes.itemChanged.connect(lambda: self.done_button.setEnabled(bool(self._ticked())))
        text = paragraph("The ticked changes become existing containers. The others stay in the plan.")
        ending = row(
            QLabel("Built on"), self.day, self.done_button, button("Cancel", "Mark nothing", self.reject)
        )
        line_up(QVBoxLayout(self), text, self.changes, ending, growing=self.changes, margins=(10, 10, 10, 10))
        self.resize(640, 420)

    def _ticked(self) -> list[int]:
        """Return the numbers of the ticked changes, counted from 1."""
        numbers = range(1, self.changes.count() + 1)
        return [
            number
            for number in numbers
            if self.changes.item(number - 1).checkState() is Qt.CheckState.Checked
        ]

    def _finish(self) -> None:
        """Pass the date and the ticked changes to the callback, and close the dialog."""
        self.day.interpretText()
        self._take(self.day.date().toString(_DATE_FORMAT), self._ticked())
        self.accept()
