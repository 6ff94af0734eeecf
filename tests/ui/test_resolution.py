"""The report on a screen of 72 dots per inch, as macOS has, against one of 96."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from mgs_gui.support.resources import resource


def tick_places(folder, dpi):
    screen = {
        "name": "s",
        "x": 0,
        "y": 0,
        "width": 1440,
        "height": 900,
        "logicalDpi": dpi,
        "logicalBaseDpi": dpi,
    }
    (folder / "screen.json").write_text(json.dumps({"screens": [screen]}))
    program = (
        "import sys, mgs_gui.cli; from PySide6.QtWidgets import QApplication; "
        "app = QApplication(['mgs', '-platform', 'offscreen:configfile=screen.json']); "
        f"assert app.primaryScreen().logicalDotsPerInch() == {dpi}; sys.exit(mgs_gui.cli.main())"
    )
    arguments = [
        "plan",
        os.fspath(resource("examples", "two-agents.json")),
        "--count",
        "2",
        "-o",
        f"{dpi}.pdf",
    ]
    subprocess.run([sys.executable, "-c", program, *arguments], cwd=folder, check=True, capture_output=True)
    words = subprocess.check_output(["pdftotext", "-bbox", folder / f"{dpi}.pdf", "-"], text=True)
    return np.array(re.findall(r'xMin="(\S+)" yMin="(\S+)".*>[1-4]\.[05]<', words), dtype=float)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_the_ticks_stand_in_the_same_place(tmp_path):
    usual, coarse = (tick_places(tmp_path, dpi) for dpi in (96, 72))
    assert len(usual) == 7 and coarse == pytest.approx(usual, abs=1.5)
