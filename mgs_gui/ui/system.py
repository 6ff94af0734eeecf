"""Whether this machine can show a window. It imports no Qt, since Qt aborts when it cannot.

Run as a module, it prints the Debian packages that are missing, for the set-up scripts.
"""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

_DRAWING = ("lib/libQt6Widgets.so.6", "plugins/platforms/libqoffscreen.so")
_WINDOWS = ("plugins/platforms/libqxcb.so",)
_ODD_PACKAGES = {
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
}
_FONT_PACKAGE = "fonts-dejavu-core"


def missing_libraries(*, windows: bool = True) -> list[str]:
    """The system libraries that Qt needs and cannot find. Qt's own message often blames the wrong one."""
    spec = importlib.util.find_spec("PySide6")
    if sys.platform != "linux" or not (spec and spec.origin and shutil.which("ldd")):
        return []
    files = [Path(spec.origin).parent / "Qt" / name for name in _DRAWING + (_WINDOWS if windows else ())]
    listing = subprocess.run(["ldd", *files], capture_output=True, text=True, check=False).stdout
    return sorted(set(re.findall(r"(\S+) => not found", listing)))


def debian_package(library: str) -> str:
    """Debian names a package after its library: libxcb-icccm.so.4 is in libxcb-icccm4."""
    name, _, version = library.lower().partition(".so.")
    return _ODD_PACKAGES.get(library) or f"{name}{'-' if name[-1].isdigit() else ''}{version}"


def missing_packages() -> list[str]:
    packages = set(map(debian_package, missing_libraries()))
    folders = (Path("/usr/share/fonts"), Path("/usr/local/share/fonts"))
    if sys.platform == "linux" and not any(any(folder.rglob("*.[ot]t[fc]")) for folder in folders):
        packages.add(_FONT_PACKAGE)
    return sorted(packages)


def library_advice(*, windows: bool) -> str:
    """What to install before Qt can start; empty if nothing is missing."""
    missing = missing_libraries(windows=windows)
    packages = " ".join(sorted(set(map(debian_package, missing))))
    remedy = f"On Debian or Ubuntu: apt install {packages}"
    return f"Qt needs these system libraries: {', '.join(missing)}. {remedy}" if missing else ""


def why_no_window() -> str:
    """Why no window can open; empty if one can."""
    platform = os.environ.get("QT_QPA_PLATFORM", "xcb")
    wayland = bool(os.environ.get("WAYLAND_DISPLAY"))
    if sys.platform != "linux" or platform != "xcb":
        return ""
    if not (wayland or os.environ.get("DISPLAY")):
        command = Path(sys.executable).with_name("mgs")
        return f"There is no display, so no window can open. The mgs command needs none: {command} --help"
    return library_advice(windows=not wayland)


def display_answers() -> bool:
    """Whether Qt can reach the display that the environment names. Another process tries, as Qt may abort."""
    if sys.platform != "linux":
        return True
    trial = "from PySide6.QtGui import QGuiApplication; QGuiApplication([])"
    return subprocess.run([sys.executable, "-c", trial], capture_output=True, check=False).returncode == 0


if __name__ == "__main__":
    print(*missing_packages())
