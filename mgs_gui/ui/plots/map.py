"""The map of any ground that consists of lines: a line, two banks or paths."""

import numpy as np
from PySide6.QtCore import QPointF

from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.grounds.line import map_layers
from mgs_gui.ui.grounds.line.chart import Chart
from mgs_gui.ui.maps.base_map import AXES, BaseMap
from mgs_gui.ui.maps.composition import draw_map
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.work.jobs import Jobs

PICK_PIXELS = 12
"""The distance in pixels within which the pointer counts as being on something on the map."""
_MARGINS = np.array([66, 34])
"""The map's horizontal and vertical margins in pixels, with room for the labels at a river's ends."""


class MapPlot(BaseMap):
    """A map of the ground's lines, coloured by their litter, with the containers on them."""

    def __init__(self, background: Background | None = None, *, axes: bool = True) -> None:
        help = "A map, coloured by the amount of litter. Drag to move it."
        super().__init__("Map", help, background, axes=axes)
        self.chart: Chart | None = None

    def twin(self, jobs: Jobs | None) -> BaseMap:
        return self.copy_marks(MapPlot(self.background, axes=False))

    def prepare(self, frame: Frame) -> None:
        """Build the map geometry if the ground has changed, set the legend, and frame the planned line."""
        scenario = frame.scenario
        if scenario is None or scenario.course is None:
            self.chart = None
            self.want([])
            self.describe("Map", [], *AXES)
            return
        if self.chart is None or self.chart.key != Chart.key_of(scenario):
            before = self.chart
            self.chart = view_of(scenario).chart
            self.zoomed &= before is not None and np.array_equal(before.planned, self.chart.planned)
        with_visits = self.visits is not None and len(self.visits) > 0
        with_leeway = self.detailed and self.chart.shows_leeway and bool(scenario.agents)
        self.describe(
            "Map",
            map_layers.legend_entries(self.chart, scenario, with_visits, with_leeway, self.detailed),
            *AXES,
        )
        self.frame_points(self.chart, self.chart.planned, _MARGINS)

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the map of the line or the paths, and mark the spot pointed at in a linked plot."""
        scenario = frame.scenario
        chart = self.chart
        if scenario is None or chart is None:
            canvas.notice("A map needs a river line.")
            return
        draw_map(canvas, map_layers.LineLayers(chart, scenario), self.contents, self.backdrop)
        if self.spot is not None:
            canvas.markers("chosen", *chart.at([self.spot], canvas.x_pixel))

    def spot_at(self, position: QPointF) -> float | None:
        """Return the position along the ground's line at this pixel, or None if no line is near."""
        if self.chart is None:
            return None
        along, apart = self.chart.nearest(*self.data_at(position), self.pixel)
        return along if apart < PICK_PIXELS else None
