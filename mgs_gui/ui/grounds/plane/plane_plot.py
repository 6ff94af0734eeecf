"""The operator's map of an area: the expected litter, the containers and the plan's changes."""

import numpy as np

from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.limits import FEW_EXISTING
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.worst_case import WorstCase, WorstCases, uncertainty_legend_entries
from mgs_gui.ui.grounds.plane import plane_layers
from mgs_gui.ui.grounds.plane.wash import WASH_ENTRIES
from mgs_gui.ui.maps.base_map import AXES, BaseMap
from mgs_gui.ui.maps.changes import container_entries
from mgs_gui.ui.maps.composition import draw_map
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.work.jobs import Jobs

_CLOSE_UP_CELL_PIXELS = 30
"""The width of a cell in pixels above which the survey's points are drawn, as they say more than
the colours.
"""
_MAX_CONTAINERS_WITH_LIVE_BORDERS = 200
"""The most containers whose Voronoi borders are redrawn during a drag. With more, they are left out."""
_CROPPED_LITTER_SHARE = 0.01
"""The share of a town's litter that may lie beyond each side of the first view."""
_MIN_CROP_SHARE = 0.2
"""The least share of the view that cropping a side must save. Otherwise that side is shown whole."""


class PlanePlot(BaseMap):
    """The Plan workspace's map of an area. `PlaneEditor` makes it editable."""

    def __init__(self, background: Background | None = None) -> None:
        help = "The area from above, coloured by its litter. Drag to move it."
        super().__init__("Area", help, background, axes=True)
        self.shown: WorstCase | None = None
        """The worst case of a Wasserstein ball, which has no cells to colour."""
        self._cases = WorstCases()
        self._is_close_up = False
        """Whether the user has zoomed in so far that the survey's points are drawn."""
        self.box.setLimits(minXRange=None, maxXRange=None)

    def twin(self, jobs: Jobs | None) -> BaseMap:
        return self.copy_marks(PlanePlot(self.background))

    def prepare(self, frame: Frame) -> None:
        """Set the legend and axes, decide whether this is a close-up, and frame litter and containers."""
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None:
            return
        self.shown = None if scenario.variant.has_band else self._cases.at(frame, frame.x)
        wide = np.median(np.diff(grid.xs)) > _CLOSE_UP_CELL_PIXELS * self.pixel
        self._is_close_up = bool(self.zoomed and wide and scenario.streets and scenario.survey)
        unit = frame.subject.unit
        axis_titles = AXES if scenario.area else (f"x ({unit})", f"y ({unit})")
        self.describe("Map", self._legend_entries(scenario), *axis_titles)
        self.show_axes(not scenario.mapped)
        if self.backdrop.held:  # the view must not follow a dragged container
            return
        projection = scenario.area.projection if scenario.area else None
        changes = np.reshape([*scenario.agents, *scenario.restrictions.taken_away], (-1, 2))
        self.frame_points(projection, np.vstack([_points_to_frame(grid, scenario), changes]).T, 20)

    def _legend_entries(self, scenario: Scenario) -> list[Entry]:
        """Return the ink and the text of each legend entry that applies to the scenario."""
        rules = scenario.restrictions
        survey = scenario.survey
        entries = [
            *((*entry, scenario.variant.has_band) for entry in WASH_ENTRIES),
            *((*entry, scenario.wasserstein) for entry in uncertainty_legend_entries(scenario)),
            ("unsurveyed", "not surveyed", survey and survey.unsurveyed),
            ("survey", "survey point", (self.detailed or self._is_close_up) and survey and survey.points),
            *container_entries(scenario),
            ("border", "area each serves", self.detailed),
            ("free_to_move", "room to move", self.detailed and scenario.agents and not scenario.reach),
            ("forbidden", "forbidden", rules.forbidden),
            ("site", "permitted site", rules.sites),
            ("next_visit", "survey next", self.visits is not None and len(self.visits)),
        ]
        return [(ink, text) for ink, text, shown in entries if shown]

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the map of the plane with its litter and containers, and any details that are asked for."""
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None:
            return
        contents = self.contents._replace(
            survey=self.detailed or self._is_close_up,
            borders=self.detailed
            and not (self.backdrop.held and scenario.count > _MAX_CONTAINERS_WITH_LIVE_BORDERS),
        )
        draw_map(canvas, plane_layers.PlaneLayers(scenario, grid, self.shown), contents, self.backdrop)


def _points_to_frame(grid: Grid, scenario: Scenario) -> Array:
    """Return the points that the first view must include, as rows of x and y.

    In a town, edges with hardly any litter are cropped, since a lake or a forest would leave the streets too
    small.
    """
    if len(scenario.restrictions.fixed) <= FEW_EXISTING:
        return grid.box
    low = np.quantile(
        grid.corners[0], _CROPPED_LITTER_SHARE, axis=0, weights=grid.expected, method="inverted_cdf"
    )
    high = np.quantile(
        grid.corners[1], 1 - _CROPPED_LITTER_SHARE, axis=0, weights=grid.expected, method="inverted_cdf"
    )
    shown = np.array([low, high])
    shown = np.where(np.abs(grid.box - shown) < _MIN_CROP_SHARE * (high - low), grid.box, shown)
    return np.vstack([shown, scenario.ground.fixed.clip(*grid.box)])
