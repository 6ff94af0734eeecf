"""A dialog with the band of a line as a table, to type into or to paste into from a spreadsheet.

A "bin" here is a cell of the histogram, not a litter container.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QLocale, QModelIndex, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QDialogButtonBox,
    QHBoxLayout,
    QHeaderView,
    QVBoxLayout,
    QWidget,
)

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.editing import normalised
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.shares import NoDensityError
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_BINS, check_limit
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import STYLE_MARGINS, Dialog, ErrorLabel, button, line_up, paragraph
from mgs_gui.ui.widgets.number_text import number_text, parse_number
from mgs_gui.ui.widgets.table import CopyingView, Index

FROM, TO, LOWER, UPPER = range(4)
"""The indices of the table's columns: a bin's two ends, and the two bounds on its density."""
_Button = QDialogButtonBox.StandardButton


class BinsModel(QAbstractTableModel):
    """The table's data, with a row for each bin. A bin's end is the next one's start, so they
    move together.
    """

    edited = Signal()
    refused = Signal(str)
    """Emitted with the reason when typed text is not a number."""

    def __init__(self, band: Band, unit: str) -> None:
        super().__init__()
        self.edges = band.edges.copy()
        self.bounds = np.column_stack([band.lower, band.upper])
        self._headings = [f"From ({unit})", f"To ({unit})", f"Lower (per {unit})", f"Upper (per {unit})"]

    def rowCount(self, parent: Index = QModelIndex()) -> int:
        return 0 if parent.isValid() else len(self.bounds)

    def columnCount(self, parent: Index = QModelIndex()) -> int:
        return 4

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self._headings[section] if orientation is Qt.Orientation.Horizontal else section + 1
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = 0) -> Any:
        row = index.row()
        column = index.column()
        value = float(self.edges[row + column] if column <= TO else self.bounds[row, column - LOWER])
        digits = {Qt.ItemDataRole.DisplayRole: 8, Qt.ItemDataRole.EditRole: 15, Qt.ItemDataRole.UserRole: 17}
        return number_text(value, digits[Qt.ItemDataRole(role)]) if role in digits else None

    def setData(self, index: Index, text: Any, role: int = 0) -> bool:
        try:
            value = parse_number(text, QLocale().decimalPoint())
        except InputError as error:
            self.refused.emit(str(error))
            return False
        self._write(index.row(), index.column(), np.array([[value]]))
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.bounds) - 1, UPPER))
        self.edited.emit()
        return True

    def paste(self, text: str, row: int, column: int) -> None:
        """Paste the numbers in `text` with their top left at this row and column, adding bins as needed.

        A block with all four columns replaces the table. Raise InputError if the text does not fit.
        """
        block = _parse_block(text)
        whole = block.shape[1] == 4
        row, column = (0, 0) if whole else (row, min(column, 4 - block.shape[1]))
        both_ends = column == FROM and block.shape[1] > 1
        if both_ends and not np.allclose(block[1:, FROM], block[:-1, TO], 1e-9, 0):
            raise InputError("The pasted rows do not join: each must start where the one before it ends.")
        count = len(block) if whole else max(len(self.bounds), row + len(block))
        check_limit("pasted rows", count, MAX_BINS, "Paste fewer.")
        more = max(0, count - len(self.bounds))
        added = self.edges[-1] + (self.edges[-1] - self.edges[-2]) * np.arange(1, more + 1)
        self.load(np.append(self.edges, added)[: count + 1], np.pad(self.bounds, ((0, more), (0, 0)))[:count])
        self._write(row, column, block)
        self.edited.emit()

    def load(self, edges: Array, bounds: Array) -> None:
        """Replace the table by n + 1 `edges` and n rows of a lower and an upper bound."""
        self.beginResetModel()
        self.edges = edges
        self.bounds = bounds
        self.endResetModel()

    def _write(self, row: int, first_column: int, block: Array) -> None:
        """Store a 2-D `block` of numbers with its top left at this row and column, without
        telling the view.
        """
        for column, values in enumerate(block.T, start=first_column):
            if column <= TO:
                self.edges[row + column : row + column + len(values)] = values
            else:
                self.bounds[row : row + len(values), column - LOWER] = values


def _parse_block(text: str) -> Array:
    """Return the numbers in pasted text as a 2-D array. A first row without any number is taken
    for headings.
    """
    lines = text.strip("\r\n").splitlines()
    if not all(line.strip() for line in lines):
        raise InputError(
            "The pasted cells have an empty row. Fill it, so that no value slips to another row."
        )
    mark = next((mark for mark in ("\t", ";", ", ") if mark in text), None)
    rows = [line.split(mark) for line in lines]
    first = (
        2 if rows and not any(cell.strip()[:1] in "+-.,0123456789" for cell in rows[0] if cell.strip()) else 1
    )
    rows = rows[first - 1 :]
    if not rows or len(rows[0]) > 4 or any(len(row) != len(rows[0]) for row in rows):
        raise InputError(
            "Paste a block of numbers with one to four columns, and the same number in each row."
        )
    marks = set(re.findall(r"(?<![\d.,])0([.,])\d", text))  # as in 0,25, which cannot be a group of thousands
    decimal = marks.pop() if len(marks) == 1 else QLocale().decimalPoint()
    block = []
    for number, row in enumerate(rows, start=first):
        try:
            block.append([parse_number(cell, decimal) for cell in row])
        except InputError as error:
            raise InputError(f"Pasted row {number}: {error}") from None
    return np.array(block)


class BinsDialog(Dialog):
    """The dialog that edits the band as a table. Closing it with OK makes one step to undo."""

    def __init__(self, document: Document, parent: QWidget) -> None:
        scenario = document.require_scenario()
        super().__init__(parent, "Litter bounds as a table")
        self._document = document
        self._original = scenario.line
        self.model = BinsModel(scenario.line, scenario.unit or "unit")
        self.model.setParent(self)
        self.table = CopyingView("Litter bounds", "Type into a cell, or paste a block at the selected cell.")
        self.table.setModel(self.model)
        self.table.verticalHeader().show()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setCurrentIndex(self.model.index(0, LOWER))
        self.problem = ErrorLabel()
        self.totals = paragraph()
        tip = "Swap any lower bound that exceeds its upper one, and scale the bounds to allow a total of 1"
        self.repair = button("Repair", tip, self._repair)
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: document.edit("edit the table", self._edited()))
        document.settled.connect(self._check)
        paste = button("Paste", "Paste the clipboard at the selected cell", self.paste)
        hint = "Type into a cell, or paste from a spreadsheet. Pasting all four columns replaces the table."
        parts = paragraph(hint), self.table, self.totals, self.problem
        layout = line_up(QVBoxLayout(self), *parts, margins=STYLE_MARGINS)
        layout.addLayout(line_up(QHBoxLayout(), paste, self.repair, self.buttons))
        QShortcut(QKeySequence.StandardKey.Paste, self, self.paste)
        self.model.edited.connect(self._check)
        self.model.refused.connect(self.problem.say)
        self.resize(600, 500)
        self._check()

    def paste(self) -> None:
        """Paste the clipboard at the selected cell, or show why it does not fit."""
        at = self.table.currentIndex()
        try:
            column = at.column() if at.isValid() else LOWER
            self.model.paste(QApplication.clipboard().text(), max(at.row(), 0), column)
        except InputError as error:
            self.problem.say(str(error))

    def _edited(self) -> Scenario:
        """Return the scenario with the table's band, or raise InputError if that band is invalid.

        A histogram that was drawn or counted is kept, as long as the bins are unchanged.
        """
        scenario = self._document.scenario
        if scenario is None or scenario.band is not self._original:  # a job has ended behind the dialog
            raise InputError(
                "The scenario has changed meanwhile. Copy what you need, and open the table again."
            )
        same = np.array_equal(self.model.edges, self._original.edges)
        lower, upper = self.model.bounds.T
        band = Band(self.model.edges, lower, upper, self._original.histogram if same else None)
        return replace(scenario, band=band)

    def _check(self) -> None:
        """Validate the table, show its totals and any error, and enable OK and Repair accordingly."""
        error = None
        try:
            self._edited()
        except InputError as caught:
            error = caught
        with np.errstate(all="ignore"):
            least, most = np.diff(self.model.edges) @ self.model.bounds
        totals = f"Lower bounds add up to {least:.4g}, upper ones to {most:.4g}."
        self.totals.setText(f"{totals} The total of 1 must lie between them.")
        self.problem.say(str(error or ""))
        self.repair.setEnabled(isinstance(error, NoDensityError))
        self.buttons.button(_Button.Ok).setEnabled(error is None)

    def _repair(self) -> None:
        """Swap crossed bounds, and scale the bounds so that a density with a total of 1 fits between them."""
        band, factor = normalised(self.model.edges, *self.model.bounds.T)
        self.model.load(band.edges.copy(), np.column_stack([band.lower, band.upper]))
        self._check()
        repair = f"Repaired: bounds put in order and multiplied by {factor:.4g}."
        self.totals.setText(f"{repair} {self.totals.text()}")
