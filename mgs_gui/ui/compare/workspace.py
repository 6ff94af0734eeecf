"""Compare: the runs of several settings and seeds, made in the background, as curves and as tables."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from mgs_gui.files.comparison_tables import curves_csv, runs_csv
from mgs_gui.subjects.comparison import RunSummary, SeedStudy
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_ITERATIONS
from mgs_gui.support.progress import Progress
from mgs_gui.ui.commands.exports import ExportCommands
from mgs_gui.ui.compare.form import StudyForm
from mgs_gui.ui.drawing.board import Board, Layout
from mgs_gui.ui.panels.workspace import Workspace
from mgs_gui.ui.plots.comparison import ComparisonPlot
from mgs_gui.ui.state.cursor import Cursor
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import button, line_up, paragraph, scrolling
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.widgets.table import TextTableView
from mgs_gui.ui.work.jobs import Job, Jobs

_SIDE_CHARACTERS = 40
"""The width of the side panel, in characters."""
_INTRODUCTION = "Each setting (a method with its parameters) runs once per seed, from the current start."
"""The text under the Compare button before the first comparison."""
_OUTDATED = "The problem has been edited since. Opening a run undoes those edits."
"""The warning that the document has changed since the comparison was made."""


class Compare(Workspace):
    """The workspace that runs each setting with several seeds. A setting is a method with its parameters."""

    run_opened = Signal()
    """Emitted once the document and the seed are those of a chosen run, which Debug should now show."""

    def __init__(
        self,
        document: Document,
        player: Player,
        clock: FrameClock,
        jobs: Jobs,
        notices: Notices,
        exports: ExportCommands,
    ) -> None:
        super().__init__()
        self._document = document
        self._player = player
        self._clock = clock
        self._jobs = jobs
        self._notices = notices
        self._exports = exports
        self._job: Job | None = None
        self._drawn: tuple[SeedStudy | None, int] = (None, 0)
        """The study that is on show, and how many of its runs."""
        self.study: SeedStudy | None = None
        self.plot = ComparisonPlot()
        self.settings = TextTableView("Summary", "Double-click a row to open its run of median cost")
        self.runs = TextTableView("Runs", "Double-click a row to open its run")
        self.tables = QTabWidget(documentMode=True)
        self.tables.setAccessibleName("Tables of the comparison")
        for table in (self.settings, self.runs):
            table.setSelectionBehavior(table.SelectionBehavior.SelectRows)
            table.keeps_selection = True
            table.horizontalHeader().setStretchLastSection(False)
            table.horizontalHeader().setMinimumSectionSize(table.fontMetrics().horizontalAdvance("0" * 12))
            table.activated.connect(notices.guard(self.open_run))
            self.tables.addTab(table, table.accessibleName())
        board = Board(plot=self.plot, tables=self.tables)
        board.arrange(Layout({"plot": (0, 0), "tables": (1, 0)}, rows=(70, 30)))
        self.lay_out([], board, self._side_panel(), _SIDE_CHARACTERS)
        clock.add(self, self.plot)
        document.replaced.connect(self._opened)
        self._opened()

    def _side_panel(self) -> QWidget:
        """Build and return the panel with the study's form, its start button and the export buttons."""

        def command(text: str, tip: str, call: Callable[..., object], *arguments: object) -> QWidget:
            return button(text, tip, self._notices.guard(call, *arguments))

        self.form = StudyForm()
        self.start = button("Compare", "Make the runs, or stop making them", self.start_or_stop)
        self.state = paragraph()
        tip = "Repeat the run of the selected row in Debug, or the run of lowest cost if none is selected"
        self.open = command("Open the selected or best run in Debug", tip, self.open_run)
        self.save_figure = command("Export figure…", "As SVG, PDF or PNG", self._exports.figure, self.plot)
        self.save_runs = command("Export runs…", "A CSV row per run", self._export, runs_csv)
        self.save_curves = command("Export curves…", "The figure's numbers as CSV", self._export, curves_csv)
        self._need_runs = self.open, self.save_figure, self.save_runs, self.save_curves
        below = QWidget()
        line_up(QVBoxLayout(below), self.start, self.state, *self._need_runs, margins=(8, 0, 8, 8))
        return scrolling(self.form, below)

    def start_or_stop(self) -> None:
        """Begin the comparison that the form describes. If one is under way, end it and keep its runs."""
        if self._job:
            self._cancel_job()
            return
        try:
            study = self.form.study_of(self._document.subject)
        except InputError as error:
            self.form.errors.say(str(error))
            return

        def work(progress: Progress) -> None:
            for run in study.run_all(progress):
                self._jobs.post(partial(add, run))

        def add(run: RunSummary) -> None:
            if job is self._job:
                study.runs.append(run)
                self._clock.refresh()

        def ended(error: BaseException | None) -> None:
            if job is self._job:
                self._cancel_job()
                if error:
                    self._notices.report(error)

        self.form.errors.say("")
        self.study = study
        self.plot.reset_view()
        job = self._job = self._jobs.start("Comparing", work, ended, ended)
        self._clock.refresh()

    def open_run(self) -> None:
        """Repeat the run of the selected row, or else the best run. Its setting becomes an edit to undo."""
        if not (self.study and self.study.runs):
            return
        run = self.study.best_run()
        if self.runs.isVisible() and self.runs.currentIndex().isValid():
            run = self.study.runs[self.runs.currentIndex().row()]
        elif self.settings.isVisible() and self.settings.currentIndex().isValid():
            group = self.study.groups()[self.settings.currentIndex().row()]
            run = sorted(group, key=lambda each: each.cost)[len(group) // 2]
        self._player.reset()
        self._document.edit("open a run of the comparison", self.study.subject_of(run.setting))
        self._player.set_seed(run.seed)
        self.run_opened.emit()
        self._player.go_to(Cursor(MAX_ITERATIONS))
        self._notices.note(f"This is the run of {run.setting.label}, with seed {run.seed}.")

    def show_frame(self, frame: Frame) -> None:
        """Update the buttons and the status, and the plot and tables if more of the study's runs ended."""
        study = self.study
        done = len(study.runs) if study else 0
        self.start.setText("Stop" if self._job else "Compare")
        self.state.setText(self._state_of(study) if study else _INTRODUCTION)
        for control in self._need_runs:
            control.setEnabled(done > 0)
        if (study, done) != self._drawn:
            self._drawn = study, done
            self.plot.display(study)
            self.settings.display(study.table_of_settings() if study else [[]])
            self.runs.display(study.table_of_runs() if study else [[]])

    def _state_of(self, study: SeedStudy) -> str:
        """Return the status text: how many runs are done, the best value, and whether they are
        out of date.
        """
        total = len(study.seeds) * len(study.settings)
        stopped = self._job is None and len(study.runs) < total
        text = f"{'Stopped after' if stopped else 'Made'} {len(study.runs):,} of {total:,} runs."
        if study.runs:
            text += f" The lowest final value, f_best, is {study.best_value():.10g}."
        unchanged = self._document.subject in (study.subject, *map(study.subject_of, study.settings))
        return text if unchanged else f"{text} {_OUTDATED}"

    def _export(self, table: Callable[[SeedStudy], bytes]) -> None:
        """Ask for a file, and save in it the CSV that the function `table` makes of the study."""
        if self.study and self.study.runs:
            self._exports.numbers("Export numbers", table(self.study))

    def _cancel_job(self) -> None:
        """Cancel the job. Whatever it still delivers is ignored."""
        if self._job:
            self._job.cancel()
            self._job = None
        self._clock.refresh()

    def _opened(self) -> None:
        """Cancel and drop the comparison, because another document was opened."""
        self._cancel_job()
        self.study = None
        self.form.first_seed.setText(str(self._player.seed))
        self.form.errors.say("")
