"""The Plan workspace: the headline, the map with its tools, the details and the side panel, kept in step with
the document.
"""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSizePolicy

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.ui.commands.ground import GroundCommands
from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.drawing.board import Board
from mgs_gui.ui.grounds import VIEWS, show_findings, view_of
from mgs_gui.ui.grounds.banks import Bridge
from mgs_gui.ui.grounds.line.band_editor import BandEditor
from mgs_gui.ui.grounds.plane.plane_tools import Lasso
from mgs_gui.ui.maps.base_map import BaseMap
from mgs_gui.ui.panels.tool_picker import ToolPicker
from mgs_gui.ui.panels.workspace import Workspace
from mgs_gui.ui.plan.answer import PlanAnswer, make_answer
from mgs_gui.ui.plan.details import Details
from mgs_gui.ui.plan.ground_bar import GroundBar
from mgs_gui.ui.plan.handling import AreaMap, LinesMap
from mgs_gui.ui.plan.options import OptionsPage
from mgs_gui.ui.plan.panel import PlanPanel
from mgs_gui.ui.plots.counts import CountsPlot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.planner import Planner
from mgs_gui.ui.tools import tools
from mgs_gui.ui.widgets.controls import button, check_box, paragraph, row
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs
from mgs_gui.wording.changes import CrewJob

_MAX_CONTAINERS_ON_GUI_THREAD = 60
"""The most containers for which the answer is computed on the GUI thread. With more, that would hold up a
drag, so a background job does it.
"""
_DRAG_PAUSE_MS = 120
"""The milliseconds for which the pointer must rest, while one of many containers is dragged, before the walk
is computed again.
"""
_ZOOM_MARGIN_WALKS = 3.0
"""The extent of the map that is shown around a picked change, as a multiple of the average walk."""
_MIN_ZOOM_MARGIN_KM = 0.12
"""The least extent in kilometres that is shown around a picked change. A map with streets always uses it, so
that their names can be read.
"""
_TOOLS = (
    tools.NewContainer,
    tools.Pin,
    tools.Existing,
    tools.Lock,
    tools.Forbid,
    tools.Site,
    Bridge,
    tools.Erase,
    tools.Draw,
    tools.Bound,
)
"""The editing tools for a line, two banks or paths, in the order of their buttons."""


