"""The commands that export a run, its table of iterations, figures, animations and the story."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from mgs_gui.files.iteration_table import save_iteration_table
from mgs_gui.files.trace import SUFFIX, Trace, save_trace
from mgs_gui.support.disk import known_suffix, write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.ui.drawing.board import Board, board_of, twin_of
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.export import pictures
from mgs_gui.ui.export.figure_dialog import FigureDialog
from mgs_gui.ui.export.render import ANIMATION_KINDS, STORY_KINDS, animation_bytes, story_bytes
from mgs_gui.ui.export.sheet import Film, Studio
from mgs_gui.ui.panels.questions import Questions
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs, Work

_WORKSPACE_PAPER = pictures.PaperSize(32, 18)
"""The suggested size, in centimetres, of a figure of a whole workspace."""

Draw = Callable[[str, Studio, Progress], bytes]
"""A function that returns the content of an exported file, given the file's suffix."""


class ExportCommands:
    """Asks where each export should go, and writes it in the background."""

    def __init__(
        self,
        window: QWidget,
        player: Player,
        clock: FrameClock,
        jobs: Jobs,
        notices: Notices,
        questions: Questions,
    ) -> None:
        self._player = player
        self._clock = clock
        self._jobs = jobs
        self._notices = notices
        self._questions = questions
        self._window = window
        self._writing = 0
        """The number of files that are being written."""
        self._afterwards: Callable[[], object] | None = None

    def trace(self) -> None:
        """Ask for a file, and save the main run in it so that it can be opened again."""
        frame = self._paused_run()
        if path := self._ask("Save run", {SUFFIX: "Run"}):
            trace = Trace(frame.subject, frame.runs[0].history)
            self.write(path, partial(save_trace, trace, path))

    def table(self) -> None:
        """Ask for a CSV file, and write a row for each iteration of the main run to it."""
        frame = self._paused_run()
        history = frame.runs[0].history
        if path := self._ask("Export iteration table", {".csv": "Table"}):
            self.write(path, lambda progress: save_iteration_table(history, path, progress, frame.dimensions))

    def figure(self, source: Board | Plot) -> None:
        """Ask for a size, and export one plot or all plots of a workspace."""
        self._player.pause()
        alone = isinstance(source, Plot) or source.enlarged is not None
        dialog = FigureDialog(self._window, pictures.ONE_PLOT if alone else _WORKSPACE_PAPER)

        def export() -> None:
            paper = dialog.paper
            size = paper.pixels(pictures.LEAST_FOR_ONE_PLOT if alone else pictures.LEAST_FOR_A_WORKSPACE)
            frame = self._paused_frame(dark=dialog.dark.isChecked())
            film = Film(
                frame, [frame.cursor], partial(_twin, source), size, self._clock.shows_runs and not alone
            )
            self._export("Export figure", pictures.FIGURE_KINDS, partial(pictures.figure_bytes, film, paper))

        dialog.accepted.connect(self._notices.guard(export))
        dialog.open()

    def animation(self, board: Board) -> None:
        """Ask for a file, and export the run as a web page or a GIF of the plots in `board`."""
        self._paused_run()
        film = Film(self._paused_frame(dark=self._clock.theme.dark), [], board.twin)
        self._export("Export animation", ANIMATION_KINDS, partial(animation_bytes, film))

    def numbers(self, title: str, content: bytes) -> None:
        """Ask for a CSV file, and write `content` to it."""
        if path := self._ask(title, {".csv": "Table"}):
            self.write(path, lambda _: write_bytes(path, content))

    def story(self) -> None:
        """Ask for a file, and export the story as PDF slides or a web page."""
        self._player.pause()
        self._export("Export the story", STORY_KINDS, partial(story_bytes, Theme()), "gradient sampling")

    def _paused_frame(self, *, dark: bool) -> Frame:
        """Return the frame on screen as if paused, in ordinary type and in the dark or the light theme."""
        return replace(self._clock.frame(), theme=Theme(dark), running=False, hurried=False, glide=0.0)

    def _export(self, title: str, kinds: dict[str, str], draw: Draw, name: str = "") -> None:
        """Ask for a file as `_ask` does, and write to it in the background what `draw` returns."""
        if path := self._ask(title, kinds, name):
            suffix = known_suffix(path, kinds)
            self.write(path, lambda progress: write_bytes(path, draw(suffix, Studio(self._jobs), progress)))

    def write(self, path: Path, work: Work[None]) -> None:
        """Run `work`, which writes the file `path`, in the background, and tell the user how it ended."""

        def ended(error: BaseException | None) -> None:
            self._writing -= 1
            if error:
                self._afterwards = None
                self._notices.report(error)
                return
            self._notices.note(f"Saved {path}.")
            if self._afterwards and not self._writing:
                self._jobs.post(self._afterwards)
                self._afterwards = None

        self._writing += 1
        self._jobs.start(f"Writing {path.name}", work, ended, ended)

    def postpone(self, call: Callable[[], object]) -> bool:
        """If a file is still being written, arrange for `call` once it is safely done, and return True."""
        if self._writing:
            self._afterwards = call
            self._notices.note("Waiting until the file is written.")
        return self._writing > 0

    def _paused_run(self) -> Frame:
        """Pause the run and return its frame, or raise InputError if there is no run."""
        self._player.pause()
        frame = self._clock.frame()
        if not frame.length:
            raise InputError("There is no run yet. Press Run first.")
        return frame

    def _ask(self, title: str, kinds: dict[str, str], name: str = "") -> Path | None:
        """Ask for a file to save, and return None on Cancel.

        `kinds` describes each permitted suffix. The suggested name is `name`, or else the subject's title.
        """
        return self._questions.file_to_save(title, name or self._clock.frame().subject.title, kinds)


def _twin(source: Board | Plot, jobs: Jobs | None) -> Board:
    """Return an off-screen copy of a plot or a board of plots, as a board that an export can draw."""
    return source.twin(jobs) if isinstance(source, Board) else board_of(twin_of(source, jobs))
