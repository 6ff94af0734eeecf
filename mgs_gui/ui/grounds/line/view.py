"""The `GroundView` of a line, and the base class for every ground on which a position is one number."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line import editing
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.restrictions import Position
from mgs_gui.support.arrays import View
from mgs_gui.ui.drawing.board import Layout
from mgs_gui.ui.drawing.plot import span
from mgs_gui.ui.grounds.line import map_layers
from mgs_gui.ui.grounds.line.chart import Chart
from mgs_gui.ui.grounds.view import GroundView
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.tools import tools
from mgs_gui.ui.widgets.controls import Field


class AxisView(GroundView):
    """The base of the views of a line, of paths and of banks, where a position is one number."""

    chart_type: type[Chart] = Chart
    run_plot = "band"
    slice_by = "variables"
    landscape_needs = "two agents"
    sliced_kink = "fine_kink"
    """The ink for kinks in a slice. It is fine, since most kinks there belong to other agents."""
    stage_hint = (
        "Drag across the bars to draw. Drag an edge of the band. Click beneath the bars to drop an agent."
    )

    @cached_property
    def chart(self) -> Chart:
        """The map geometry of this ground, which turns positions on its axis into map points."""
        return self.chart_type(self.scenario)

    def on_the_map(self, position: Position) -> tuple[float, float]:
        """Return the map's x and y, in kilometres, at which a container at `position` is drawn."""
        (x,), (y,) = self.chart.marks(self.scenario, [position], 0.0)
        return x, y

    @property
    def layers(self) -> map_layers.LineLayers:
        """The layers that this ground contributes to a map."""
        return map_layers.LineLayers(self.chart, self.scenario)

    def landscape_view(self, frame: Frame) -> View:
        """Return ranges around the two chosen agents' starts, widened in steps to include where
        they are now.
        """
        band = self.scenario.line
        pair = list(frame.pair)
        start = frame.subject.start[pair]
        reach = 0.6 * band.length / self.scenario.count
        centres = np.clip(start, band.start, band.end)
        lately = np.round(frame.x[pair] / reach * 4) * reach / 4
        first, second = (
            span(np.clip([centre - reach, centre + reach], band.start, band.end), at, now, margin=0.04)
            for centre, at, now in zip(centres, start, lately, strict=True)
        )
        return first, second

    def slice_title(self, frame: Frame) -> str:
        """Return the landscape's title, which names the two variables that it varies."""
        return "Varying only {} and {}".format(*map(frame.subject.variable, frame.pair))

    def read_per_dimension(self, field: Field, *, whole: bool = False) -> tuple[float, ...]:
        """Read a single number from the field, as a tuple of one. If `whole`, it must be an integer."""
        return (field.number(whole=whole),)

    def rebinned(self, counts: list[int]) -> Band:
        """Return the band resampled to equal cells, whose number is the only entry of `counts`."""
        return editing.rebinned(self.scenario.line, *counts)

    def spread(self, count: int) -> ArrayLike:
        """Return positions for `count` agents that are evenly spread along the line."""
        return editing.evenly_spread(self.scenario.line, count)

    def locked(self) -> set[str]:
        """Return the settings that do not apply here: only the plane has a brush."""
        return {"brush"}


class LineView(AxisView):
    """The view of a single line. Its first plot is the map if the line has coordinates, or else the band."""

    plan_plot = "band"
    typed = True
    own_tools = (tools.Draw, tools.Bound)
    commands = ("bins", "widen")

    @property
    def leading_plot(self) -> str:
        """The name of the plot that Plan shows first: "map" if the line has one, or else "band"."""
        return "map" if self.scenario.mapped else "band"

    def plan_layout(self, detailed: bool) -> Layout:
        """Return the arrangement of the Plan workspace's plots, with the details pane if `detailed`."""
        if detailed and self.scenario.mapped:
            return Layout({"map": (0, 0), "band": (0, 1), "details": (1, 0, 1, 2)}, (60, 40), (1, 1))
        return super().plan_layout(detailed)

    def preview_layout(self) -> Layout:
        """Return the arrangement of the import preview: the litter plot, and beside it any map."""
        if self.scenario.mapped:
            return Layout({"band": (0, 0), "map": (0, 1)}, columns=(54, 46))
        return super().preview_layout()
