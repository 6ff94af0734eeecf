"""Make every picture in the README and docs/ again: python scripts/make_pictures.py

The page of the report needs `pdftoppm`, from Poppler.
"""

import io
import subprocess
import tempfile
import textwrap
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from mgs_gui.solver.runs.lines import Line
from mgs_gui.support.limits import MAX_ITERATIONS
from mgs_gui.support.progress import silent
from mgs_gui.ui.export.pictures import encode_gif, pillow_picture
from mgs_gui.ui.export.report import make_report
from mgs_gui.ui.shell.window import Window
from mgs_gui.ui.state import frame_clock
from mgs_gui.ui.state.cursor import Cursor, Stage
from mgs_gui.ui.state.examples import FIRST
from mgs_gui.ui.tools.tools import Existing, with_forbidden
from scripted_window import open_window, settle

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"
WALKED_ITERATION = 14
"""The iteration of the two-agent example that docs/one-iteration.md walks through."""
_POINTER = np.array([(0, 0), (0, 24), (6, 19), (10, 27), (14, 25), (10, 17), (17, 17)])
"""The corners of a drawn mouse pointer, in pixels from its tip."""


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    frame_clock.GLIDE_SECONDS = 0.0
    with open_window() as window:
        _first_steps(window)
        _one_iteration(window)
        _comparison(window)
        _river(window)
        _own_function(window)
        _plane(window)
        _survey(window)
        _town(window)


def _save(window: Window, name: str, widget: QWidget | None = None) -> None:
    window.notices.status.clearMessage()
    settle(window)
    settle(window)  # the fine landscape follows the rough one
    path = PICTURES / f"{name}.png"
    (widget or window).grab().save(str(path))
    with Image.open(path) as image:
        image.convert("RGB").save(path, optimize=True)


def _first_steps(window: Window) -> None:
    """Record the README's animation: drawing two hills, dropping three agents, and the run."""
    stage, left = window.explore.band, Qt.MouseButton.LeftButton
    pictures = []

    def record(pointer: QPoint | None = None, times: int = 1) -> None:
        window.notices.status.clearMessage()
        settle(window)
        image = pillow_picture(window)
        if pointer is not None:
            tip = np.array([pointer.x(), pointer.y()])
            corners = (tip + _POINTER).ravel().tolist()
            ImageDraw.Draw(image).polygon(corners, fill="black", outline="white")
        pictures.extend([image] * times)

    window.files.new()
    record(times=3)
    xs = np.linspace(0.25, 9.75, 20)
    hills = 0.025 + 0.17 * np.exp(-((xs - 2.6) ** 2) / 1.1) + 0.12 * np.exp(-((xs - 7.2) ** 2) / 1.8)
    stroke = [stage.point_of(x, y).toPoint() for x, y in zip(xs, hills, strict=True)]
    QTest.mousePress(stage.viewport(), left, pos=stroke[0])
    for point in stroke:
        QTest.mouseMove(stage.viewport(), point)
        record(stage.mapTo(window, point))
    QTest.mouseRelease(stage.viewport(), left, pos=stroke[-1])
    for x in (4.2, 5.1, 9.3):
        point = stage.point_of(x, 0).toPoint()
        QTest.mouseClick(stage.viewport(), left, pos=point)
        record(stage.mapTo(window, point), times=5)
    run = window.timeline.buttons["run"]
    record(run.mapTo(window, run.rect().center()), times=5)
    while not window.player.at_end:
        window.commands.step.trigger()
        record(times=2 if len(pictures) < 75 else 1)
    (PICTURES / "stage.gif").write_bytes(encode_gif(pictures, silent, milliseconds=130))
    window.document.mark_saved(window.document.require_scenario(), Path("hills.json"))


def _one_iteration(window: Window) -> None:
    window.files.open_example("two-agents")
    debug, row = window.debug, WALKED_ITERATION - 1
    window.switch(window.debug)
    window.clock.look(follow=True)
    for name, cursor, plot in (
        ("sample", Cursor(row, Stage.SAMPLE), debug.lens),
        ("hull", Cursor(row, Stage.RADIUS), debug.hull),
        ("search", Cursor(row, Stage.LINE_SEARCH, 2), debug.line_search),
        ("update", Cursor(row), debug.landscape),
    ):
        window.player.go_to(cursor)
        _save(window, f"iteration-{name}", plot)


def _river(window: Window) -> None:
    window.files.open_example(FIRST)
    window.switch(window.explore)
    window.player.go_to(Cursor(12))
    _save(window, "explore")
    window.story.show(6)
    _save(window, "story")
    window.files.open_example("river")
    window.player.go_to(Cursor(MAX_ITERATIONS))
    settle(window)
    window.switch(window.debug)
    window.clock.look(follow=True)
    window.player.go_to(Cursor(-1))
    window.debug.listing.lines[Line.NULL_STEP].margin.click()
    window.debug.tables.setCurrentIndex(1)
    window.player.toggle()
    _save(window, "debug")
    window.debug.listing.lines[Line.NULL_STEP].margin.click()


def _comparison(window: Window) -> None:
    window.files.open_gallery("CB2")
    window.switch(window.compare)
    window.compare.form.methods["gd"].click()
    window.compare.start.click()
    _save(window, "compare")
    window.switch(window.explore)


def _own_function(window: Window) -> None:
    """Run the file with a wrong gradient that docs/debugging.md prints, until the window objects."""
    page = (PICTURES.parent / "debugging.md").read_text(encoding="utf-8")
    (code,) = [block for block in page.split("\n\n") if "def jac" in block]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "valley.py"
        path.write_text(textwrap.dedent(code), encoding="utf-8")
        window.files.load_trusted_problem(path)
        settle(window)
    window.debug.tables.setCurrentIndex(0)
    window.player.toggle()
    _save(window, "debug-gradient")


def _plane(window: Window) -> None:
    window.files.open_example("plane")
    window.switch(window.explore)
    window.player.go_to(Cursor(27))
    _save(window, "plane")


def _survey(window: Window) -> None:
    dialog = window.surveys.open(example="river")
    settle(window)
    dialog.buttons["import"].click()
    restricted = with_forbidden(Existing.put(window.document.require_scenario(), (14.0,)), [(18, 22)])
    window.document.edit("restrict", restricted)
    window.find_plan()
    window.plan.detailed.click()
    _save(window, "details")
    window.document.mark_saved(window.document.require_scenario(), Path("river.json"))


def _town(window: Window) -> None:
    dialog = window.surveys.open(example="town")
    _save(window, "import", dialog)
    dialog.buttons["import"].click()
    window.notices.banner.hide()
    window.plan.panel.moves.setValue(3)
    window.find_plan()
    _save(window, "plan")
    summary = window.planner.summary()
    assert summary is not None
    report, pages = make_report(summary.completed()).content, []
    for page in ("1", "2"):
        command = ["pdftoppm", "-png", "-r", "70", "-f", page, "-singlefile", "-"]
        pages.append(np.array(Image.open(io.BytesIO(subprocess.check_output(command, input=report)))))
    Image.fromarray(np.hstack(pages)).save(PICTURES / "report.png", optimize=True)


if __name__ == "__main__":
    main()
