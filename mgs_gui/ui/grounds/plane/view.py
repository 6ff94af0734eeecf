"""The plane in the window."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.plane.area import Area
from mgs_gui.coverage.plane.editing import regridded
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, View
from mgs_gui.support.errors import InputError
from mgs_gui.ui.drawing.plot import span
from mgs_gui.ui.grounds.plane import plane_layers
from mgs_gui.ui.grounds.view import GroundView
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.widgets.controls import Field


class PlaneView(GroundView):
    run_plot = plan_plot = "plane"
    commands = ("widen",)
    slice_by, sliced_kink, landscape_needs = "agent", "thin_kink", "an agent"
    stage_hint = "Drag to paint more litter, with Shift less. Click to drop an agent."

    @property
    def _grid(self) -> Grid:
        return cast(Grid, self.scenario.band)

    def leeway(self, positions: Array, leeway: Array) -> Array:
        return np.hstack([positions, leeway])

    @property
    def chart(self) -> Projection:
        return cast(Area, self.scenario.area).projection

    def on_the_map(self, position: Position) -> tuple[float, float]:
        return position[0], position[1]

    @property
    def layers(self) -> plane_layers.PlaneLayers:
        return plane_layers.PlaneLayers(self.scenario, self._grid)

    def landscape_view(self, frame: Frame) -> View:
        x, y = frame.subject.start[list(frame.pair)]
        return span(self._grid.xs, x, margin=0.02), span(self._grid.ys, y, margin=0.02)

    def slice_title(self, frame: Frame) -> str:
        return f"Moving agent {frame.pair[0] // 2 + 1} alone"

    def per_side(self, field: Field, *, whole: bool = False) -> tuple[float, ...]:
        numbers, kind = field.numbers(), "whole numbers" if whole else "numbers"
        if len(numbers) != 2 or (whole and any(each % 1 for each in numbers)):
            raise InputError(f"Give two {kind}, parted by a space: along x, and along y.")
        return numbers

    def rebinned(self, counts: list[int]) -> Grid:
        return regridded(self._grid, *counts)

    def spread(self, count: int) -> ArrayLike:
        return Scenario(self._grid.evened(), area=self.scenario.area).ground.start(count)

    def locked(self) -> set[str]:
        locked = {"order", "exponent", "brush"} if self.scenario.wasserstein else set()
        return locked | {"bins"} if self.scenario.survey or self.scenario.area else locked
