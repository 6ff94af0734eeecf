"""The tools that only the plane has: brushes, and a lasso for forbidden places."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mgs_gui.coverage.plane import editing
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.ui.maps.layers import project_on_segments
from mgs_gui.ui.tools import tools

_GRAB_PIXELS = 11
"""The distance in pixels within which the pointer grabs a marker."""
_CLICK_PIXELS = 4
"""The distance in pixels that the pointer must move for a press to become a drag."""
_MIN_BRUSH_DIAGONALS = 0.8
"""The least radius of a brush, as a multiple of a cell's diagonal, so that a stroke reaches a
cell's middle.
"""
_BRUSH_GAIN = 1.5
"""The factor on a brush's profile before it is clipped at 1. Raising it widens the core of full strength."""
_LASSO_STEP_PIXELS = 5
"""The least distance in pixels between successive corners of a lasso."""
_STRAIGHT_DRAG_PIXELS = 6
"""The distance in pixels from a straight line within which a drag counts as the diagonal of a rectangle."""


@dataclass(frozen=True)
class PlanePointer(tools.Pointer):
    """The pointer over the plane, where a position is a pair (x, y)."""

    brush: float
    """The brush's radius, in data units."""
    reversed: bool
    """Whether Shift is held, which makes a brush take away."""

    @property
    def rounded(self) -> Position:
        """The position (x, y), rounded to the precision of a pixel."""
        digits = -math.floor(math.log10(self.pixel))
        return round(self.x, digits), round(self.y, digits)

    @property
    def markers(self) -> tuple[type[tools.Marker], ...]:
        """The kinds of marker that can lie under the pointer, which in the plane include sample points."""
        return (*super().markers, tools.Point)

    def is_at(self, other: tools.Pointer) -> bool:
        """Return whether both pointers have the same x and y."""
        return (self.x, self.y) == (other.x, other.y)

    def lies_in(self, forbidden: Any) -> bool:
        """Return whether the pointer is inside the polygon whose corners are `forbidden`."""
        import shapely

        return bool(shapely.intersects_xy(shapely.make_valid(shapely.Polygon(forbidden)), self.x, self.y))

    def finds(self, positions: tuple[Position, ...] | None, *, across: bool = False) -> int | None:
        """Return the index of the nearest of `positions` if it is close enough to grab, or else None."""
        offsets = np.reshape(positions or (), (-1, 2)) - (self.x, self.y)
        distances = np.append(np.hypot(*offsets.T), np.inf)
        return int(distances.argmin()) if distances.min() <= _GRAB_PIXELS * self.pixel else None


class Brush(tools.Tool):
    """One stroke of a brush over the cells.

    Each cell takes the strongest touch of the stroke, so that the pointer's speed does not matter.
    """

    edit: Callable[..., Grid]
    """The function that returns the edited grid, given the stroke's strength in each cell, from 0 to 1."""

    def __init__(self, scenario: Scenario, pressed: tools.Pointer) -> None:
        super().__init__(scenario, pressed)
        self.dragged = False
        """Whether the pointer has left the place of the press. Until then, the gesture may still
        be a click.
        """
        self._strength = np.zeros(scenario.band.bins)
        self._last = np.array([pressed.x, pressed.y])

    def at(self, pointer: tools.Pointer) -> Scenario:
        """Extend the stroke to `pointer`, and return the scenario with the whole stroke applied."""
        grid = self.scenario.grid
        here = np.array([pointer.x, pointer.y])
        assert grid is not None and isinstance(self.pressed, PlanePointer)
        self.dragged |= math.dist(here, self._last) >= _CLICK_PIXELS * pointer.pixel
        if not self.dragged:
            return self.scenario
        diagonal = float(np.hypot(*(grid.corners[1] - grid.corners[0]).max(axis=0)))
        radius = max(self.pressed.brush, _MIN_BRUSH_DIAGONALS * diagonal)
        apart = project_on_segments(self._last[None], here[None], grid.middles)[1] / radius
        self._strength = np.maximum(self._strength, (_BRUSH_GAIN * (1 - apart**2)).clip(0, 1) ** 2)
        self._last = here
        if not self._strength.any():
            return self.scenario
        band = self.edit(grid, self._strength, less=self.pressed.reversed)
        return replace(self.scenario, band=band)


class Paint(Brush):
    """The brush that adds litter, or with Shift takes it away."""

    name = "Paint"
    edit = staticmethod(editing.painted)


class PaintUncertainty(Brush):
    """The brush that widens the band, or with Shift narrows it."""

    name = "Paint the uncertainty"
    edit = staticmethod(editing.with_brushed_uncertainty)


class Lasso(tools.Tool):
    """The tool that forbids a polygon drawn freehand, or a rectangle whose diagonal is dragged."""

    name = "Forbid"
    icon = "cancel"
    key = "F"
    hint = "Drag a loop, or a box's diagonal, to keep new containers out of it. Right-click removes it."

    def __init__(self, scenario: Scenario, pressed: tools.Pointer) -> None:
        super().__init__(scenario, pressed)
        self._corners = [pressed.rounded]

    def at(self, pointer: tools.Pointer) -> Scenario:
        """Extend the outline to `pointer`, and return the scenario with the enclosed place forbidden."""
        if math.dist(self._corners[-1], pointer.rounded) >= _LASSO_STEP_PIXELS * pointer.pixel:
            self._corners.append(pointer.rounded)
        corners = np.array(self._corners)
        (x0, y0), (x1, y1) = corners[[0, -1]].tolist()
        if (
            project_on_segments(corners[:1], corners[-1:], corners)[1].max()
            > _STRAIGHT_DRAG_PIXELS * pointer.pixel
        ):
            ring = tuple(self._corners)
        elif min(abs(x1 - x0), abs(y1 - y0)) >= _LASSO_STEP_PIXELS * pointer.pixel:
            ring = ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
        else:
            return self.scenario
        return tools.with_forbidden(self.scenario, [*self.scenario.restrictions.forbidden, ring])
