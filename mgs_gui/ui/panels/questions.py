"""The few questions that cannot wait: which file, whether to save, and whether to run someone's code."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from mgs_gui.survey.options import FILES
from mgs_gui.ui.state.storage import Storage

TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".html",
    ".htm",
    ".ndjson",
    ".jsonl",
    ".xyc",
    ".xyz",
)
_PACKED = (".gz", ".bz2", ".xz")
MAP_SUFFIXES = (".geojson", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".gpx", ".fgb", ".osm", ".pbf", *_PACKED)
MARK_TITLES = {role: FILES[role][0] for role in ("existing", "sites", "forbidden", "bridges", "streets")}
_Button = QMessageBox.StandardButton


class Questions:
    def __init__(self, parent: QWidget, storage: Storage) -> None:
        self._parent = parent
        self._storage = storage
        self._folder: Path | None = None

    def file_to_open(self, title: str, kinds: str, example: Path | None = None) -> Path | None:
        """The folder of `example` is offered in the dialog's side bar."""
        dialog = self._file_dialog(title, [kinds, "All files (*)"])
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        if example:
            dialog.setSidebarUrls([*dialog.sidebarUrls(), QUrl.fromLocalFile(example.parent)])
        return self._chosen(dialog)

    def table_or_map(self, title: str) -> Path | None:
        patterns = " ".join(f"*{suffix}" for suffix in (*TABLE_SUFFIXES, *MAP_SUFFIXES, ".json"))
        return self.file_to_open(title, f"Tables and maps ({patterns})")

    def typed(self, title: str, label: str) -> str:
        """Empty if the user cancels."""
        text, accepted = QInputDialog.getText(self._parent, title, label)
        return text.strip() if accepted else ""

    def file_to_save(self, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
        """`kinds` maps each suffix to its name. A name typed without a suffix gets the chosen kind's."""
        suffixes = {f"{words} (*{suffix})": suffix for suffix, words in kinds.items()}
        dialog = self._file_dialog(title, list(suffixes))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(kinds)))
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
        stem = re.sub(r"\.(json|py)$", "", name)
        dialog.selectFile(re.sub(r"\W+", "-", stem).strip("-")[:60] or "untitled")
        return self._chosen(dialog)

    def save_changes(self, name: str) -> Literal["save", "discard", "cancel"]:
        text = f'"{name}" has changes that are not saved. Save them?'
        buttons = _Button.Save | _Button.Discard | _Button.Cancel
        answer = self._ask("Unsaved changes", text, buttons, _Button.Save)
        return "save" if answer == _Button.Save else "discard" if answer == _Button.Discard else "cancel"

    def keep_both(self, name: str) -> Literal["copy", "overwrite", "cancel"]:
        """Ask how to save, now that the file of this name has changed on disk."""
        text = (
            f'"{name}" has changed on disk since you opened or saved it, perhaps in another window. '
            "Save your work as a copy to keep both. Overwriting destroys the other changes."
        )
        labels = {_Button.Save: "Save a &copy…", _Button.Discard: "&Overwrite"}
        buttons = _Button.Save | _Button.Discard | _Button.Cancel
        answer = self._ask("The file has changed", text, buttons, _Button.Save, labels)
        return "copy" if answer == _Button.Save else "overwrite" if answer == _Button.Discard else "cancel"

    def may_run(self, path: Path) -> bool:
        text = (
            f"{path.name} is a program. Opening it runs it, and it can do anything that you can do on this "
            "computer. Open it only if you wrote it or trust its author."
        )
        answer = self._ask("Run this file?", text, _Button.Open | _Button.Cancel, _Button.Cancel)
        return answer == _Button.Open

    def _ask(
        self, title: str, text: str, buttons: _Button, default: _Button, labels: Mapping[_Button, str] = {}
    ) -> int:
        box = QMessageBox(QMessageBox.Icon.Warning, title, text, buttons, self._parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(default)
        for button, label in labels.items():
            box.button(button).setText(label)
        answer = box.exec()
        box.deleteLater()
        return answer

    def _file_dialog(self, title: str, filters: list[str]) -> QFileDialog:
        recent = self._storage.settings.recent
        folder = self._folder or (Path(recent[0]).parent if recent else Path.home())
        dialog = QFileDialog(self._parent, title, str(folder))
        dialog.setNameFilters(filters)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails, len(filters[0]) > 80)  # it would widen it
        return dialog

    def _chosen(self, dialog: QFileDialog) -> Path | None:
        path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        if path:
            self._folder = path.parent
        return path
