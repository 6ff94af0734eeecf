"""The tree of tick boxes that chooses which rows an import uses: by district, by a column's values, and by
place.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from mgs_gui.survey.importer import SoFar
from mgs_gui.survey.readings import ReadTable
from mgs_gui.survey.selection import Category
from mgs_gui.ui.widgets.controls import named, plain_tip

DISTRICTS = "Several districts"
"""The title of the group of tick boxes for the districts."""
PLACES = "Places with the most litter"
"""The title of the group of tick boxes for the places with the most litter."""
_CHECKED = Qt.CheckState.Checked
_UNCHECKED = Qt.CheckState.Unchecked
_VALUE = Qt.ItemDataRole.UserRole
"""The Qt data role under which a tick box stores the value that it stands for."""
_FEW_VALUES = 8
"""The most values that a table's first category may have to be expanded from the start. In a category with
more, the ticked values are listed first.
"""

Entry = tuple[str, str, str, bool]
"""One tick box: its value, its label, its number of rows as text, and whether it is ticked."""


def _children(group: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return list(filter(None, map(group.child, range(group.childCount()))))


class Ticks(QTreeWidget):
    """Groups of tick boxes that choose the rows to import. A *category* is a column with few distinct values.

    After a click, `change` is called with the changed import options as keywords.
    """

    def __init__(self, change: Callable[..., None]) -> None:
        super().__init__(columnCount=2)
        self.setIndentation(14)
        self.setUniformRowHeights(True)
        named(self, "Rows to use", "Untick a value or a place to leave out its rows")
        self.setHeaderLabels(["Untick to leave rows out", "Rows"])
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        # The style outlines an empty box in a darker shade, which is invisible in the dark theme.
        self.setStyleSheet("QTreeView::indicator:unchecked { border: 1px solid gray; margin: 1px; }")
        self._change = change
        self._opened: dict[str, bool] = {}
        """Whether each group was expanded when it was last shown, by its title."""
        self._appliers: dict[str, Callable[[list[str], list[str]], None]] = {}
        """For each group's title, the function that is called with its ticked and its unticked values after a
        click.
        """
        self.groups: dict[str, QTreeWidgetItem] = {}
        self.itemChanged.connect(self._ticked)

    def display(self, found: SoFar) -> None:
        """Rebuild the tree from what the import has `found`, keeping the scroll position, the focus and the
        expanded groups.
        """
        scrolled = self.verticalScrollBar().value()
        current = self.currentItem()
        focused = (current.parent() or current).text(0) + current.text(0) if current else ""
        self._opened |= {title: group.isExpanded() for title, group in self.groups.items()}
        self.blockSignals(True)
        self.clear()
        self.groups = {}
        if found.districts and (names := found.districts.choosable):
            given = found.options.river_name or ()
            chosen = set(map(found.districts.spelled, [given] if isinstance(given, str) else given))
            entries = [(name, name, "", name in chosen) for name in names]
            self._add(
                DISTRICTS,
                entries,
                lambda ticked, _: self._change(
                    river_name=ticked[0] if len(ticked) == 1 else tuple(ticked) or ""
                ),
                opened=False,
            )
        self._add_categories(found.survey, "", "where", first=True)
        left_out = [(place, place, "left out", False) for place in found.options.leave_out]
        heaviest = [
            (each.place, f"{each.remark()}, at {each.place}", f"{each.rows:,}", True)
            for each in found.heaviest
        ]
        if left_out or heaviest:
            self._add(
                PLACES,
                [*left_out, *heaviest],
                lambda _, unticked: self._change(leave_out=tuple(unticked)),
                opened=True,
            )
        self._add_categories(found.survey, "", "where", first=False)
        for first in (True, False):
            self._add_categories(found.inventory, "Containers: ", "existing_where", first=first)
        for group in self.groups.values():
            for item in (group, *_children(group)):
                if group.text(0) + item.text(0) == focused:
                    self.setCurrentItem(item)
        self.blockSignals(False)
        self.executeDelayedItemsLayout()
        self.verticalScrollBar().setValue(scrolled)

    def _add_categories(self, read: ReadTable | None, prefix: str, option: str, *, first: bool) -> None:
        """Add a group of tick boxes for the table's first category if `first`, else for each later one.

        `prefix` is put before each group's title, and `option` names the import option that the ticks set.
        """
        if read is None:
            return
        keep = read.reading.keep
        for category in read.categories[:1] if first else read.categories[1:]:
            kept = set(category.kept_by(keep))
            entries = [
                (value, value or "(empty)", f"{count:,}", value in kept)
                for value, count in category.counts.items()
            ]
            entries.sort(key=lambda entry: len(entries) > _FEW_VALUES and not entry[3])
            opened = len(kept) < len(entries) or (first and len(entries) <= _FEW_VALUES)
            self._add(
                prefix + category.name,
                entries,
                partial(self._filter_rows, read, category, option),
                opened=opened,
            )

    def _add(
        self,
        title: str,
        entries: Iterable[Entry],
        apply: Callable[[list[str], list[str]], None],
        *,
        opened: bool,
    ) -> None:
        """Add a group of tick boxes, expanded at first if `opened`. After a click, `apply` is called with the
        ticked values and the unticked ones.
        """
        group = self.groups[title] = QTreeWidgetItem(self, [title])
        font = group.font(0)
        font.setBold(True)
        group.setFont(0, font)
        # All rows get this height. The font's own would cut off the accents of capitals.
        group.setSizeHint(0, QSize(0, self.fontMetrics().height() + 4))
        for value, words, rows, ticked in entries:
            item = QTreeWidgetItem(group, [words, rows])
            item.setData(0, _VALUE, value)
            item.setToolTip(0, plain_tip(words))
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            item.setCheckState(0, _CHECKED if ticked else _UNCHECKED)
        group.setExpanded(self._opened.get(title, opened))
        self._appliers[title] = apply

    def _ticked(self, item: QTreeWidgetItem) -> None:
        """Apply the ticks of the group in which `item` was just ticked or unticked."""
        group = item.parent() or item
        items = _children(group)
        ticked, unticked = (
            [each.data(0, _VALUE) for each in items if each.checkState(0) is state]
            for state in (_CHECKED, _UNCHECKED)
        )
        # The list is rebuilt by the change, which must wait until the click has been handled.
        QTimer.singleShot(0, self, partial(self._appliers[group.text(0)], ticked, unticked))

    def _filter_rows(
        self, read: ReadTable, category: Category, option: str, ticked: list[str], unticked: list[str]
    ) -> None:
        """Set the import option `option` so that only rows with a `ticked` value of `category` are used.

        If all values are ticked, the category filters nothing. If none is, nothing changes until the next
        tick.
        """
        if not ticked:
            return
        others = [pair for pair in read.reading.keep if pair[0] != category.name]
        own = [(category.name, value) for value in ticked if unticked]
        changes: dict[str, Any] = {option: (*others, *own)}
        if read.reading.of_a_survey:  # The user's ticks replace the import's own choice of subjects.
            changes["all_rows"] = True
        self._change(**changes)
