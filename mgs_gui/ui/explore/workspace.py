"""The Explore workspace, in which a lecturer draws a band, drops agents and watches the run."""

from PySide6.QtWidgets import QTabWidget, QWidget

from mgs_gui.support.arrays import Array
from mgs_gui.ui.grounds.line.band_editor import LineStageEditor
from mgs_gui.ui.grounds.plane.plane_editor import PlaneStageEditor
from mgs_gui.ui.panels.general_form import FormPanel
from mgs_gui.ui.panels.parameters import AlgorithmPanel
from mgs_gui.ui.panels.scenario import ScenarioPanel
from mgs_gui.ui.panels.start import CameraBar, StartPanel
from mgs_gui.ui.panels.workspace import Workspace
from mgs_gui.ui.plots.headline import Headline
from mgs_gui.ui.plots.overview import Overview
from mgs_gui.ui.state.cursor import Cursor
from mgs_gui.ui.state.defaults import Defaults
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import form_layout, heading, scrolling
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs


class Explore(Workspace):
    """The lecturer's workspace: the headline, the stage with the other plots, and the Settings panel."""

    def __init__(
        self,
        document: Document,
        player: Player,
        clock: FrameClock,
        jobs: Jobs,
        notices: Notices,
        defaults: Defaults,
    ) -> None:
        super().__init__()
        self._document = document
        self._player = player
        self._clock = clock
        self.shows_settings = False
        self.band = LineStageEditor(document)
        self.plane = PlaneStageEditor(document)
        self.overview = overview = Overview(self.band, self.plane, jobs)
        self.headline = Headline()
        self.form = FormPanel(document, self.plane)
        self.scenario = ScenarioPanel(document)
        self.start = StartPanel(document, clock)
        self.camera = CameraBar(clock, stacked=True)
        self.algorithm = AlgorithmPanel(document, player, defaults)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Settings")
        self.tabs.addTab(self._problem_page(), "Problem")
        self.tabs.addTab(scrolling(self.algorithm), "Algorithm")
        self.lay_out([self.headline], overview, self.tabs, 35)
        over_time = overview.progress, overview.positions, overview.convergence
        clock.add(self.headline, overview.lens, self.band, self.plane, overview.landscape, *over_time)
        clock.add(self.camera)
        clock.looked.connect(self.suit)
        document.settled.connect(self.suit)
        self.tabs.currentChanged.connect(clock.refresh)
        self.band.noted.connect(notices.note)
        self.plane.noted.connect(notices.note)
        overview.lens.probed.connect(lambda probe: clock.look(probe=probe))
        overview.lens.request_frame = lambda: clock.repaint(overview.lens)
        overview.landscape.start_dragged.connect(self._drag_start)
        overview.landscape.start_chosen.connect(self._choose_start)
        overview.landscape.sample_chosen.connect(clock.toggle_sample)
        for plot in over_time:
            plot.sought.connect(lambda row: player.go_to(Cursor(row)))

    def _problem_page(self) -> QWidget:
        """Build the "Problem" tab of the Settings panel."""
        landscape = QWidget()
        rows = form_layout(landscape)
        rows.addRow(heading("Landscape"))
        rows.addRow(self.camera)
        return scrolling(self.form, self.scenario, self.start, landscape)

    def suit(self) -> None:
        """Arrange the plots for the open document, and show or hide the Settings panel."""
        self.overview.suit(Frame(self._document.subject, viewpoint=self._clock.viewpoint))
        self.scenario.setVisible(self._document.scenario is not None)
        self.side.setVisible(self.shows_settings and not self.presenting)

    def _drag_start(self, x: Array) -> None:
        """Preview the run from the starting point `x` while the user drags it on the landscape."""
        self._player.slide(self._document.subject.starting_at(x.tolist()))

    def _choose_start(self, x: Array) -> None:
        """Make `x` the starting point, as one step to undo."""
        self._drag_start(x)
        self._document.commit("move the start")
