"""The Debug workspace, whose listing, plots and tables all show the same moment of a run."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QTabWidget, QWidget

from mgs_gui.support.arrays import Array
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.debug.branch import BranchPanel
from mgs_gui.ui.debug.branchers import BandBrancher, PlaneBrancher
from mgs_gui.ui.debug.conditions import ConditionsPanel
from mgs_gui.ui.debug.hull import HullPlot
from mgs_gui.ui.debug.line_search import LineSearchPlot
from mgs_gui.ui.debug.listing import Listing
from mgs_gui.ui.debug.problem_bar import ProblemBar
from mgs_gui.ui.debug.records import RecordTables
from mgs_gui.ui.drawing.board import Board, Layout
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.panels.start import CameraBar
from mgs_gui.ui.panels.workspace import Workspace
from mgs_gui.ui.plots.landscape import LandscapePlot
from mgs_gui.ui.plots.lens import Lens
from mgs_gui.ui.plots.progress_plots import ConvergencePlot
from mgs_gui.ui.state.cursor import Cursor, Stage
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import check_box, scrolling
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs

_PLOTS = {
    Stage.SAMPLE: ("lens", "landscape", "hull", "stage", "line_search"),
    Stage.MIN_NORM: ("hull", "landscape", "lens", "stage", "line_search"),
    Stage.RADIUS: ("hull", "landscape", "lens", "stage", "line_search"),
    Stage.LINE_SEARCH: ("line_search", "landscape", "lens", "stage", "hull"),
    Stage.UPDATE: ("stage", "landscape", "lens", "line_search", "hull"),
}
"""For each step, the plot that belongs to it, and then the others. The first four that exist are shown."""
_SIDE_CHARACTERS = 56
"""The width of the listing in characters, which its longest formula sets."""


class Debug(Workspace):
    """The workspace that steps through a run, with the listing beside the plots and the tables."""

    def __init__(
        self,
        document: Document,
        player: Player,
        clock: FrameClock,
        jobs: Jobs,
        notices: Notices,
        commands: Commands,
        files: FileCommands,
    ) -> None:
        super().__init__()
        self._document = document
        self._player = player
        self.landscape = LandscapePlot(jobs, gradients=True)
        self.hull = HullPlot()
        self.line_search = LineSearchPlot(jobs)
        self.band = BandBrancher()
        self.convergence = ConvergencePlot()
        self.tables = RecordTables(jobs)
        self.plane = PlaneBrancher()
        self._on_show: list[Plot] = []
        self.lens = Lens(jobs)
        self.listing = Listing(player, commands)
        self.conditions = ConditionsPanel(player)
        self.problem_bar = ProblemBar(document, player, clock, jobs, files)
        self.branch = BranchPanel(player, notices)
        self.camera = CameraBar(clock)
        tip = "Plot the gradients along g and across it, instead of over the landscape's two variables"
        self.true_length = check_box("Keep g at true length", tip, lambda on: clock.look(true_length=on))
        self.bar = QWidget()
        line = QHBoxLayout(self.bar)
        line.setContentsMargins(8, 2, 8, 2)
        line.addWidget(self.camera)
        line.addWidget(self.true_length)
        line.addStretch(1)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Debugger")
        listing = QScrollArea(widgetResizable=True)
        listing.setFrameShape(QFrame.Shape.NoFrame)
        listing.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        listing.setWidget(self.listing)
        self.tabs.addTab(listing, "Algorithm")
        for page, name in ((self.conditions, "Conditions"), (self.branch, "Branch")):
            self.tabs.addTab(scrolling(page), name)
        self.tables.addTab(self.convergence, "Progress")
        top = {"landscape": self.landscape, "hull": self.hull, "line_search": self.line_search}
        board = Board(**top, lens=self.lens, band=self.band, plane=self.plane, tables=self.tables)
        self.lay_out([self.problem_bar, self.bar], board, self.tabs, _SIDE_CHARACTERS)
        clock.add(self, self.camera, self.listing, self.branch, self.landscape, self.hull, self.line_search)
        clock.add(self.lens, self.band, self.plane, self.convergence, self.tables, self.problem_bar)
        self.tabs.currentChanged.connect(clock.refresh)
        self.tables.stale.connect(clock.refresh)
        for chosen in (self.landscape.sample_chosen, self.hull.sample_chosen, self.lens.sample_chosen):
            chosen.connect(clock.toggle_sample)
        self.lens.beside = self.landscape
        self.lens.probed.connect(lambda probe: clock.look(probe=probe))
        self.lens.request_frame = lambda: clock.repaint(self.lens)
        self.tables.samples.row_chosen.connect(lambda sample: clock.look(sample=sample))
        self.tables.trials.row_chosen.connect(self._go_to_trial)
        for sought in (self.tables.iterations.row_chosen, self.convergence.sought):
            sought.connect(lambda row: player.go_to(Cursor(row)))
        tip = "Drag an agent to branch the run from there. Wheel zooms; right-click for more."
        for plot in (self.band, self.plane):
            plot.setStatusTip(tip)
            plot.grabbed.connect(player.pause)
        for moved in (self.band.moved, self.plane.moved, self.landscape.start_chosen):
            moved.connect(lambda x: notices.guard(lambda: self._move(x))())

    def show_frame(self, frame: Frame) -> None:
        """Arrange the plots for this frame, and pass it to those that have just become visible."""
        self.true_length.setChecked(frame.viewpoint.true_length)
        self.true_length.setVisible(len(frame.subject.start) > 2)
        if self.board.enlarged is None:
            self._arrange(frame)
        for place, plot in enumerate(self.board.plots):
            plot.brief = place > 0 and self.board.enlarged is None and not self.presenting
            if plot not in self._on_show:  # the clock has passed it over in this frame, as it was hidden
                plot.show_frame(frame)
        self._on_show = self.board.plots

    def suit(self) -> None:
        """Adapt the plots and the bars to the open document, and to whether it is being presented."""
        frame = Frame(self._document.subject)
        self.conditions.suit(view_of(self._document.scenario).scenario.variant.has_band)
        self._arrange(frame)
        self.bar.setVisible(not self.presenting)
        self.problem_bar.setVisible(frame.runs_own_code and not self.presenting)

    def _arrange(self, frame: Frame) -> None:
        """Put the plot of the current step above the tables, and three others in a column beside them."""
        stage = view_of(frame.scenario).run_plot
        names = [stage if name == "stage" else name for name in _PLOTS[frame.stage]]
        if not frame.samples_ball:  # the lens would be empty, so it comes last
            names.sort(key=lambda name: name == "lens")
        if frame.scenario is None:
            names.remove(stage)
        elif (frame.focus == "plane" or frame.viewpoint.follow) and names[0] == stage:
            names[:2] = "landscape", stage
        rows = 1 if self.tables.currentWidget() is self.convergence else 2  # Progress needs room too
        slots: dict[str, tuple[int, ...]] = {names[0]: (0, 0, 3 if self.presenting else rows, 1)}
        slots |= {name: (row, 1) for row, name in enumerate(names[1:4])}
        if not self.presenting:
            slots["tables"] = (rows, 0, 3 - rows, 1)
        self.board.arrange(Layout(slots, (1, 1, 1), (64, 36)))

    def _go_to_trial(self, trial: int) -> None:
        """Go to a trial of this iteration's line search, counted from 0."""
        if cursor := self._player.cursor:
            self._player.go_to(Cursor(cursor.row, Stage.LINE_SEARCH, trial + 1))

    def _move(self, x: Array) -> None:
        """Branch the run from `x`. Before a run, make `x` the start instead."""
        if self._player.cursor is None:
            self._document.edit("move the start", self._document.subject.starting_at(x.tolist()))
        else:
            self._player.branch(x, {}, None)
