"""What the application remembers between starts. Damaged settings fall back to their defaults."""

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

_RECENT_FILES = 8
_RECENT_READINGS = 12


class Settings(BaseModel):
    theme: Literal["system", "light", "dark"] = "system"
    recent: list[str] = []
    geometry: str = ""
    workspace: Literal["explore", "plan", "debug", "compare"] = "explore"
    background: Literal["none", "file", "server"] = "none"
    tile_file: str = ""
    tile_server: str = ""
    """Empty for the preset, as `overpass_server` is."""
    tile_credit: str = ""
    overpass_server: str = ""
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
            self.settings = Settings.model_validate(parse_json(read_bytes(self._file, 2**23)))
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

    def readings(self) -> tuple[Reading, ...]:
        return tuple(key.reading() for key in self.settings.readings)

    def remember_readings(self, readings: Sequence[Reading]) -> None:
        """Each takes the place of an older one for the same columns."""
        latest: dict[object, Reading] = {}
        for each in (*readings, *self.readings()):
            latest.setdefault((frozenset(dict(each.roles)), each.of_a_survey), each)
        keys = [ReadingKey.model_validate(reading_to_data(each)) for each in latest.values()]
        self.change(readings=keys[:_RECENT_READINGS])
