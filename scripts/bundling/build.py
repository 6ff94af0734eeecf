"""Freeze the application, and pack it with its icon, its desktop entry, its manual and its licences."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from bundling import ARCHIVE, NAME, ROOT
from bundling.licences import write_licences
from mgs_gui.support.resources import resource

_HERE, _WORK = Path(__file__).parent, ROOT / "build" / "bundle"
_SOURCE = ("mgs_gui", "resources", "scripts", "pyproject.toml", "README.md")


def main() -> None:
    shutil.rmtree(_WORK, ignore_errors=True)
    _WORK.mkdir(parents=True)
    _draw_icons()
    paths = ["--workpath", str(_WORK), "--distpath", str(_WORK / "frozen")]
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", "--log-level=WARN", *paths, _HERE / "mgs-gui.spec"], check=True
    )
    folder = _WORK / NAME
    if sys.platform == "darwin":
        folder.mkdir()
        (_WORK / "frozen" / "mgs-gui.app").rename(folder / "mgs-gui.app")
        shutil.copy(_HERE / "read-me-on-macos.txt", folder / "Read me first.txt")
    else:
        (_WORK / "frozen" / "mgs-gui").rename(folder)
    if sys.platform == "linux":
        for file in (_WORK / "mgs-gui.png", _HERE / "mgs-gui.desktop", _HERE / "add-to-menu.sh"):
            shutil.copy(file, folder)
    shutil.copy(ROOT / "README.md", folder)
    for name in ("docs", "resources"):  # The README and the manual refer to both.
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in _SOURCE:
        source, copy = ROOT / name, folder / "source" / name
        copy.parent.mkdir(exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, copy, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(source, copy)
    frozen = [Path(each) for each in json.loads((_WORK / "files.json").read_text()) if each]
    write_licences(folder / "licences", frozen)
    shutil.make_archive(
        str(ARCHIVE.with_name(NAME)), "zip" if ARCHIVE.suffix == ".zip" else "gztar", _WORK, NAME
    )
    print(f"Built {ARCHIVE}: {ARCHIVE.stat().st_size / 1e6:.0f} MB.")


def _draw_icons() -> None:
    from PIL import Image

    from mgs_gui.ui.application import application

    application(offscreen=True)
    from PySide6.QtGui import QIcon

    QIcon(str(resource("icons", "mgs-gui.svg"))).pixmap(512).save(str(_WORK / "mgs-gui.png"))
    with Image.open(_WORK / "mgs-gui.png") as icon:
        icon.save(_WORK / "mgs-gui.ico")
        icon.save(_WORK / "mgs-gui.icns")


if __name__ == "__main__":
    main()
