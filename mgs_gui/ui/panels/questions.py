"""Modal dialogs for the few questions that cannot wait: which file, whether to save, whether to run code."""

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
"""The file suffixes that are offered as tables."""
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
"""The suffixes of compressed files."""
MAP_SUFFIXES = (
    ".geojson",
    ".gpkg",
    ".shp",
    ".zip",
    ".kml",
    ".kmz",
    ".gpx",
    ".fgb",
    ".osm",
    ".pbf",
    *_COMPRESSED_SUFFIXES,
)
"""The file suffixes that are offered as maps."""
MARK_TITLES = {role: FILES[role][0] for role in ("existing", "sites", "forbidden", "bridges", "streets")}
"""The title on screen for each role of a file that adds to a scenario, such as its existing containers."""
_Button = QMessageBox.StandardButton

_PATTERNS = " ".join(f"*{suffix}" for suffix in (*TABLE_SUFFIXES, *MAP_SUFFIXES, ".json"))
_TABLES_AND_MAPS = f"Tables and maps ({_PATTERNS})"
"""The file dialog's filter for everything that an import can read."""


class Questions:
    """Asks the user through modal dialogs, and remembers the folder of the last file chosen."""

    def __init__(self, parent: QWidget, storage: Storage) -> None:
        self._parent = parent
        self._storage = storage
        self._folder: Path | None = None

    def file_to_open(self, title: str, kinds: str, example: Path | None = None) -> Path | None:
        """Ask for an existing file that matches the Qt filter `kinds`. Return None if the user cancels.

        The folder of `example` is offered in the dialog's side bar.
        """
        dialog = self._file_dialog(title, [kinds, "All files (*)"])
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        if example:
            dialog.setSidebarUrls([*dialog.sidebarUrls(), QUrl.fromLocalFile(example.parent)])
        return self._chosen(dialog)

    def table_or_map(self, title: str) -> Path | None:
        """Ask for a file with a table or a map. Return None if the user cancels."""
        return self.file_to_open(title, _TABLES_AND_MAPS)

    def tables_or_maps(self, title: str) -> list[Path]:
        """Ask for any number of files with tables or maps. Return an empty list if the user cancels."""
        dialog = self._file_dialog(title, [_TABLES_AND_MAPS, "All files (*)"])
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        return [Path(name) for name in dialog.selectedFiles()] if self._chosen(dialog) else []

    def typed(self, title: str, label: str) -> str:
        """Ask for a line of text. Return "" if the user cancels."""
        text, accepted = QInputDialog.getText(self._parent, title, label)
        return text.strip() if accepted else ""

    def file_to_save(self, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
        """Ask where to save, suggesting a file name made from `name`. Return None if the user cancels.

        `kinds` maps each suffix to its description. A name typed without a suffix gets the chosen kind's.
        """
        suffixes = {f"{words} (*{suffix})": suffix for suffix, words in kinds.items()}
        dialog = self._file_dialog(title, list(suffixes))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(kinds)))
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
        stem = re.sub(r"\.(json|py)$", "", name)
        dialog.selectFile(re.sub(r"\W+", "-", stem).strip("-")[:60] or "untitled")
        return self._chosen(dialog)

    def save_changes(self, name: str) -> Literal["save", "discard", "cancel"]:
        """Ask whether to save the unsaved changes of the document called `name`."""
        text = f'The work that is open now, "{name}", has unsaved changes. Save them first?'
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
        """Warn that opening this Python file runs it, and return whether the user agrees."""
        text = (
            f"{path.name} is a program. Opening it runs it, and it can do anything that you can do on this "
            "computer. Open it only if you wrote it or trust its author."
        )
        answer = self._ask("Run this file?", text, _Button.Open | _Button.Cancel, _Button.Cancel)
        return answer == _Button.Open

    def _ask(
        self, title: str, text: str, buttons: _Button, default: _Button, labels: Mapping[_Button, str] = {}
    ) -> int:
        """Show a warning with these buttons, renamed by `labels`, and return the button that was pressed."""
        box = QMessageBox(QMessageBox.Icon.Warning, title, text, buttons, self._parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(default)
        for button, label in labels.items():
            box.button(button).setText(label)
        answer = box.exec()
        box.deleteLater()
        return answer

    def _file_dialog(self, title: str, filters: list[str]) -> QFileDialog:
        """Return a file dialog that starts in the last folder used, or that of the most recent file."""
        recent = self._storage.settings.recent
        folder = self._folder or (Path(recent[0]).parent if recent else Path.home())
        dialog = QFileDialog(self._parent, title, str(folder))
        dialog.setNameFilters(filters)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails, len(filters[0]) > 80)  # it would widen it
        return dialog

    def _chosen(self, dialog: QFileDialog) -> Path | None:
        """Run the file dialog, and return the chosen path, or None if the user cancels."""
        path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        if path:
            self._folder = path.parent
        return path