class PlanWorkspace(Workspace):
    """The operator's page of the window, which shows what to change, what that gains, and how far to trust
    it.
    """

    def __init__(
        self,
        document: Document,
        planner: Planner,
        clock: FrameClock,
        notices: Notices,
        commands: Commands,
        ground: GroundCommands,
        background: Background,
        jobs: Jobs,
    ) -> None:
        super().__init__()
        self._document = document
        self._planner = planner
        self._clock = clock
        self._revision = 0
        """The number of times that the planner has reported a change. It makes a cached answer outdated."""
        self._immediate_answer: BackgroundValue[PlanAnswer] = BackgroundValue(None, clock.refresh)
        """The answer for a scenario with few containers, computed on the GUI thread."""
        self._background_answer: BackgroundValue[PlanAnswer] = BackgroundValue(jobs, clock.refresh)
        """The answer for a scenario with many containers, computed in a background job."""
        self._shown: PlanAnswer | None = None
        self._dragged: Scenario | None = None
        self._resting = QTimer(self, singleShot=True, interval=_DRAG_PAUSE_MS)
        self._resting.timeout.connect(clock.refresh)
        self.headline = paragraph()
        self.headline.setWordWrap(False)
        self.headline.setMinimumWidth(1)
        self.headline.setContentsMargins(8, 2, 8, 3)
        self.basis = paragraph()
        self.basis.setContentsMargins(8, 0, 8, 0)
        self.basis.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.basis.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.band = BandEditor(document)
        self.map = LinesMap(document, background)
        self.counts = CountsPlot()
        self.band.shows_leeway = True
        self.tools = ToolPicker([self.map, self.band], _TOOLS)
        self.plane = AreaMap(document, background)
        in_the_plane = (
            tools.NewContainer,
            tools.Pin,
            tools.Existing,
            tools.Lock,
            Lasso,
            tools.Site,
            tools.Erase,
        )
        self.plane_tools = ToolPicker([self.plane], in_the_plane)
        self.bar = GroundBar(document, commands, partial(notices.attempt, ground.choose))
        self.options = OptionsPage(document, notices, jobs)
        self.panel = PlanPanel(
            document, planner, notices, commands, self.options, self.counts, self.bar, ground.keep_heaps
        )
        tip = "Show each container's figures, a comparison with other plans, the evidence and the assumptions"
        self.detailed = check_box("Details", tip, lambda _: self._arrange())
        self.detailed.setChecked(True)
        self.detailed.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.whole = button("Whole map", "Zoom out to the whole map", partial(self.panel.changes.pick, None))
        self.whole.setSizePolicy(self.detailed.sizePolicy())
        self.details = Details(self.panel.within_row)
        self.containers = self.details.containers
        self._plots = {"band": self.band, "map": self.map, "plane": self.plane}
        self._pickers = {"band": self.tools, "plane": self.plane_tools}
        board = Board(**self._plots, details=self.details)
        self.lay_out(
            [
                self.headline,
                row(self.basis, self.whole, self.detailed, growing=self.basis),
                *self._pickers.values(),
            ],
            board,
            self.panel,
            45,
        )
        clock.add(self, self.band, self.map, self.plane, self.counts)
        planner.changed.connect(self._planner_changed)
        document.replaced.connect(self._opened)
        document.settled.connect(clock.refresh)  # This fires when a drag has ended.
        for plot in self._plots.values():
            plot.noted.connect(notices.note)
        self.counts.chosen.connect(partial(notices.attempt, self.panel.find_for))
        for tool in (tools.Draw, tools.Bound):
            self.tools.buttons[tool].clicked.connect(self._tool_chosen, Qt.ConnectionType.QueuedConnection)
        self.panel.changes.picked.connect(self._pick)
        self.panel.pages.currentChanged.connect(clock.refresh)
        for source in (self.band.hovered, self.map.hovered):
            source.connect(self.band.show_spot)
            source.connect(self.map.show_spot)

    def show_frame(self, frame: Frame) -> None:
        """Request the answer for the frame's scenario, and display it once it is ready."""
        if frame.scenario is None:
            return
        if (font := frame.theme.font(bold=True, size=15)) != self.headline.font():
            self.headline.setFont(font)
        large = frame.scenario.count > _MAX_CONTAINERS_ON_GUI_THREAD
        dragging = large and any(plot.gesture for plot in self._plots.values())
        if not dragging:
            self._planner.want_details()
        elif frame.scenario is not self._dragged:
            self._dragged = frame.scenario
            self._resting.start()
        if dragging and self._resting.isActive():
            return
        if (summary := self._planner.summary()) is None:
            self._display(frame.scenario, None)
            return
        answers = self._background_answer if large else self._immediate_answer
        how = (self._planner.searching, self.detailed.isChecked(), dragging)
        answers.request((frame.scenario, self._revision, how), partial(make_answer, summary, *how))
        if answers.value is None:
            self.headline.setText(answers.problem or "Working out the walk…")
        elif answers.value is not self._shown:
            self._display(answers.value.summary.scenario, answers.value)

    def _display(self, scenario: Scenario, answer: PlanAnswer | None) -> None:
        """Show `answer` in the headline, the panel, the details and the plots.

        None means that there are no containers.
        """
        self._shown = answer
        text = answer.headline if answer else "No containers yet. Press Find best plan."
        self.headline.setText(text)
        needed = self.headline.fontMetrics().horizontalAdvance(text) + 20
        if not any(plot.gesture for plot in self._plots.values()):  # The map must not shift during a drag.
            self.headline.setWordWrap(needed > self.headline.width())
        self.basis.setText(answer.basis if answer else "")
        self.panel.show_answer(answer)
        self.counts.summary = answer.summary if answer else None
        self.counts.target = self._planner.target
        self.counts.redo()
        if answer and answer.jobs is None:
            return
        self.options.use_scale(answer.scale if answer else None)
        if self.detailed.isChecked():
            self.details.display(scenario, answer, self._planner.busy)
        show_findings(self._plots, answer.summary if answer and answer.figures else None)
        for plot in self._plots.values():
            if plot.isVisible():
                plot.redo()

    def _planner_changed(self) -> None:
        """Have the answer computed again, because the planner has new results or has started or stopped."""
        self._revision += 1
        self._clock.refresh()

    def _opened(self) -> None:
        """Reset the workspace for a newly opened document. Without a map, Details is ticked, since the litter
        plot and its figures are all there is to see.
        """
        self._background_answer.clear()
        self.map.picked = self.plane.picked = None
        self.panel.changes.pick(None)
        self.panel.show_answer(None)
        self.basis.clear()
        self.detailed.setChecked(not (self._document.scenario and self._document.scenario.mapped))
        self._arrange()

    def _pick(self, job: CrewJob | None) -> None:
        """Highlight the change `job` and zoom the map to it. None shows the whole map again."""
        view = view_of(self._document.scenario)
        if not isinstance(plot := self._plots[view.leading_plot], BaseMap):
            self.band.show_spot(job and (job.origin if job.destination is None else job.destination))
            return
        plot.picked = job.number if job else None
        if not (job and self._shown and view.scenario.mapped):
            plot.reset_view()
            return
        places = np.transpose([view.on_the_map(at) for at in (job.origin, job.destination) if at is not None])
        if np.isfinite(places).all():
            around = max(
                _ZOOM_MARGIN_WALKS * min(self._shown.walk, view.scenario.band.length), _MIN_ZOOM_MARGIN_KM
            )
            plot.show_places(places, _MIN_ZOOM_MARGIN_KM if view.scenario.streets else around)

    def _arrange(self) -> None:
        """Lay out the plots that suit the scenario's ground, with or without the details."""
        self.map.detailed = self.plane.detailed = self.detailed.isChecked()
        self.board.arrange(view_of(self._document.scenario).plan_layout(self.detailed.isChecked()))
        self._clock.refresh()

    def suit(self) -> None:
        """Show the plots and tools that suit the scenario's ground. While presenting, the tools
        are hidden.
        """
        view = view_of(self._document.scenario)
        self._arrange()
        self.band.locked = self.map.locked = self.plane.locked = self.presenting
        special = {tool for each in VIEWS.values() for tool in each.own_tools}
        self.tools.leave_out(special - set(view.own_tools) if view.scenario.variant.has_band else special)
        for picker in self._pickers.values():  # Showing both at once would widen the window.
            picker.hide()
        self._pickers[view.run_plot].setVisible(not self.presenting)
        self.detailed.setVisible(not self.presenting)
        self.whole.setVisible(view.scenario.mapped and not self.presenting)

    def _tool_chosen(self) -> None:
        """Tick Details if the litter plot is hidden, since the tools that draw litter work only there."""
        if not (self.band.isVisible() or self.detailed.isChecked()):
            self.detailed.click()
