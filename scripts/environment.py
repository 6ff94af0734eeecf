"""Set up the virtual environment `.venv` and the system packages that Qt needs, for `run.py` and `test.py`.

It uses the standard library only, and syntax that an old Python can read far enough to say it is too old.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
AT_FLOORS = os.environ.get("MGS_VERSIONS") == "oldest"
"""Whether to use a separate environment with the oldest library versions that pyproject.toml allows."""
VENV = ROOT / (".venv-oldest" if AT_FLOORS else ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)


def prepare(extra: str = "", programs: dict[str, str] | None = None) -> None:
    """Install the project, with an `extra` such as "[dev]", unless that is done already.

    `programs` maps each program that is needed to the Debian package that brings it.
    """
    if sys.version_info < OLDEST:
        sys.exit(f"mgs-gui needs Python {OLDEST[0]}.{OLDEST[1]} or newer; this is {sys.version.split()[0]}.")
    if not _succeeds([PYTHON, "-c", "import pip"]):
        _make_environment()
    # The checkout's place is part of the stamp, because an editable install points there.
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamps = [VENV / f"installed{name}" for name in {"", extra}]
    if not all(stamp.exists() and stamp.read_text() == digest for stamp in stamps):
        print(f"Installing mgs-gui and its libraries into {VENV.name}. That takes a minute.", flush=True)
        command = [
            "-m",
            "pip",
            "install",
            "--quiet",
            "--disable-pip-version-check",
            "--editable",
            f".{extra}",
            *(_floors() if AT_FLOORS else ()),
        ]
        if subprocess.call([PYTHON, *command], cwd=ROOT):
            sys.exit("The installation failed; pip's message is above. Check the network, and try again.")
        for stamp in stamps:
            stamp.write_text(digest)
    if sys.platform == "linux":
        missing = subprocess.check_output([PYTHON, "-m", "mgs_gui.ui.system"], cwd=ROOT, text=True).split()
        missing += [package for name, package in (programs or {}).items() if not shutil.which(name)]
        _install_packages(missing)


def run(*arguments: str, cwd: Path | None = None) -> int:
    """Run the environment's Python, and return its exit status. Ctrl+C reaches it too, so let it finish."""
    process = subprocess.Popen([PYTHON, *arguments], cwd=cwd)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue


def _floors() -> list[str]:
    import tomllib

    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    return [each.split(",")[0].replace(">=", "==") for each in wanted]


def _succeeds(command: list[str | Path]) -> bool:
    try:
        return subprocess.call(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False


def _make_environment() -> None:
    if not _succeeds([sys.executable, "-c", "import ensurepip"]):  # Debian ships it apart
        _install_packages([f"python3.{sys.version_info[1]}-venv"])
    if subprocess.call([sys.executable, "-m", "venv", "--clear", VENV]):
        sys.exit(f"Cannot make a virtual environment in {VENV}; Python's message is above.")


def _install_packages(packages: list[str]) -> None:
    """Install system packages on Debian or Ubuntu, asking first unless root. Elsewhere, print their names."""
    if not packages:
        return
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        print(f"Install your system's equivalents of these missing Debian packages: {names}")
        return
    apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
    if os.geteuid() != 0 and not (shutil.which("sudo") and _agrees(f"Install {names} with sudo? [y/N] ")):
        print(f"Some system packages are missing. To install them: sudo apt-get install {names}")
        return
    print(f"Installing {names}", flush=True)
    subprocess.call([*apt, "update", "-qq"])
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    if subprocess.call([*apt, "install", "-y", "-qq", *packages], env=environment, stdout=subprocess.DEVNULL):
        print(f"That failed. To try by hand: sudo apt-get install {names}")


def _agrees(question: str) -> bool:
    try:
        return sys.stdin.isatty() and input(question).strip().lower() in ("y", "yes")
    except EOFError:
        return False
