"""Checks of whether this machine can show a window. They import no Qt, since Qt aborts when it cannot.

Run as a module, this file prints the Debian packages that are missing, for the set-up scripts.
"""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

_QT_FILES_FOR_DRAWING = ("lib/libQt6Widgets.so.6", "plugins/platforms/libqoffscreen.so")
"""The files in PySide6's Qt folder that drawing without a window needs."""
_QT_FILES_FOR_WINDOWS = ("plugins/platforms/libqxcb.so",)
"""The further files that a window under X11 needs."""
_IRREGULAR_PACKAGES = {
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
}
"""The Debian package of each library whose package is not named after it."""
_FONT_PACKAGE = "fonts-dejavu-core"
"""The Debian package that is suggested when the system has no font."""


def missing_libraries(*, windows: bool = True) -> list[str]:
    """Return the system libraries that Qt needs and cannot find; with `windows`, also those for X11.

    They are found with `ldd` on Linux, since Qt's own message often blames the wrong library.
    """
    spec = importlib.util.find_spec("PySide6")
    if sys.platform != "linux" or not (spec and spec.origin and shutil.which("ldd")):
        return []
    files = [
        Path(spec.origin).parent / "Qt" / name
        for name in _QT_FILES_FOR_DRAWING + (_QT_FILES_FOR_WINDOWS if windows else ())
    ]
    listing = subprocess.run(["ldd", *files], capture_output=True, text=True, check=False).stdout
    return sorted(set(re.findall(r"(\S+) => not found", listing)))


def debian_package(library: str) -> str:
    """Return the name of the Debian package that holds a library: libxcb-icccm4 for libxcb-icccm.so.4."""
    name, _, version = library.lower().partition(".so.")
    return _IRREGULAR_PACKAGES.get(library) or f"{name}{'-' if name[-1].isdigit() else ''}{version}"


def missing_packages() -> list[str]:
    """Return the Debian packages to install before a window can open, with a font if there is none."""
    packages = set(map(debian_package, missing_libraries()))
    folders = (Path("/usr/share/fonts"), Path("/usr/local/share/fonts"))
    if sys.platform == "linux" and not any(any(folder.rglob("*.[ot]t[fc]")) for folder in folders):
        packages.add(_FONT_PACKAGE)
    return sorted(packages)


def library_advice(*, windows: bool) -> str:
    """Return advice on what to install so that Qt can draw, or with `windows` open a window; else ""."""
    missing = missing_libraries(windows=windows)
    packages = " ".join(sorted(set(map(debian_package, missing))))
    remedy = f"On Debian or Ubuntu: apt install {packages}"
    return f"Qt needs these system libraries: {', '.join(missing)}. {remedy}" if missing else ""


def why_no_window() -> str:
    """Return a message that says why no window can open, or "" if one can."""
    platform = os.environ.get("QT_QPA_PLATFORM", "xcb")
    wayland = bool(os.environ.get("WAYLAND_DISPLAY"))
    if sys.platform != "linux" or platform != "xcb":
        return ""
    if not (wayland or os.environ.get("DISPLAY")):
        command = Path(sys.executable).with_name("mgs")
        return f"There is no display, so no window can open. The mgs command needs none: {command} --help"
    return library_advice(windows=not wayland)


def display_answers() -> bool:
    """Return whether Qt can connect to the display. A subprocess tries, since Qt aborts on failure."""
    if sys.platform != "linux":
        return True
    trial = "from PySide6.QtGui import QGuiApplication; QGuiApplication([])"
    return subprocess.run([sys.executable, "-c", trial], capture_output=True, check=False).returncode == 0


if __name__ == "__main__":
    print(*missing_packages())
