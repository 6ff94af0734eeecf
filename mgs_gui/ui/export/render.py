"""The top-level calls that export a figure, an animation, the story or a report. They need no window."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent

from mgs_gui.files.tiles import TileServer, TileSource
from mgs_gui.subjects.comparison import SeedStudy
from mgs_gui.support.disk import write_bytes
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.ui.application import application
from mgs_gui.ui.drawing.board import board_of
from mgs_gui.ui.export.pictures import (
    GIF_FRAMES,
    LEAST_FOR_A_WORKSPACE,
    LEAST_FOR_ONE_PLOT,
    ONE_PLOT,
    PaperSize,
    figure_bytes,
    gif_bytes,
    pdf_bytes,
)
from mgs_gui.ui.export.report import make_report
from mgs_gui.ui.export.sheet import SLIDE, Film, Studio, moments, story_films
from mgs_gui.ui.export.web_page import RUN_FRAMES, SCENE_FRAMES, web_page_bytes
from mgs_gui.ui.plots.comparison import ComparisonPlot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.theme import Theme
from mgs_gui.wording.plan import PlanSummary

ANIMATION_KINDS = {".html": "Web page with a slider", ".gif": "Animation"}
"""The file suffixes in which a run can be animated, each with its name in the file dialog."""
STORY_KINDS = {".pdf": "Slides", ".html": "Web page with a slider"}
"""The file suffixes in which the story can be exported, each with its name in the file dialog."""
_STORY_SCALE = 1.25
"""The factor by which the exported story's type and lines are enlarged, so that a hall can read them."""


def render_run(frame: Frame, path: Path, paper: PaperSize | None, progress: Progress = silent) -> None:
    """Write an animation of the frame's runs, or a figure of the frame itself, as the suffix asks."""
    write_bytes(path, run_bytes(frame, path.suffix.lower(), paper, progress))


def run_bytes(frame: Frame, suffix: str, paper: PaperSize | None, progress: Progress = silent) -> bytes:
    """Return the content of the file that `render_run` writes. Without `paper`, it has a slide's size."""
    paper = paper or PaperSize.of(SLIDE)
    film = Film(frame, [frame.cursor], size=paper.pixels(LEAST_FOR_A_WORKSPACE))
    with _own_studio() as studio:
        if suffix in ANIMATION_KINDS:
            return animation_bytes(film, suffix, studio, progress)
        return figure_bytes(film, paper, suffix, studio, progress)


def render_comparison(study: SeedStudy, path: Path) -> None:
    """Write the figure of a comparison, in the format that the suffix asks for."""
    size = ONE_PLOT.pixels(LEAST_FOR_ONE_PLOT)
    film = Film(Frame(study.subject), [None], lambda _: board_of(ComparisonPlot(study)), size, False)
    with _own_studio() as studio:
        write_bytes(path, figure_bytes(film, ONE_PLOT, path.suffix.lower(), studio, silent))


def render_story(path: Path, theme: Theme, progress: Progress = silent) -> None:
    """Write the story as PDF slides or as a web page, as the suffix asks."""
    with _own_studio() as studio:
        write_bytes(path, story_bytes(theme, path.suffix.lower(), studio, progress))


def animation_bytes(film: Film, suffix: str, studio: Studio, progress: Progress) -> bytes:
    """Return an animation of the film's runs from their start: a GIF for ".gif", and else a web page."""
    length = film.frame.length
    if suffix == ".gif":
        return gif_bytes(film._replace(cursors=moments(length, GIF_FRAMES)), studio, progress)
    film = film._replace(cursors=moments(length, RUN_FRAMES))
    return web_page_bytes(film.frame.subject.title or "A run of mGS", [film], studio, progress)


def story_bytes(theme: Theme, suffix: str, studio: Studio, progress: Progress) -> bytes:
    """Return the story as slides for the suffix ".pdf", and else as a web page."""
    theme = replace(theme, scale=_STORY_SCALE)
    films = story_films(theme, 1 if suffix == ".pdf" else SCENE_FRAMES, part(progress, 0.0, 0.05))
    if suffix == ".pdf":
        return pdf_bytes(films, PaperSize.of(SLIDE), studio, part(progress, 0.05, 1.0))
    return web_page_bytes("Gradient sampling, scene by scene", films, studio, part(progress, 0.05, 1.0))


def render_report(
    summary: PlanSummary, path: Path, tiles: TileSource | None = None, progress: Progress = silent
) -> str:
    """Write a plan's PDF report, with maps on `tiles`. Return why their background is incomplete, or ""."""
    application(offscreen=True)
    background = Background(None, Storage().folder / "tiles" if isinstance(tiles, TileServer) else None)
    background.use(tiles)

    def rest() -> None:
        """Process Qt's events and sleep briefly, while the report waits for map tiles."""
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


@contextmanager
def _own_studio() -> Iterator[Studio]:
    """Yield a `Studio`, which draws frames off screen, for a program that has no window."""
    application(offscreen=True)
    try:
        yield Studio(None)
    finally:
        _delete_widgets()


def _delete_widgets() -> None:
    """Delete the widgets on which `deleteLater` was called, since no event loop runs here to do it."""
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
