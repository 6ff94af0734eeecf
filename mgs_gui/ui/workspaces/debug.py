"""Debug: every number of an iteration, in views that stay in step."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QTabWidget, QWidget

from mgs_gui.arrays import Array
from mgs_gui.ui.cursor import Cursor, Stage
from mgs_gui.ui.director import Director
from mgs_gui.ui.document import Document
from mgs_gui.ui.frame import Frame
from mgs_gui.ui.jobs import Jobs
from mgs_gui.ui.notices import Notices
from mgs_gui.ui.panels.branch import BranchPanel
from mgs_gui.ui.panels.breakpoints import BreakpointsPanel
from mgs_gui.ui.panels.controls import check_box, scrolling
from mgs_gui.ui.panels.records import RecordTables
from mgs_gui.ui.panels.start import CameraBar
from mgs_gui.ui.panels.steps import StepsPanel
from mgs_gui.ui.player import Player
from mgs_gui.ui.plots.band_brancher import BandBrancher
from mgs_gui.ui.plots.hull import HullPlot
from mgs_gui.ui.plots.line_search import LineSearchPlot
from mgs_gui.ui.plots.plane import PlanePlot
from mgs_gui.ui.plots.progress_plots import ConvergencePlot
from mgs_gui.ui.workspaces.grid import Place, PlotGrid
from mgs_gui.ui.workspaces.workspace import Workspace


class Debug(Workspace):
    def __init__(
        self,
        document: Document,
        player: Player,
        director: Director,
        jobs: Jobs,
        notices: Notices,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        self._document, self._player = document, player
        self.plane, self.hull, self.line_search = (
            PlanePlot(jobs, gradients=True),
            HullPlot(),
            LineSearchPlot(jobs),
        )
        self.band, self.convergence, self.tables = BandBrancher(), ConvergencePlot(), RecordTables()
        self.steps, self.breakpoints = StepsPanel(actions), BreakpointsPanel(player)
        self.branch, self.camera = BranchPanel(player, notices), CameraBar(director)
        tip = "Project the gradients on g and their widest spread across it, not on the plane's variables"
        self.true_length = check_box("Keep g at true length", tip, lambda on: director.look(true_length=on))
        self.bar = QWidget()
        line = QHBoxLayout(self.bar)
        line.setContentsMargins(8, 2, 8, 2)
        line.addWidget(self.camera)
        line.addWidget(self.true_length, 1)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Debugger")
        for page, name in ((self.steps, "Steps"), (self.breakpoints, "Breakpoints"), (self.branch, "Branch")):
            self.tabs.addTab(scrolling(page), name)
        self.tables.addTab(self.convergence, "Progress")
        views: list[QWidget] = [self.plane, self.hull, self.line_search, self.band, self.tables]
        self.lay_out([self.bar], PlotGrid(views), self.tabs, 35)
        director.add(self, self.camera, self.steps, self.branch, self.plane, self.hull, self.line_search)
        director.add(self.band, self.convergence, self.tables)
        self.tabs.currentChanged.connect(director.refresh)
        self.tables.stale.connect(director.refresh)
        self.plane.sample_chosen.connect(director.toggle_sample)
        self.hull.sample_chosen.connect(director.toggle_sample)
        self.tables.samples.row_chosen.connect(lambda sample: director.look(sample=sample))
        self.tables.trials.row_chosen.connect(self._go_to_trial)
        for sought in (self.tables.iterations.row_chosen, self.convergence.sought):
            sought.connect(lambda row: player.go_to(Cursor(row)))
        self.band.grabbed.connect(player.pause)
        for moved in (self.band.moved, self.plane.start_chosen):
            moved.connect(lambda x: notices.guard(lambda: self._move(x))())

    def show_frame(self, frame: Frame) -> None:
        self.true_length.setChecked(frame.viewpoint.true_length)
        self.true_length.setEnabled(len(frame.subject.start) > 2)

    def suit(self) -> None:
        top = [Place(self.plane, 0, 0), Place(self.hull, 0, 1), Place(self.line_search, 0, 2)]
        if self._document.scenario is None:
            bottom = [Place(self.tables, 1, 0, columns=3)]
        else:
            bottom = [Place(self.band, 1, 0), Place(self.tables, 1, 1, columns=2)]
        if self.presenting:
            self.grid.arrange(top, (1,), (1, 1, 1))
        else:
            self.grid.arrange(top + bottom, (57, 43), (37, 30, 33))
        self.bar.setVisible(not self.presenting)

    def _go_to_trial(self, trial: int) -> None:
        if cursor := self._player.cursor:
            self._player.go_to(Cursor(cursor.row, Stage.LINE_SEARCH, trial + 1))

    def _move(self, x: Array) -> None:
        """In a run, moving an agent branches it; before one, it moves the start."""
        if self._player.cursor is None:
            self._document.edit("move the start", self._document.subject.starting_at(x.tolist()))
        else:
            self._player.branch(x, {}, None)
