"""The operator's map of an area: the expected litter, the containers and the plan's changes."""

import numpy as np

from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.limits import FEW_EXISTING
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.worst_case import WorstCase, WorstCases, form_entries
from mgs_gui.ui.grounds.plane import plane_layers
from mgs_gui.ui.grounds.plane.wash import WASH_ENTRIES
from mgs_gui.ui.maps.base_map import AXES, BaseMap
from mgs_gui.ui.maps.changes import container_entries
from mgs_gui.ui.maps.composition import draw_map
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.work.jobs import Jobs

_CLOSE_PIXELS = 30
"""Once a cell is this wide, the survey's points are drawn too, since they say more than the wash does."""
_MOST_LIVE_BORDERS = 200
"""With more containers, the borders between them are left out during a drag."""
_SPARED = 0.01
"""In a town, this share of the litter may lie beyond each side of the first view."""
_NOT_WORTH_CUTTING = 0.2
"""A side is shown whole if that widens the view by less than this share."""


class PlanePlot(BaseMap):
    def __init__(self, background: Background | None = None) -> None:
        help = "The area from above, coloured by its litter. Drag to move it."
        super().__init__("Area", help, background, axes=True)
        self.shown: WorstCase | None = None
        """The worst case of a Wasserstein ball, which has no cells to colour."""
        self._cases = WorstCases()
        self._close = False
        self.box.setLimits(minXRange=None, maxXRange=None)

    def twin(self, jobs: Jobs | None) -> BaseMap:
        return self.copy_marks(PlanePlot(self.background))

    def prepare(self, frame: Frame) -> None:
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None:
            return
        self.shown = None if scenario.variant.has_band else self._cases.at(frame, frame.x)
        wide = np.median(np.diff(grid.xs)) > _CLOSE_PIXELS * self.pixel
        self._close = bool(self.zoomed and wide and scenario.streets and scenario.survey)
        unit = frame.subject.unit
        axis_titles = AXES if scenario.area else (f"x ({unit})", f"y ({unit})")
        self.describe("Map", self._entries(scenario), *axis_titles)
        self.show_axes(not scenario.mapped)
        if self.backdrop.held:  # the view must not follow a dragged container
            return
        projection = scenario.area.projection if scenario.area else None
        changes = np.reshape([*scenario.agents, *scenario.restrictions.taken_away], (-1, 2))
        self.frame_points(projection, np.vstack([_of_interest(grid, scenario), changes]).T, 20)

    def _entries(self, scenario: Scenario) -> list[Entry]:
        rules = scenario.restrictions
        survey = scenario.survey
        entries = [
            *((*entry, scenario.variant.has_band) for entry in WASH_ENTRIES),
            *((*entry, scenario.wasserstein) for entry in form_entries(scenario)),
            ("unsurveyed", "not surveyed", survey and survey.unsurveyed),
            ("survey", "survey point", (self.detailed or self._close) and survey and survey.points),
            *container_entries(scenario),
            ("border", "what each serves", self.detailed),
            ("free_to_move", "can move", self.detailed and scenario.agents and not scenario.reach),
            ("forbidden", "forbidden", rules.forbidden),
            ("site", "site", rules.sites),
            ("next_visit", "survey next", self.visits is not None and len(self.visits)),
        ]
        return [(ink, text) for ink, text, shown in entries if shown]

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None:
            return
        contents = self.contents._replace(
            survey=self.detailed or self._close,
            borders=self.detailed and not (self.backdrop.held and scenario.count > _MOST_LIVE_BORDERS),
        )
        draw_map(canvas, plane_layers.PlaneLayers(scenario, grid, self.shown), contents, self.backdrop)


def _of_interest(grid: Grid, scenario: Scenario) -> Array:
    """The points to keep in view. In a town, the lake and the forest would leave its streets too small."""
    if len(scenario.restrictions.fixed) <= FEW_EXISTING:
        return grid.box
    low = np.quantile(grid.corners[0], _SPARED, axis=0, weights=grid.expected, method="inverted_cdf")
    high = np.quantile(grid.corners[1], 1 - _SPARED, axis=0, weights=grid.expected, method="inverted_cdf")
    shown = np.array([low, high])
    shown = np.where(np.abs(grid.box - shown) < _NOT_WORTH_CUTTING * (high - low), grid.box, shown)
    return np.vstack([shown, scenario.ground.fixed.clip(*grid.box)])
