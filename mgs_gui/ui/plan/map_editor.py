"""The map with the operator's tools. A drag that takes hold of nothing moves the map."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, Qt

from mgs_gui.coverage.line.restrictions import merged
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.ui.grounds.line.chart import Chart
from mgs_gui.ui.plots.map import REACH, MapPlot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.tools import tools
from mgs_gui.ui.tools.editing import Editing

_ADDING = 2 * REACH
"""Pixels from the ground within which a click adds a mark."""
_STROKE_PIXELS = 3


@dataclass(frozen=True)
class MapPointer(tools.Pointer):
    """`x` is the nearest position on the ground, and `y` its distance in pixels."""

    chart: Chart
    point: tuple[float, float]
    scenario: Scenario

    @classmethod
    def at(cls, chart: Chart, point: tuple[float, float], pixel: float, scenario: Scenario) -> "MapPointer":
        return cls(*chart.nearest(*point, pixel), pixel, True, chart, point, scenario)

    @property
    def rounded(self) -> float:
        return self.chart.rounded(self.x, super().rounded)

    @property
    def markers(self) -> tuple[type[tools.Marker], ...]:
        return (*super().markers, *self.chart.markers)

    def kept_in(self, scenario: Scenario) -> Position:
        self.chart.check_site(self.rounded, scenario)
        return super().kept_in(scenario)

    def finds(self, positions: tuple[Position, ...] | None, *, across: bool = False) -> int | None:
        points = self.chart.marks(self.scenario, positions or (), self.pixel)
        reach = REACH * self.pixel
        if across:
            points = self.chart.across(positions or (), self.pixel)
            reach = reach + self.chart.half_width
        distances = np.append(np.nan_to_num(np.hypot(*(points.T - self.point).T), nan=np.inf), np.inf)
        return int(distances.argmin()) if distances.min() <= reach else None


class _Brush(tools.Tool):
    """Forbids the nearest ground along the pointer's way."""

    name = tools.Forbid.name

    def __init__(self, scenario: Scenario, pressed: tools.Pointer) -> None:
        super().__init__(scenario, pressed)
        self._last = pressed
        self._stretches = list[tuple[float, float]]()

    def at(self, pointer: tools.Pointer) -> Scenario:
        assert isinstance(pointer, MapPointer) and isinstance(self._last, MapPointer)
        start = np.array(self._last.point)
        steps = np.hypot(*(pointer.point - start)) / (_STROKE_PIXELS * pointer.pixel)
        for x, y in np.linspace(start, pointer.point, int(min(steps, 200)) + 2)[1:].tolist():
            last = self._last
            self._last = MapPointer.at(pointer.chart, (x, y), pointer.pixel, pointer.scenario)
            low, high = sorted((last.rounded, self._last.rounded))
            together = pointer.chart.line_of(low) == pointer.chart.line_of(high)
            near = max(last.y, self._last.y) < _ADDING
            if together and near and 0 < high - low < 5 * _ADDING * pointer.pixel:
                self._stretches.append((low, high))
        if not self._stretches:
            return self.scenario
        closed = merged([*self.scenario.restrictions.forbidden, *self._stretches])
        return tools.with_forbidden(self.scenario, closed)


class MapEditor(Editing, MapPlot):
    def __init__(self, document: Document, background: Background) -> None:
        super().__init__(background, axes=False)
        self.edit(document, tools.NewContainer)

    def pointer_at(self, position: QPointF) -> MapPointer:
        if self.chart is None:
            raise InputError("There is no map any more.")
        return MapPointer.at(self.chart, self.data_at(position), self.pixel, self.document.require_scenario())

    def _under(self, position: QPointF) -> tuple[Scenario, MapPointer] | None:
        scenario = self.document.scenario
        current = scenario and self.chart and self.chart.key == Chart.key_of(scenario)
        return (scenario, self.pointer_at(position)) if scenario and current else None

    def _held(self, scenario: Scenario, pointer: MapPointer) -> type[tools.Tool] | None:
        """The tool of the marker under the pointer: the chosen tool's own, or else a container."""
        chosen = [self.tool] if issubclass(self.tool, tools.Marker) and not self.locked else []
        free = self.locked or self.tool in (tools.NewContainer, tools.Draw, tools.Bound)
        containers: list[type[tools.Marker]] = (
            [tools.NewContainer, *tools.easily_held(scenario)] if free else []
        )
        return tools.held_marker(scenario, pointer, [*chosen, *containers])

    def begin(self, position: QPointF) -> tools.Tool | None:
        if (under := self._under(position)) is None:
            return None
        if self.tool is tools.Forbid and under[1].y < _ADDING and not self.locked:
            return _Brush(*under)
        return kind(*under) if (kind := self._held(*under)) else None

    def clicked(self, position: QPointF) -> None:
        if self.locked or (under := self._under(position)) is None:
            return
        pointer = under[1]
        if self.tool is tools.Erase:
            self.delete_at(position)
        elif self.tool in (tools.Lock, tools.Pin):
            self.add_at(position)
        elif not issubclass(self.tool, tools.Marker):
            elsewhere = "Draw the litter in the litter plot."
            self.noted.emit(self.tool.hint if self.tool is tools.Forbid else elsewhere)
        elif pointer.y > _ADDING + pointer.chart.half_width / self.pixel:
            self.noted.emit("Click nearer to a line.")
        else:
            self.add_at(position)

    def cursor_at(self, position: QPointF) -> Qt.CursorShape | None:
        if (under := self._under(position)) is None:
            return None
        if self._held(*under):
            return Qt.CursorShape.SizeAllCursor
        return Qt.CursorShape.CrossCursor if under[1].y < _ADDING else Qt.CursorShape.OpenHandCursor

    def less_item(self, position: QPointF) -> Scenario | None:
        under = self._under(position)
        return tools.without_item(*under, stretches=under[1].y < REACH) if under else None
