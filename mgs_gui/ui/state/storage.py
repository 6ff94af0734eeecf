"""The settings that the application remembers between starts.

Damaged settings fall back to their defaults.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import QStandardPaths

from mgs_gui.coverage.provenance import Reading
from mgs_gui.files.survey_key import ReadingKey, reading_to_data
from mgs_gui.support.disk import read_bytes, write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.schema import BaseModel, ValidationError

_MAX_SETTINGS_BYTES = 2**23
"""The size above which a settings file counts as damaged."""
_MAX_RECENT_FILES = 8
"""The number of recently used files that are remembered."""
_MAX_RECENT_READINGS = 12
"""The number of table readings (the roles of an imported table's columns) that are remembered."""


class Settings(BaseModel):
    """The contents of settings.json."""

    theme: Literal["system", "light", "dark"] = "system"
    recent: list[str] = []
    """The paths of the recently used files, the newest first."""
    geometry: str = ""
    """The window's size and position, as Qt saves them, in base 64."""
    workspace: Literal["explore", "plan", "debug", "compare"] = "explore"
    background: Literal["none", "file", "server"] = "none"
    tile_file: str = ""
    tile_server: str = ""
    """The address of the tile server. An empty string means the preset server."""
    tile_credit: str = ""
    overpass_server: str = ""
    """The address of the Overpass server for OpenStreetMap data. An empty string means the preset server."""
    readings: list[ReadingKey] = []
    """How the latest imports read their tables, the newest first."""


class Storage:
    """A folder that holds the settings, the log, map pictures and the unsaved work."""

    def __init__(self, folder: Path | None = None) -> None:
        standard = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
        self.folder = folder or Path(standard) / "mgs-gui"
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
        self._file = self.folder / "settings.json"
        try:
            self.settings = Settings.model_validate(parse_json(read_bytes(self._file, _MAX_SETTINGS_BYTES)))
        except (InputError, ValidationError):
            self.settings = Settings()

    def change(self, **changes: Any) -> None:
        """Set the given fields of the settings, and save them.

        They are a convenience, so a failure is ignored.
        """
        self.settings = self.settings.model_copy(update=changes)
        with suppress(InputError):
            write_bytes(self._file, json.dumps(self.settings.model_dump(), indent=1).encode())

    def remember(self, path: Path) -> None:
        """Put `path` at the top of the recent files."""
        name = str(path.absolute())
        self.change(recent=[name, *(old for old in self.settings.recent if old != name)][:_MAX_RECENT_FILES])

    def readings(self) -> tuple[Reading, ...]:
        """Return how the latest imports read their tables, the newest first."""
        return tuple(key.reading() for key in self.settings.readings)

    def remember_readings(self, readings: Sequence[Reading]) -> None:
        """Save how an import read its tables. Each reading replaces an older one for the same columns."""
        latest: dict[object, Reading] = {}
        for each in (*readings, *self.readings()):
            latest.setdefault((frozenset(dict(each.roles)), each.of_a_survey), each)
        keys = [ReadingKey.model_validate(reading_to_data(each)) for each in latest.values()]
        self.change(readings=keys[:_MAX_RECENT_READINGS])
