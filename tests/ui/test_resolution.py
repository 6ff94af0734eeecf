"""The report on a screen of 72 dots per inch, as macOS has, against one of 96."""

import io
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_dilation

from mgs_gui.support.resources import resource


def report_ink(folder, dpi):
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
    picture = subprocess.check_output(["pdftoppm", "-r", "48", "-gray", "-singlefile", folder / f"{dpi}.pdf"])
    return np.array(Image.open(io.BytesIO(picture)))[82:210] < 190  # the plot below its legend


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs pdftoppm")
def test_the_axes_stand_in_the_same_place(tmp_path):
    usual, coarse = (report_ink(tmp_path, dpi) for dpi in (96, 72))
    assert usual.sum() > 500
    assert (usual & ~binary_dilation(coarse, iterations=2)).sum() < 0.01 * usual.sum()
