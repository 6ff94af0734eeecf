"""The steps of `bundle.py`, which run inside the project's environment."""

import platform
from pathlib import Path

from mgs_gui import __version__

ROOT = Path(__file__).resolve().parents[2]
_SYSTEM = platform.system().lower().replace("darwin", "macos")
NAME = f"mgs-gui-{__version__}-{_SYSTEM}-{platform.machine().lower()}"
ARCHIVE = ROOT / "dist" / (NAME + (".zip" if platform.system() == "Windows" else ".tar.gz"))
