"""A table's first rows, with a role to choose above each column."""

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
_COLUMNS_SHOWN = 400
_WIDEST = 200
"""In pixels. The tooltip has the whole of a longer cell."""
_TINT = 0.16
"""The opacity of the colour behind a column that is used."""


class RoleTable(QTableWidget):
    """`choose` is given a column's name and its new role, which is a key of `labels`."""

    def __init__(
        self, name: str, labels: Mapping[str, str], theme: Theme, choose: Callable[[str, str], None]
    ) -> None:
        super().__init__()
        named(self, name, "The first rows as they were read. Choose above each column what it holds.")
        self._labels = {"": "not used", **labels}
        self._choose = choose
        self._table: Table | None = None
        self._tint = theme.colour("histogram")
        self._tint.setAlphaF(_TINT)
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
        """`roles` has the role of each column that is used."""
        table = read.table if read else None
        if table is not self._table:
            self._fill(table, roles)
        for column, (name, box) in enumerate(self.roles.items()):
            role = roles.get(name, "")
            select(box, role)
            box.setItemText(
                0, "chooses rows" if read and name in dict(read.reading.keep) else self._labels[""]
            )
            self.setColumnWidth(
                column,
                max(self.columnWidth(column), self.fontMetrics().horizontalAdvance(box.currentText()) + 34),
            )
            for row in range(1, self.rowCount()):
                if item := self.item(row, column):
                    item.setBackground(self._tint if role else QBrush())

    def _fill(self, table: Table | None, roles: Mapping[str, str]) -> None:
        """The columns that are used come first, so that they are seen in a wide table too."""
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
                item = QTableWidgetItem(cells[at][:300])
                item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
                item.setToolTip(plain_tip(item.text()))
                self.setItem(row, column, item)
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, min(self.columnWidth(column), _WIDEST))
            box = narrow(
                choice(f"Role of {name}", "What this column holds", self._labels, partial(self._choose, name))
            )
            box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)
            box.setMaxVisibleItems(len(self._labels))
            self.setCellWidget(0, column, box)
            self.roles[name] = box
