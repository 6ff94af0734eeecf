"""Pictures and reports without a window, for the `mgs` command."""

import time
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent

from mgs_gui.files.tiles import TileServer, TileSource
from mgs_gui.subjects.subject import Subject
from mgs_gui.support.disk import write_bytes
from mgs_gui.support.progress import Progress, silent
from mgs_gui.ui.application import application
from mgs_gui.ui.export import pictures
from mgs_gui.ui.export.report import make_report
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.cursor import Cursor
from mgs_gui.ui.state.frame import Frame, Run, timeline_length
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.theme import Theme
from mgs_gui.wording.plan import PlanSummary


def render_run(
    subject: Subject,
    runs: tuple[Run, ...],
    path: Path,
    iteration: int | None,
    dark: bool,
    progress: Progress = silent,
) -> None:
    """A GIF of the runs, or a picture of them at `iteration`: by default the last, and 0 for the start."""
    application(offscreen=True)
    length = timeline_length(runs)
    shown = length if iteration is None else min(iteration, length)
    frame = Frame(subject, Theme(dark), runs, Cursor(shown - 1) if shown else None)
    sheet = pictures.Sheet(frame, None)
    try:
        if path.suffix.lower() == ".gif":
            pictures.save_gif(sheet, frame, path, lambda call: call(), progress)
        else:
            progress(0.0, "Drawing")
            sheet.show_frame(frame)
            pictures.capture(sheet, path)()
    finally:
        sheet.dispose()
        _delete_widgets()


def render_report(
    summary: PlanSummary, path: Path, tiles: TileSource | None = None, progress: Progress = silent
) -> str:
    """Returns a line on why the background is incomplete, if it is."""
    application(offscreen=True)
    background = Background(None, Storage().folder / "tiles" if isinstance(tiles, TileServer) else None)
    background.use(tiles)

    def rest() -> None:
        QCoreApplication.processEvents()
        time.sleep(0.002)

    try:
        report = make_report(summary, background, rest=rest, progress=progress)
    finally:
        background.use(None)
        background.deleteLater()
        _delete_widgets()
    write_bytes(path, report.content)
    return report.problem


def _delete_widgets() -> None:
    """No event loop runs here to do it."""
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
