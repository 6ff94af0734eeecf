"""Read-only tables that show few digits and copy all of them."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from mgs_gui.ui.widgets.controls import named, plain_tip

Index = QModelIndex | QPersistentModelIndex
Cell = float | str
"""The content of a table's cell: a number or a text."""
_DISPLAY = Qt.ItemDataRole.DisplayRole.value
"""Qt's item role for the text that a cell shows."""
_TIP = Qt.ItemDataRole.ToolTipRole.value
"""Qt's item role for a cell's tooltip."""
_EXACT = Qt.ItemDataRole.UserRole.value
"""The item role under which a cell gives its text with all digits, for copying."""
_ALIGNMENT = Qt.ItemDataRole.TextAlignmentRole.value
"""Qt's item role for a cell's alignment."""
_RIGHT = (Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter).value
"""The alignment of cells that hold numbers."""
_SHOWN_DIGITS = 4
"""Significant digits in a cell. Its tooltip and the clipboard have all of them."""


class CopyingView(QTableView):
    """A table view that copies its selected cells as tab-separated text, taken from their `UserRole`."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(wordWrap=False)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        named(self, name, tip)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        copy = QAction("Copy at full precision", self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def copy(self) -> None:
        """Copy the selected cells to the clipboard as tab-separated text, with all their digits."""
        rows: dict[int, list[str]] = {}
        for index in sorted(self.selectedIndexes(), key=lambda index: (index.row(), index.column())):
            rows.setdefault(index.row(), []).append(index.data(_EXACT))
        QApplication.clipboard().setText("\n".join("\t".join(cells) for cells in rows.values()))


class _Model(QAbstractTableModel):
    """A read-only table model that gets each row from the function `cells`, only when it is needed."""

    def __init__(self) -> None:
        super().__init__()
        self.headings: Sequence[str] = ()
        self.count = 0
        self.cells: Callable[[int], Sequence[Cell]] = lambda row: ()
        self.left_aligned = 0
        """How many of the first columns hold words."""
        self.last_row: tuple[int, Sequence[Cell]] = (-1, ())
        """The index and the cells of the latest row, cached because Qt asks for one cell at a time."""

    def rowCount(self, parent: Index = QModelIndex()) -> int:
        return self.count

    def columnCount(self, parent: Index = QModelIndex()) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        wanted = role == _DISPLAY and orientation is Qt.Orientation.Horizontal
        return self.headings[section] if wanted else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in (_DISPLAY, _TIP, _EXACT):
            return _RIGHT if role == _ALIGNMENT and index.column() >= self.left_aligned else None
        if self.last_row[0] != index.row():
            self.last_row = index.row(), self.cells(index.row())
        value = self.last_row[1][index.column()]
        if isinstance(value, float) and role == _DISPLAY:
            return f"{value + 0.0:.{_SHOWN_DIGITS}g}" if value == value else "unknown"
        return plain_tip(str(value)) if role == _TIP else str(value)


class NumberTable(CopyingView):
    """A table of numbers. Rows are computed only as they are shown, so it may be very long."""

    row_chosen = Signal(int)
    """Emitted with the index of the row that the user has selected."""
    keeps_selection = False
    """Whether more rows mean that rows were appended, so that the selection still holds."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(name, tip)
        self._model = _Model()
        self._model.setParent(self)
        self._filling = False
        self.setModel(self._model)
        self.selectionModel().currentRowChanged.connect(self._row_changed)
        self.clicked.connect(self._row_changed)
        self.addAction("Copy the whole table", self.copy_all)

    def copy_all(self) -> None:
        """Copy the headings and every row at full precision, separated by tabs."""
        model = self._model
        rows = [model.headings, *map(model.cells, range(model.count))]
        QApplication.clipboard().setText("\n".join("\t".join(map(str, cells)) for cells in rows))

    def fill(self, headings: Sequence[str], count: int, cells: Callable[[int], Sequence[Cell]]) -> None:
        """Show `count` rows under these headings. `cells(row)` returns the values of one row."""
        model = self._model
        model.cells = cells
        model.last_row = (-1, ())
        if (headings, count) == (model.headings, model.count):
            self.viewport().update()
            return
        renamed = headings != model.headings
        if not renamed and count > model.count and self.keeps_selection:
            model.beginInsertRows(QModelIndex(), model.count, count - 1)
            model.count = count
            model.endInsertRows()
            return
        model.beginResetModel()
        model.headings = headings
        model.count = count
        model.endResetModel()
        if renamed:
            metrics = self.fontMetrics()
            self.horizontalHeader().setDefaultSectionSize(metrics.horizontalAdvance("-1.234e-05") + 12)
            least = self.horizontalHeader().defaultSectionSize()
            for column, heading in enumerate(headings[:200]):
                self.setColumnWidth(
                    column, max(metrics.horizontalAdvance(heading) + 22, least if column else 60)
                )

    def mark(self, row: int | None) -> None:
        """Select a row and scroll to it, without emitting `row_chosen`. None clears the selection."""
        at = self._model.index(-1 if row is None else row, max(self.currentIndex().column(), 0))
        if at.row() != self.currentIndex().row():
            self._filling = True
            flags = QItemSelectionModel.SelectionFlag.ClearAndSelect
            if self.selectionBehavior() is self.SelectionBehavior.SelectRows:
                flags |= QItemSelectionModel.SelectionFlag.Rows
            self.selectionModel().setCurrentIndex(at, flags)
            self._filling = False
            self.executeDelayedItemsLayout()  # or the scroll bars still have the old length
            self.scrollTo(at, self.ScrollHint.PositionAtCenter)

    def _row_changed(self, current: QModelIndex) -> None:
        """Emit `row_chosen` if the user, and not the program, has changed the current row."""
        if current.isValid() and not self._filling and self.hasFocus():
            self.row_chosen.emit(current.row())


class TextTableView(NumberTable):
    """A table of ready-made rows. If `numeric`, all columns but the first are aligned right."""

    def __init__(self, name: str, tip: str, *, numeric: bool = True) -> None:
        super().__init__(name, tip)
        self.table: list[list[Any]] = []
        self._model.left_aligned = 1 if numeric else 1000
        self.horizontalHeader().setResizeContentsPrecision(30)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)

    def display(self, table: list[list[Any]]) -> None:
        """Show a table whose first row holds the headings."""
        if table != self.table:
            self.table = table
            self.fill(table[0], len(table) - 1, lambda row: table[row + 1])
            last = self._model.index(len(table) - 2, len(table[0]) - 1)
            if last.isValid():
                self._model.dataChanged.emit(self._model.index(0, 0), last)  # fits the columns again


class ComparisonView(TextTableView):
    """A table whose columns of figures always show in full, while the names in the first column wrap."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(name, tip)
        self.setWordWrap(True)
        self.horizontalHeader().setStretchLastSection(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def display(self, table: list[list[str]]) -> None:
        """Show the rows of texts in `table`, and let the first column take the spare width."""
        super().display(table)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
