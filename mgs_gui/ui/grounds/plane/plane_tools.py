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
from mgs_gui.ui.maps.layers import on_segments
from mgs_gui.ui.tools import tools

_REACH = 11
_CLICK_PIXELS = 4
_LASSO_STEP = 5
"""Pixels between two corners."""
_STRAIGHT = 6
"""A drag that stays within so many pixels of a straight line is the diagonal of a rectangle."""


@dataclass(frozen=True)
class PlanePointer(tools.Pointer):
    brush: float
    """The brush's radius."""
    reversed: bool
    """Whether Shift is held, which makes a brush take away."""

    @property
    def rounded(self) -> Position:
        digits = -math.floor(math.log10(self.pixel))
        return round(self.x, digits), round(self.y, digits)

    @property
    def markers(self) -> tuple[type[tools.Marker], ...]:
        return (*super().markers, tools.Point)

    def is_at(self, other: tools.Pointer) -> bool:
        return (self.x, self.y) == (other.x, other.y)

    def lies_in(self, forbidden: Any) -> bool:
        import shapely

        return bool(shapely.intersects_xy(shapely.make_valid(shapely.Polygon(forbidden)), self.x, self.y))

    def finds(self, positions: tuple[Position, ...] | None, *, across: bool = False) -> int | None:
        ways = np.reshape(positions or (), (-1, 2)) - (self.x, self.y)
        distances = np.append(np.hypot(*ways.T), np.inf)
        return int(distances.argmin()) if distances.min() <= _REACH * self.pixel else None


class Brush(tools.Tool):
    """Each cell takes the strongest touch of one stroke, so that the pointer's speed does not matter."""

    edit: Callable[..., Grid]

    def __init__(self, scenario: Scenario, pressed: tools.Pointer) -> None:
        super().__init__(scenario, pressed)
        self.dragged = False
        """Until the pointer has left the place of the press, the gesture may still be a click."""
        self._strength = np.zeros(scenario.band.bins)
        self._last = np.array([pressed.x, pressed.y])

    def at(self, pointer: tools.Pointer) -> Scenario:
        grid = self.scenario.grid
        here = np.array([pointer.x, pointer.y])
        assert grid is not None and isinstance(self.pressed, PlanePointer)
        self.dragged |= math.dist(here, self._last) >= _CLICK_PIXELS * pointer.pixel
        if not self.dragged:
            return self.scenario
        diagonal = float(np.hypot(*(grid.corners[1] - grid.corners[0]).max(axis=0)))
        radius = max(self.pressed.brush, 0.8 * diagonal)
        apart = on_segments(self._last[None], here[None], grid.middles)[1] / radius
        self._strength = np.maximum(self._strength, (1.5 * (1 - apart**2)).clip(0, 1) ** 2)
        self._last = here
        if not self._strength.any():
            return self.scenario
        band = self.edit(grid, self._strength, less=self.pressed.reversed)
        return replace(self.scenario, band=band)


class Paint(Brush):
    name = "Paint"
    edit = staticmethod(editing.painted)


class Doubt(Brush):
    name = "Paint the uncertainty"
    edit = staticmethod(editing.doubted)


class Lasso(tools.Tool):
    name = "Forbid"
    icon = "cancel"
    key = "F"
    hint = "Drag round a place, or straight across it, where no new container may go. Right-click removes it."

    def __init__(self, scenario: Scenario, pressed: tools.Pointer) -> None:
        super().__init__(scenario, pressed)
        self._corners = [pressed.rounded]

    def at(self, pointer: tools.Pointer) -> Scenario:
        if math.dist(self._corners[-1], pointer.rounded) >= _LASSO_STEP * pointer.pixel:
            self._corners.append(pointer.rounded)
        corners = np.array(self._corners)
        (x0, y0), (x1, y1) = corners[[0, -1]].tolist()
        if on_segments(corners[:1], corners[-1:], corners)[1].max() > _STRAIGHT * pointer.pixel:
            ring = tuple(self._corners)
        elif min(abs(x1 - x0), abs(y1 - y0)) >= _LASSO_STEP * pointer.pixel:
            ring = ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
        else:
            return self.scenario
        return tools.with_forbidden(self.scenario, [*self.scenario.restrictions.forbidden, ring])
