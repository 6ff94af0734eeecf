"""A view of a table's first rows, with a drop-down list above each column for what it holds."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import QComboBox, QTableWidget, QTableWidgetItem

from mgs_gui.survey.readings import ReadTable
from mgs_gui.survey.tables.table import Table
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import choice, named, narrow, plain_tip, select

_ROWS_SHOWN = 30
"""The number of a table's first rows that are shown."""
_COLUMNS_SHOWN = 400
"""The most columns that are shown. Each needs a widget of its own, so more make the table slower to fill."""
_MAX_CELL_CHARACTERS = 300
"""The number of characters after which a cell's text and tooltip are cut off."""
_MAX_COLUMN_PIXELS = 200
"""The greatest width in pixels that a column gets for its text. A longer cell can be read in its tooltip."""
_TINT_OPACITY = 0.16
"""The opacity, from 0 to 1, of the colour behind a column that is used."""


class RoleTable(QTableWidget):
    """A table whose top row lets the user choose each column's role.

    `labels` gives the label of each role on offer. `choose` is called with a column's name and its new role,
    which is a key of `labels` or "" for none.
    """

    def __init__(
        self, name: str, labels: Mapping[str, str], theme: Theme, choose: Callable[[str, str], None]
    ) -> None:
        super().__init__()
        named(self, name, "The first rows as they were read. Choose above each column what it holds.")
        self._labels = {"": "not used", **labels}
        self._choose = choose
        self._table: Table | None = None
        self._tint = theme.colour("histogram")
        self._tint.setAlphaF(_TINT_OPACITY)
        self.roles: dict[str, QComboBox] = {}
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)

    def display(self, read: ReadTable | None, roles: Mapping[str, str]) -> None:
        """Show the table that was `read`, or nothing for None. `roles` has the role of each used column, by
        its name.
        """
        table = read.table if read else None
        if table is not self._table:
            self._fill(table, roles)
        for column, (name, box) in enumerate(self.roles.items()):
            role = roles.get(name, "")
            select(box, role)
            box.setItemText(
                0, "filters rows" if read and name in dict(read.reading.keep) else self._labels[""]
            )
            self.setColumnWidth(
                column,
                max(self.columnWidth(column), self.fontMetrics().horizontalAdvance(box.currentText()) + 34),
            )
            for row in range(1, self.rowCount()):
                if item := self.item(row, column):
                    item.setBackground(self._tint if role else QBrush())

    def _fill(self, table: Table | None, roles: Mapping[str, str]) -> None:
        """Rebuild all cells from `table`. The columns that have `roles` come first, so that they are seen in
        a wide table too.
        """
        self._table = table
        self.clear()
        self.roles = {}
        names = sorted(table.names, key=lambda name: not roles.get(name))[:_COLUMNS_SHOWN] if table else []
        head = table.head(_ROWS_SHOWN) if table else []
        self.setColumnCount(len(names))
        self.setRowCount(1 + len(head) if names else 0)
        self.setHorizontalHeaderLabels(names)
        self.setRowHeight(0, self.fontMetrics().height() + 10)
        for column, name in enumerate(names if table else ()):
            at = table.names.index(name) if table else 0
            for row, cells in enumerate(head, start=1):
                item = QTableWidgetItem(cells[at][:_MAX_CELL_CHARACTERS])
                item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
                item.setToolTip(plain_tip(item.text()))
                self.setItem(row, column, item)
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, min(self.columnWidth(column), _MAX_COLUMN_PIXELS))
            box = narrow(
                choice(f"Role of {name}", "What this column holds", self._labels, partial(self._choose, name))
            )
            box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)
            box.setMaxVisibleItems(len(self._labels))
            self.setCellWidget(0, column, box)
            self.roles[name] = box
