"""Plan: what to do, what that gains, and whether to trust it."""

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
from mgs_gui.ui.plan.answer import PlanAnswer, answer_to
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

_MOST_AT_ONCE = 60
"""Containers. With more, working out the walk would hold up a drag."""
_REST_MS = 120
"""Then the walk is worked out only where the pointer rests for so long."""
_AROUND = 3.0
_LEAST_AROUND = 0.12
"""Walks, and kilometres, that are shown around a change that is picked. Streets are read up close."""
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


class PlanWorkspace(Workspace):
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
        self._at_once: BackgroundValue[PlanAnswer] = BackgroundValue(None, clock.refresh)
        self._later: BackgroundValue[PlanAnswer] = BackgroundValue(jobs, clock.refresh)
        self._shown: PlanAnswer | None = None
        self._dragged: Scenario | None = None
        self._resting = QTimer(self, singleShot=True, interval=_REST_MS)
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
        tip = "The worst case, the proof, the evidence and every figure"
        self.detailed = check_box("Details", tip, lambda _: self._arrange())
        self.detailed.setChecked(True)
        self.detailed.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.whole = button("Whole map", "Undo the zoom", partial(self.panel.changes.pick, None))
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
        planner.changed.connect(self._learnt)
        document.replaced.connect(self._opened)
        document.settled.connect(clock.refresh)  # a drag has ended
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
        if frame.scenario is None:
            return
        if (font := frame.theme.font(bold=True, size=15)) != self.headline.font():
            self.headline.setFont(font)
        large = frame.scenario.count > _MOST_AT_ONCE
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
        answers = self._later if large else self._at_once
        how = (self._planner.searching, self.detailed.isChecked(), dragging)
        answers.request((frame.scenario, self._revision, how), partial(answer_to, summary, *how))
        if answers.value is None:
            self.headline.setText(answers.problem or "Working out the walk…")
        elif answers.value is not self._shown:
            self._display(answers.value.summary.scenario, answers.value)

    def _display(self, scenario: Scenario, answer: PlanAnswer | None) -> None:
        self._shown = answer
        text = answer.headline if answer else "No containers yet. Press Find best plan."
        self.headline.setText(text)
        needed = self.headline.fontMetrics().horizontalAdvance(text) + 20
        if not any(plot.gesture for plot in self._plots.values()):  # the map must not shift under the pointer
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

    def _learnt(self) -> None:
        self._revision += 1
        self._clock.refresh()

    def _opened(self) -> None:
        """Without a map, the band and its figures are all that there is to see."""
        self._later.clear()
        self.map.picked = self.plane.picked = None
        self.panel.changes.pick(None)
        self.panel.show_answer(None)
        self.basis.clear()
        self.detailed.setChecked(not (self._document.scenario and self._document.scenario.mapped))
        self._arrange()

    def _pick(self, job: CrewJob | None) -> None:
        """Show it on the map, or else all again."""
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
            around = max(_AROUND * min(self._shown.walk, view.scenario.band.length), _LEAST_AROUND)
            plot.show_places(places, _LEAST_AROUND if view.scenario.streets else around)

    def _arrange(self) -> None:
        self.map.detailed = self.plane.detailed = self.detailed.isChecked()
        self.board.arrange(view_of(self._document.scenario).plan_layout(self.detailed.isChecked()))
        self._clock.refresh()

    def suit(self) -> None:
        view = view_of(self._document.scenario)
        self._arrange()
        self.band.locked = self.map.locked = self.plane.locked = self.presenting
        special = {tool for each in VIEWS.values() for tool in each.own_tools}
        self.tools.leave_out(special - set(view.own_tools) if view.scenario.variant.has_band else special)
        for picker in self._pickers.values():  # both at once would widen the window
            picker.hide()
        self._pickers[view.run_plot].setVisible(not self.presenting)
        self.detailed.setVisible(not self.presenting)
        self.whole.setVisible(view.scenario.mapped and not self.presenting)

    def _tool_chosen(self) -> None:
        """The litter is drawn in its plot, which is among the details."""
        if not (self.band.isVisible() or self.detailed.isChecked()):
            self.detailed.click()
