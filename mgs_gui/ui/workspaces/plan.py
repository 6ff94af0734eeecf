"""Plan: containers, distances and walks, in the operator's words."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTabWidget

from mgs_gui.coverage.plan_text import assumptions
from mgs_gui.ui.director import Director
from mgs_gui.ui.document import Document
from mgs_gui.ui.frame import Frame
from mgs_gui.ui.notices import Notices
from mgs_gui.ui.panels.controls import TextPage, paragraph, scrolling
from mgs_gui.ui.panels.plan import PlanPanel
from mgs_gui.ui.panels.table import TextTableView
from mgs_gui.ui.panels.tool_picker import ToolPicker
from mgs_gui.ui.planner import Planner
from mgs_gui.ui.plots import tools
from mgs_gui.ui.plots.band_editor import BandEditor
from mgs_gui.ui.plots.counts import CountsPlot
from mgs_gui.ui.plots.map import MapPlot
from mgs_gui.ui.workspaces.grid import Place, PlotGrid
from mgs_gui.ui.workspaces.workspace import Workspace

_TOOLS = (tools.Container, tools.Existing, tools.Forbid, tools.Site, tools.Erase, tools.Draw, tools.Bound)


class Plan(Workspace):
    def __init__(
        self,
        document: Document,
        planner: Planner,
        director: Director,
        notices: Notices,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        self._document, self._planner = document, planner
        self.headline = paragraph()
        self.headline.setWordWrap(False)
        self.headline.setMinimumWidth(1)
        self.headline.setContentsMargins(8, 2, 8, 3)
        self.band, self.map, self.counts = BandEditor(document, plain=True), MapPlot(), CountsPlot(planner)
        self.tools = ToolPicker(self.band, _TOOLS)
        self.panel = PlanPanel(document, planner, notices, actions)
        self.containers = TextTableView(
            "Containers", "What each container serves. Ctrl+C copies the selection."
        )
        self.assumptions = TextPage("Assumptions", "What the figures rest on")
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Details")
        for page in (self.containers, self.assumptions):
            self.tabs.addTab(page, page.accessibleName())
        grid = PlotGrid([self.band, self.map, self.tabs, self.counts])
        self.lay_out([self.headline, self.tools], grid, scrolling(self.panel), 40)
        director.add(self, self.band, self.map, self.counts)
        planner.changed.connect(director.refresh)
        self.band.noted.connect(notices.note)
        self.counts.count_chosen.connect(lambda count: notices.guard(lambda: planner.find(count))())
        for source in (self.band.hovered, self.map.hovered):
            source.connect(self.band.show_spot)
            source.connect(self.map.show_spot)

    def show_frame(self, frame: Frame) -> None:
        if frame.scenario is None:
            return
        standing, planner = self._planner.standing(), self._planner
        text = standing.headline() if standing else "No containers yet."
        if planner.searching:
            text += " Searching…"
        elif not (standing and standing.plan):
            text += " Press Find best plan."
        self.headline.setFont(frame.theme.font(bold=True, size=15))
        self.headline.setText(text)
        self.containers.display(
            standing.containers(coordinates=False) if standing else [["No containers yet"]]
        )
        self.panel.comparison.display(standing.comparison() if standing else [["No containers yet"]])
        self.assumptions.display(assumptions(frame.scenario))

    def suit(self) -> None:
        scenario = self._document.scenario
        mapped = scenario is not None and scenario.river is not None
        top = (
            [Place(self.band, 0, 0), Place(self.map, 0, 1)] if mapped else [Place(self.band, 0, 0, columns=2)]
        )
        self.grid.arrange([*top, Place(self.tabs, 1, 0), Place(self.counts, 1, 1)], (60, 40), (60, 40))
        self.band.locked = self.presenting
        self.tools.setVisible(not self.presenting)
