"""Explore: draw a band, drop agents, and watch the run."""

from PySide6.QtWidgets import QTabWidget, QWidget

from mgs_gui.ui.panels.general_form import FormPanel
from mgs_gui.ui.panels.parameters import AlgorithmPanel
from mgs_gui.ui.panels.scenario import ScenarioPanel
from mgs_gui.ui.panels.start import CameraBar, StartPanel
from mgs_gui.ui.panels.tool_picker import ToolPicker
from mgs_gui.ui.panels.workspace import Workspace
from mgs_gui.ui.plots import tools
from mgs_gui.ui.plots.band_editor import BandEditor
from mgs_gui.ui.plots.field_editor import FieldEditor
from mgs_gui.ui.plots.field_tools import Doubt, Paint, Wipe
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
        self.field = FieldEditor(document)
        self.overview = overview = Overview(self.band, self.field, jobs)
        self.caption = Caption()
        self.tools = ToolPicker([self.band], (tools.Draw, tools.Bound, tools.Agent, tools.Point, tools.Erase))
        self.field_tools = ToolPicker([self.field], (Paint, Doubt, tools.Agent, tools.Point, Wipe))
        self.form = FormPanel(document, self.field)
        self.scenario = ScenarioPanel(document)
        self.start = StartPanel(document, clock)
        self.camera = CameraBar(clock, stacked=True)
        self.algorithm = AlgorithmPanel(document, player, jobs)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Settings")
        self.tabs.addTab(self._problem_page(), "Problem")
        self.tabs.addTab(scrolling(self.algorithm), "Algorithm")
        self.lay_out([self.caption, self.tools, self.field_tools], overview, self.tabs, 35)
        clock.add(
            self.caption,
            self.band,
            self.field,
            overview.plane,
            overview.positions,
            overview.convergence,
            self.camera,
        )
        document.replaced.connect(self.field_tools.buttons[Paint].click)
        self.tabs.currentChanged.connect(clock.refresh)
        self.band.noted.connect(notices.note)
        self.field.noted.connect(notices.note)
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
        return scrolling(self.form, self.scenario, self.start, landscape)

    def suit(self) -> None:
        scenario = self._document.scenario
        self.overview.suit(self._document.subject)
        ball, sampled = (
            (scenario.wasserstein, scenario.wasserstein or scenario.haar) if scenario else (None, None)
        )
        for picker, planar in ((self.tools, False), (self.field_tools, True)):
            picker.leave_out(
                [*[tools.Draw, tools.Bound, Paint, Doubt] * bool(ball), *[tools.Point] * (not sampled)]
            )
            picker.setVisible(scenario is not None and bool(scenario.grid) == planar and not self.presenting)
        self.band.locked = self.field.locked = self.presenting
        self.scenario.setVisible(scenario is not None)
