"""The import dialog's list of files, with a drop-down list beside each for what it holds."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from mgs_gui.support.disk import valid_text
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.options import FILES
from mgs_gui.survey.tables.sources import Pasted
from mgs_gui.ui.widgets.controls import choice, named, plain_tip, select

Source = Path | Pasted | Lines
"""An input of the import: a file, cells pasted from a spreadsheet, or lines that were drawn or fetched."""
ROLE_LABELS = {"survey": "Survey", **{role: label for role, (label, _) in FILES.items()}, "": "Not used"}
"""The label of each role that a file can have, by the role's name. The role "" means that the file is not
used.
"""
_MAX_VISIBLE_FILES = 5
"""The number of files that the list shows before it scrolls."""


class FileList(QTableWidget):
    """A table of the import's files and their roles. `choose` is called with a file's index and
    its new role.
    """

    def __init__(self, choose: Callable[[int, str], None]) -> None:
        super().__init__(0, 2)
        named(self, "Files", "The files, and what each one holds")
        self._choose = choose
        self._sources: list[Source] = []
        self.roles: list[QComboBox] = []
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.verticalHeader().hide()
        self.horizontalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.hide()

    def display(self, files: Sequence[tuple[Source, str]]) -> None:
        """Show these files, each paired with its role."""
        sources = [source for source, _ in files]
        if sources != self._sources:
            self._sources = sources
            self._fill()
        for box, (_, role) in zip(self.roles, files, strict=True):
            select(box, role)

    def _fill(self) -> None:
        """Rebuild the table's rows from the stored files. Pasted cells and drawn lines are offered only the
        one role that they can have.
        """
        files = self._sources
        self.setRowCount(len(files))
        self.roles = []
        for at, source in enumerate(files):
            name = valid_text(source.source if isinstance(source, Lines) else source.name)
            item = QTableWidgetItem(name)
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item.setToolTip(plain_tip(name))
            self.setItem(at, 0, item)
            offered = (
                ROLE_LABELS
                if isinstance(source, Path)
                else {
                    each: ROLE_LABELS[each]
                    for each in ("river" if isinstance(source, Lines) else "survey", "")
                }
            )
            box = choice(f"Role of file {at + 1}", "What this file holds", offered, partial(self._choose, at))
            self.setCellWidget(at, 1, box)
            self.roles.append(box)
        self.setFixedHeight(
            min(len(files), _MAX_VISIBLE_FILES) * self.verticalHeader().defaultSectionSize()
            + 2 * self.frameWidth()
        )
        self.setVisible(bool(files))
