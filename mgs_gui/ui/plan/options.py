"""Plan's Options tab: the prices, the budget, and the plans that the user keeps under a name (options) to
compare them.
"""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QGridLayout, QHeaderView, QLabel, QLineEdit, QVBoxLayout, QWidget

from mgs_gui.coverage.facts import ChangeSet
from mgs_gui.coverage.project import with_changes, with_option_kept
from mgs_gui.support.errors import InputError
from mgs_gui.support.lengths import WalkUnit
from mgs_gui.support.limits import MAX_CHARACTERS
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, button, line_up, named, row
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.widgets.number_text import number_text
from mgs_gui.ui.widgets.table import ComparisonView
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs
from mgs_gui.wording.options import option_name, options_table
from mgs_gui.wording.scales import Scale, ShareScale, WalkScale
from mgs_gui.wording.tables import TextTable

_AMOUNTS = {
    "add": ("Price to add", "The price of one new container"),
    "move": ("Price to move", "The price of moving one container"),
    "remove": ("Price to remove", "The price of removing one container"),
    "budget": (
        "Budget",
        'The most that you can spend. "Find best plan" then chooses how many to add and to move.',
    ),
}
"""The label and the tooltip of each field for an amount of money, by the name of its attribute in `Money`."""


class OptionsPage(QWidget):
    """The tab with the fields for prices and the table of kept plans."""

    def __init__(self, document: Document, notices: Notices, jobs: Jobs) -> None:
        super().__init__()
        self._document = document
        self._scale: Scale | None = None
        self._figures: BackgroundValue[TextTable | None] = BackgroundValue(jobs, self._show_table)
        self.errors = ErrorLabel()
        self.amounts = {
            name: Field(label, tip, partial(self._set_amount, name), self.errors)
            for name, (label, tip) in _AMOUNTS.items()
        }
        self.currency = Field("Currency", "Such as € or CHF", self._set_currency, self.errors)
        self.name = named(QLineEdit(), "Option's name", "The name under which to keep the present plan")
        self.keep = button(
            "Keep plan",
            "Keep the present plan in the table, to compare it with others",
            notices.guard(self._keep),
        )
        self.name.returnPressed.connect(self.keep.click)
        self.table = ComparisonView("Options", "The plans that you have kept. The report has this table too.")
        self.table.setSelectionBehavior(self.table.SelectionBehavior.SelectRows)
        self.show_option = button(
            "Show on the map", "Make the selected option the present plan", notices.guard(self._show)
        )
        self.delete = button("Delete", "Delete the selected option", notices.guard(self._delete))
        self.table.doubleClicked.connect(self.show_option.click)
        prices = QWidget()
        grid = QGridLayout(prices)
        grid.setContentsMargins(0, 2, 0, 0)
        grid.setVerticalSpacing(3)
        for at, field in enumerate([*self.amounts.values(), self.currency]):
            grid.addWidget(QLabel(field.accessibleName()), at % 3, 2 * (at // 3))
            grid.addWidget(field, at % 3, 2 * (at // 3) + 1)
        parts = prices, self.errors, row(self.name, self.keep), self.table, row(self.show_option, self.delete)
        line_up(QVBoxLayout(self), *parts, growing=self.table, spacing=4)
        document.settled.connect(self._display)
        self._display()

    def use_scale(self, scale: Scale | None) -> None:
        """Show the kept plans' figures in `scale`, which is the headline's measure and unit."""
        if scale != self._scale:
            self._scale = scale
            self._display()

    def commit(self) -> bool:
        """Apply what has been typed in the price fields, and return whether all of it was accepted.

        The first refused field stops this, so the fields after it are not applied.
        """
        return all(field.commit() for field in (*self.amounts.values(), self.currency))

    def _set_amount(self, name: str, field: Field) -> None:
        """Store the amount typed in `field` as the price or budget `name`, a key of `_AMOUNTS`."""
        amount, understood = QLocale().toDouble(field.text().strip())  # QLocale reads thousands separators.
        self._change_money(**{name: amount if understood else field.optional_number()})

    def _set_currency(self, field: Field) -> None:
        self._change_money(currency=field.text().strip()[: MAX_CHARACTERS["unit"]])

    def _change_money(self, **changes: Any) -> None:
        """Change these attributes of the scenario's `Money`, as one step that can be undone."""
        scenario = self._document.require_scenario()
        self._document.edit("change the prices", replace(scenario, money=replace(scenario.money, **changes)))

    def _keep(self) -> None:
        """Store the present plan as an option, under the typed name or else a default one."""
        scenario = self._document.require_scenario()
        name = self.name.text().strip() or option_name(scenario)
        self._document.edit("keep the option", with_option_kept(scenario, name))
        self.name.clear()

    def _chosen(self) -> ChangeSet:
        """Return the kept plan that is selected in the table, or raise `InputError` if none is.

        The kept plans are the table's last rows, below the row for today's containers.
        """
        options = self._document.require_scenario().options
        at = self.table.currentIndex().row() - (len(self.table.table) - 1 - len(options))
        if not (self.table.currentIndex().isValid() and 0 <= at < len(options)):
            raise InputError("Click an option in the table first.")
        return options[at]

    def _show(self) -> None:
        """Make the selected option the present plan."""
        self._document.edit(
            "show the option", with_changes(self._document.require_scenario(), self._chosen())
        )

    def _delete(self) -> None:
        """Delete the selected option."""
        scenario = self._document.require_scenario()
        chosen = self._chosen()
        others = tuple(option for option in scenario.options if option is not chosen)
        self._document.edit("delete the option", replace(scenario, options=others))

    def _display(self) -> None:
        """Show the scenario's prices, and have the table of kept plans computed in the background."""
        if (scenario := self._document.scenario) is None:
            return
        for name, field in self.amounts.items():
            amount = getattr(scenario.money, name)
            field.display("" if amount is None else number_text(amount))
        self.currency.display(scenario.money.currency)
        self.name.setPlaceholderText(f"Name (or just {option_name(scenario)})")
        for control in (self.show_option, self.delete):
            control.setEnabled(bool(scenario.options))
        scale = self._scale or WalkScale(WalkUnit(scenario.unit), scenario.band.length / 100)
        if isinstance(scale, ShareScale) != bool(scenario.reach):
            return  # The answer for the new aim is still being computed.
        if scenario.options:
            key = scenario.setting_today, scenario.options, scenario.money, scenario.facts, scale
            self._figures.request(key, lambda _: options_table(scenario, scale))
        else:
            self._figures.clear()
            self._show_table()

    def _show_table(self) -> None:
        """Show the computed table of kept plans, or the reason why there is none."""
        table = self._figures.value
        self.table.display(table or [[self._figures.problem or "Keep plans to compare them here"]])
        if table:  # The two columns of text share the width that the figures leave.
            self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            for column in (0, 1):
                self.table.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)
