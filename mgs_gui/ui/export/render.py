"""Whole exports: figures, animations, the story and reports. The `mgs` command needs no window for them."""

import time
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent

from mgs_gui.files.tiles import TileServer, TileSource
from mgs_gui.support.disk import write_bytes
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.ui.application import application
from mgs_gui.ui.export.pictures import (
    GIF_FRAMES,
    LEAST_FOR_A_WORKSPACE,
    PaperSize,
    figure_bytes,
    gif_bytes,
    pdf_bytes,
)
from mgs_gui.ui.export.report import make_report
from mgs_gui.ui.export.sheet import SLIDE, Film, Studio, moments, story_films
from mgs_gui.ui.export.web_page import RUN_FRAMES, SCENE_FRAMES, web_page_bytes
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.theme import Theme
from mgs_gui.wording.plan import PlanSummary

ANIMATION_KINDS = {".html": "Web page with a slider", ".gif": "Animation"}
STORY_KINDS = {".pdf": "Slides", ".html": "Web page with a slider"}
_STORY_SCALE = 1.25
"""The story's type and lines are this much larger than on the screen, so that a hall can read them."""


def render_run(frame: Frame, path: Path, paper: PaperSize | None, progress: Progress = silent) -> None:
    """Write an animation of the frame's runs, or a figure of the frame itself, as the suffix asks."""
    application(offscreen=True)
    suffix = path.suffix.lower()
    paper = paper or PaperSize.of(SLIDE)
    film = Film(frame, [frame.cursor], size=paper.pixels(LEAST_FOR_A_WORKSPACE))
    try:
        if suffix in ANIMATION_KINDS:
            content = animation_bytes(film, suffix, Studio(None), progress)
        else:
            content = figure_bytes(film, paper, suffix, Studio(None), progress)
    finally:
        _delete_widgets()
    write_bytes(path, content)


def render_story(path: Path, theme: Theme, progress: Progress = silent) -> None:
    application(offscreen=True)
    try:
        content = story_bytes(theme, path.suffix.lower(), Studio(None), progress)
    finally:
        _delete_widgets()
    write_bytes(path, content)


def animation_bytes(film: Film, suffix: str, studio: Studio, progress: Progress) -> bytes:
    """The film's runs from their start, as a web page or a GIF."""
    length = film.frame.length
    if suffix == ".gif":
        return gif_bytes(film._replace(cursors=moments(length, GIF_FRAMES)), studio, progress)
    film = film._replace(cursors=moments(length, RUN_FRAMES))
    return web_page_bytes(film.frame.subject.title or "A run of mGS", [film], studio, progress)


def story_bytes(theme: Theme, suffix: str, studio: Studio, progress: Progress) -> bytes:
    """The story as slides or as a web page."""
    theme = replace(theme, scale=_STORY_SCALE)
    films = story_films(theme, 1 if suffix == ".pdf" else SCENE_FRAMES, part(progress, 0.0, 0.05))
    if suffix == ".pdf":
        return pdf_bytes(films, PaperSize.of(SLIDE), studio, part(progress, 0.05, 1.0))
    return web_page_bytes("Gradient sampling, scene by scene", films, studio, part(progress, 0.05, 1.0))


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
