"""A line in the window, and what it shares with every ground on which a position is one number."""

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
    chart_type: type[Chart] = Chart
    run_plot, slice_by, landscape_needs = "band", "variables", "two agents"
    sliced_kink = "fine_kink"
    """In a slice, most kinks belong to other agents."""
    stage_hint = (
        "Drag across the bars to draw. Drag an edge of the band. Click beneath the bars to drop an agent."
    )

    @cached_property
    def chart(self) -> Chart:
        return self.chart_type(self.scenario)

    def on_the_map(self, position: Position) -> tuple[float, float]:
        (x,), (y,) = self.chart.marks(self.scenario.facts, [position], 0.0)
        return x, y

    @property
    def layers(self) -> map_layers.LineLayers:
        return map_layers.LineLayers(self.chart, self.scenario)

    def landscape_view(self, frame: Frame) -> View:
        band, pair = self.scenario.line, list(frame.pair)
        start, reach = frame.subject.start[pair], 0.6 * band.length / self.scenario.count
        centres = np.clip(start, band.start, band.end)
        lately = np.round(frame.x[pair] / reach * 4) * reach / 4
        first, second = (
            span(np.clip([centre - reach, centre + reach], band.start, band.end), at, now, margin=0.04)
            for centre, at, now in zip(centres, start, lately, strict=True)
        )
        return first, second

    def slice_title(self, frame: Frame) -> str:
        return "Varying only {} and {}".format(*map(frame.subject.variable, frame.pair))

    def per_side(self, field: Field, *, whole: bool = False) -> tuple[float, ...]:
        return (field.number(whole=whole),)

    def rebinned(self, counts: list[int]) -> Band:
        return editing.rebinned(self.scenario.line, *counts)

    def spread(self, count: int) -> ArrayLike:
        return editing.evenly_spread(self.scenario.line, count)

    def locked(self) -> set[str]:
        return {"brush"}


class LineView(AxisView):
    """The map leads if there is one."""

    plan_plot, typed, own_tools, commands = "band", True, (tools.Draw, tools.Bound), ("bins", "widen")

    @property
    def leading_plot(self) -> str:
        return "map" if self.scenario.mapped else "band"

    def plan_layout(self, detailed: bool) -> Layout:
        if detailed and self.scenario.mapped:
            return Layout({"map": (0, 0), "band": (0, 1), "details": (1, 0, 1, 2)}, (60, 40), (1, 1))
        return super().plan_layout(detailed)

    def preview_layout(self) -> Layout:
        if self.scenario.mapped:
            return Layout({"band": (0, 0), "map": (0, 1)}, columns=(54, 46))
        return super().preview_layout()
