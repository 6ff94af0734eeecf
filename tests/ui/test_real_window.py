"""The application as a process on an X server, driven by a real pointer."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

from mgs_gui.ui.theme import Theme
from tests.cases import CASES

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb, xdotool"
)


@pytest.fixture(scope="module")
def display():
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


class App:
    def __init__(self, display, folder, *arguments):
        self.environment = os.environ | {
            "DISPLAY": display,
            "QT_QPA_PLATFORM": "xcb",
            "XDG_DATA_HOME": str(folder),
        }
        script, pipe = Path(__file__).with_name("live_window.py"), subprocess.PIPE
        self.process = subprocess.Popen(
            [sys.executable, script, *arguments],
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            text=True,
            env=self.environment,
        )
        self.until("w.windowHandle().isExposed() and band.top > 0 and not w.jobs.threads.tasks")
        self.xdo("windowfocus", self.ask("int(w.winId())"))
        self.until("w.isActiveWindow()")

    def ask(self, expression):
        print(expression, file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline() or pytest.fail(self.process.stderr.read()))

    def until(self, expression):
        deadline = time.monotonic() + 120
        while not self.ask(f"bool({expression})"):
            assert time.monotonic() < deadline, expression
            time.sleep(0.05)

    def xdo(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, check=True)

    def click(self, place):
        self.xdo("mousemove", *self.ask(f"on_screen({place})"), "click", 1)

    def ends(self):
        status = self.process.wait(60)
        return status, self.process.stderr.read()


@pytest.fixture
def start(display, tmp_path):
    apps = []
    yield lambda *arguments: (apps.append(App(display, tmp_path, *arguments)), apps[-1])[1]
    for app in apps:
        app.process.kill()
        app.process.communicate()


def test_draw_a_band_drop_agents_press_run_and_see_them_converge(start, display):
    app = start()
    app.xdo("key", "ctrl+n")
    app.until("band.frame and band.frame.scenario.band.bins == 20")
    stroke = [
        (0.1, 0.01),
        (1.9, 0.01),
        (2.1, 0.2),
        (2.9, 0.2),
        (3.1, 0.01),
        (6.9, 0.01),
        (7.1, 0.2),
        (7.9, 0.2),
    ]
    points = [app.ask(f"on_screen(band, {x}, {y})") for x, y in [*stroke, (8.1, 0.01), (9.9, 0.01)]]
    app.xdo("mousemove", *points[0], "mousedown", 1)
    for point in points[1:]:
        app.xdo("mousemove", *point, "sleep", 0.1)
    app.xdo("mouseup", 1)
    app.until("w.document.undo_text == 'draw'")
    for count, x in enumerate((4, 6), start=1):
        app.click(f"band, {x}, 0")
        app.until(f"len(w.document.scenario.agents) == {count}")
    app.click("w.timeline.buttons['run']")
    app.until("'Converged' in w.timeline.sentence.text()")
    positions = app.ask("w.clock.frame().x.tolist()")
    assert positions == pytest.approx([2.5, 7.5], abs=0.3)
    screen = np.array(ImageGrab.grab(xdisplay=display)).astype(int)
    for index, position in enumerate(positions):
        x, y = app.ask(f"on_screen(band, {position}, 0)")
        marker = screen[y - 8 : y + 8, x - 8 : x + 8, :3]
        assert (np.abs(marker - Theme().colour(f"agent{index}").getRgb()[:3]).max(axis=2) < 20).sum() > 80


def test_closing_in_mid_run_exits_cleanly(start):
    app = start(CASES / "n100-k1000.json")
    app.ask("w.dials.speed.slider.setValue(99)")
    app.click("w.timeline.buttons['run']")
    app.until("w.player.running and w.clock.frame().length > 3")
    app.xdo("key", "ctrl+q")
    assert app.ends() == (0, "")


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)] if os.name == "posix" else []
)
def test_work_comes_back_after_a_kill_or_ctrl_c(start, number, status):
    app = start()
    app.click("w.dials.uncertainty.slider")
    app.until("list(w.storage.folder.glob('unsaved-*.json'))")
    upper = app.ask("w.document.scenario.band.upper.tolist()")
    app.process.send_signal(number)
    assert app.ends() == (status, "")
    app = start()
    app.click("w.notices.banner.offers[0]")
    app.until(f"w.document.scenario.band.upper.tolist() == {upper} and w.document.modified")
