"""Explore: draw a band, drop agents, and watch the run."""

from PySide6.QtWidgets import QTabWidget, QWidget

from mgs_gui.ui.panels.parameters import AlgorithmPanel
from mgs_gui.ui.panels.scenario import ScenarioPanel
from mgs_gui.ui.panels.start import CameraBar, StartPanel
from mgs_gui.ui.panels.tool_picker import ToolPicker
from mgs_gui.ui.panels.workspace import Workspace
from mgs_gui.ui.plots import tools
from mgs_gui.ui.plots.band_editor import BandEditor
from mgs_gui.ui.plots.overview import Caption, Overview
from mgs_gui.ui.state.cursor import Cursor
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import form, heading, scrolling
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs


class Explore(Workspace):
    def __init__(
        self, document: Document, player: Player, clock: FrameClock, jobs: Jobs, notices: Notices
    ) -> None:
        super().__init__()
        self._document = document
        self.band = BandEditor(document)
        self.overview = overview = Overview(self.band, jobs)
        self.caption = Caption()
        self.tools = ToolPicker([self.band], (tools.Draw, tools.Bound, tools.Agent, tools.Erase))
        self.scenario = ScenarioPanel(document)
        self.start = StartPanel(document, clock)
        self.camera = CameraBar(clock, stacked=True)
        self.algorithm = AlgorithmPanel(document, player, jobs)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Settings")
        self.tabs.addTab(self._problem_page(), "Problem")
        self.tabs.addTab(scrolling(self.algorithm), "Algorithm")
        self.lay_out([self.caption, self.tools], overview, self.tabs, 35)
        clock.add(
            self.caption, self.band, overview.plane, overview.positions, overview.convergence, self.camera
        )
        self.tabs.currentChanged.connect(clock.refresh)
        self.band.noted.connect(notices.note)
        overview.plane.start_chosen.connect(
            lambda x: document.edit("move the start", document.subject.starting_at(x))
        )
        overview.plane.sample_chosen.connect(clock.toggle_sample)
        for plot in (overview.positions, overview.convergence):
            plot.sought.connect(lambda row: player.go_to(Cursor(row)))

    def _problem_page(self) -> QWidget:
        landscape = QWidget()
        rows = form(landscape)
        rows.addRow(heading("Landscape"))
        rows.addRow(self.camera)
        return scrolling(self.scenario, self.start, landscape)

    def suit(self) -> None:
        coverage = self._document.scenario is not None
        self.overview.suit(self._document.subject)
        self.tools.setVisible(coverage and not self.presenting)
        self.band.locked = self.presenting
        self.scenario.setVisible(coverage)
