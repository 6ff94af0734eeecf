"""The `GroundView` of the plane."""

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
    """The view of a rectangle or an area, where a position is a pair (x, y)."""

    run_plot = plan_plot = "plane"
    commands = ("widen",)
    slice_by = "agent"
    sliced_kink = "thin_kink"
    landscape_needs = "an agent"
    stage_hint = "Drag to add litter, or Shift-drag to remove it. Click to drop an agent."

    @property
    def _grid(self) -> Grid:
        return cast(Grid, self.scenario.band)

    def leeway(self, positions: Array, leeway: Array) -> Array:
        """Return a row of x, y and radius for each container: the disc within which it can move."""
        return np.hstack([positions, leeway])

    @property
    def chart(self) -> Projection:
        """The `Projection` between longitude and latitude and the plane's kilometres."""
        return cast(Area, self.scenario.area).projection

    def on_the_map(self, position: Position) -> tuple[float, float]:
        """Return the map's x and y of a container, which in the plane are its `position`."""
        return position[0], position[1]

    @property
    def layers(self) -> plane_layers.PlaneLayers:
        """The layers that the plane contributes to a map."""
        return plane_layers.PlaneLayers(self.scenario, self._grid)

    def landscape_view(self, frame: Frame) -> View:
        """Return the ranges of x and y that cover the whole grid and the chosen agent's start."""
        x, y = frame.subject.start[list(frame.pair)]
        return span(self._grid.xs, x, margin=0.02), span(self._grid.ys, y, margin=0.02)

    def slice_title(self, frame: Frame) -> str:
        """Return the landscape's title, which names the one agent that it moves."""
        return f"Moving agent {frame.pair[0] // 2 + 1} alone"

    def read_per_dimension(self, field: Field, *, whole: bool = False) -> tuple[float, ...]:
        """Read two numbers from the field, for x and y.

        Raise InputError unless they are two, and integers if `whole`.
        """
        numbers = field.numbers()
        kind = "whole numbers" if whole else "numbers"
        if len(numbers) != 2 or (whole and any(each % 1 for each in numbers)):
            raise InputError(f"Give two {kind}, separated by a space: one for x and one for y.")
        return numbers

    def rebinned(self, counts: list[int]) -> Grid:
        """Return the grid resampled to equal cells, with `counts` of them along x and y."""
        return regridded(self._grid, *counts)

    def spread(self, count: int) -> ArrayLike:
        """Return (x, y) rows for `count` agents that are evenly spread over the ground."""
        return Scenario(self._grid.evened(), area=self.scenario.area).ground.start(count)

    def locked(self) -> set[str]:
        """Return the names of the settings that a Wasserstein ball, a survey or a real area has fixed."""
        locked = {"order", "exponent", "brush"} if self.scenario.wasserstein else set()
        return locked | {"bins"} if self.scenario.survey or self.scenario.area else locked
