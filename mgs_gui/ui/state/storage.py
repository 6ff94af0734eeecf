"""What the application remembers between starts. Damaged settings fall back to their defaults."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import QStandardPaths

from mgs_gui.support.disk import read_bytes, write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.schema import BaseModel, ValidationError

_RECENT_FILES = 8


class Settings(BaseModel):
    theme: Literal["system", "light", "dark"] = "system"
    recent: list[str] = []
    geometry: str = ""
    workspace: Literal["explore", "plan", "debug"] = "explore"
    background: Literal["none", "file", "server"] = "none"
    tile_file: str = ""
    tile_server: str = ""
    """Empty for the preset, as `overpass_server` is."""
    tile_credit: str = ""
    overpass_server: str = ""


class Storage:
    """A folder that holds the settings, the log, map pictures and the unsaved work."""

    def __init__(self, folder: Path | None = None) -> None:
        standard = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
        self.folder = folder or Path(standard) / "mgs-gui"
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
        self._file = self.folder / "settings.json"
        try:
            self.settings = Settings.model_validate(parse_json(read_bytes(self._file, 2**20)))
        except (InputError, ValidationError):
            self.settings = Settings()

    def change(self, **changes: Any) -> None:
        """Settings are a convenience, so failing to store them is no error."""
        self.settings = self.settings.model_copy(update=changes)
        with suppress(InputError):
            write_bytes(self._file, json.dumps(self.settings.model_dump(), indent=1).encode())

    def remember(self, path: Path) -> None:
        name = str(path.absolute())
        self.change(recent=[name, *(old for old in self.settings.recent if old != name)][:_RECENT_FILES])
