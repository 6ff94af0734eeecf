"""The dialog that chooses the maps' background.

A tile server is used only if the user picks it here, beside a note on what is sent to it.
"""

from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QRadioButton, QWidget

from mgs_gui.files.tiles import OSM_TILES, TileFile, TileServer, TileSource
from mgs_gui.support.errors import InputError
from mgs_gui.ui.panels.questions import Questions
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.storage import Settings, Storage
from mgs_gui.ui.widgets.controls import Dialog, ErrorLabel, button, form_layout, named, paragraph, row

_KINDS = {
    "none": ("No background", "Nothing is loaded, and nothing is sent"),
    "file": ("From an MBTiles file, offline", "A file of map pictures, as QGIS exports one"),
    "server": ("From a tile server: go online", "OpenStreetMap, or a server of your own"),
}
"""The label and the tooltip of each kind of background."""


def source_of(settings: Settings) -> TileSource | None:
    """Return the tile server or tile file that the settings choose, or None for no background."""
    if settings.background == "server":
        return TileServer(settings.tile_server or OSM_TILES, settings.tile_credit)
    return TileFile(Path(settings.tile_file)) if settings.background == "file" else None


class Maps:
    """Holds the background that all maps share, as the user last chose it."""

    def __init__(self, window: QWidget, storage: Storage, questions: Questions) -> None:
        self.background = Background(window, storage.folder / "tiles")
        self.storage = storage
        self._questions = questions
        try:
            self.background.use(source_of(storage.settings))
        except InputError as error:
            self.background.use(None, str(error))

    def choose(self, parent: QWidget) -> None:
        """Open the dialog in which the user chooses the background."""
        BackgroundDialog(parent, self.background, self.storage, self._questions).open()


class BackgroundDialog(Dialog):
    """The dialog that chooses between no background, an MBTiles file and a tile server."""

    def __init__(
        self, parent: QWidget, background: Background, storage: Storage, questions: Questions
    ) -> None:
        super().__init__(parent, "Map background")
        self._background = background
        self._storage = storage
        self._questions = questions
        settings = storage.settings
        self.kinds = {kind: named(QRadioButton(text), text, tip) for kind, (text, tip) in _KINDS.items()}
        self.file = named(QLineEdit(settings.tile_file), "File", "The MBTiles file, with PNG or JPEG tiles")
        tip = "With {z}, {x} and {y}; empty for OpenStreetMap"
        self.address = named(QLineEdit(settings.tile_server), "Address", tip)
        tip = "What the server's owner wants shown on the map"
        self.credit = named(QLineEdit(settings.tile_credit), "Credit", tip)
        self.address.setPlaceholderText(OSM_TILES)
        self.sent = paragraph()
        self.errors = ErrorLabel()
        self.sent.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        self.choose = button("Choose…", "Choose an MBTiles file", self._choose)
        self.use = button("Use", "Show this background", self._use)
        self.use.setDefault(True)
        layout = form_layout(self)
        layout.addRow(self.kinds["none"])
        layout.addRow(self.kinds["file"])
        layout.addRow("File", row(self.file, self.choose))
        layout.addRow(self.kinds["server"])
        layout.addRow("Address", self.address)
        layout.addRow("Credit", self.credit)
        for each in (self.sent, self.errors, row(self.use, button("Cancel", "Change nothing", self.reject))):
            layout.addRow(each)
        self.kinds[settings.background].setChecked(True)
        self.address.textChanged.connect(self._display)
        self._display()
        self.resize(560, self.sizeHint().height())

    def _display(self) -> None:
        """Say what would be sent to the server whose address is typed, or why the address is invalid."""
        try:
            server = TileServer(self.address.text().strip() or OSM_TILES)
        except InputError as error:
            self.sent.setText(str(error))
            return
        self.credit.setPlaceholderText(server.credit)
        kept = "The pictures are kept on this computer for a while."
        self.sent.setText(f"Online, {server.what_is_sent} {kept}")

    def _choose(self) -> None:
        """Ask for an MBTiles file, and select it as the background."""
        if path := self._questions.file_to_open("Map background", "Map tiles (*.mbtiles)"):
            self.file.setText(str(path))
            self.kinds["file"].setChecked(True)

    def _use(self) -> None:
        """Apply and save the choice and close the dialog, or show why the choice cannot be used."""
        chosen = {
            "background": next(kind for kind, each in self.kinds.items() if each.isChecked()),
            "tile_file": self.file.text().strip(),
            "tile_server": self.address.text().strip(),
            "tile_credit": self.credit.text().strip(),
        }
        try:
            self._background.use(source_of(self._storage.settings.model_copy(update=chosen)))
        except InputError as error:
            self.errors.say(str(error))
            return
        self._storage.change(**chosen)
        self.accept()
