"""Apply the operator's tools on the map of a line, two banks or paths. A drag that starts on nothing pans the
map.
"""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, Qt

from mgs_gui.coverage.line.restrictions import merged
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.ui.grounds.line.chart import Chart
from mgs_gui.ui.plots.map import PICK_PIXELS, MapPlot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.tools import tools
from mgs_gui.ui.tools.editing import Editing

_NEAR_LINE_PIXELS = 2 * PICK_PIXELS
"""The greatest distance in pixels from a line at which a click adds a mark, or a drag forbids a stretch."""
_STROKE_PIXELS = 3
"""The spacing in pixels at which the pointer's path is sampled while it forbids stretches."""
_MAX_STROKE_STEPS = 200
"""The most samples taken along one mouse movement, which limits the work for a fast stroke."""
_MAX_JUMP_PIXELS = 5 * _NEAR_LINE_PIXELS
"""The longest stretch in pixels that two successive samples may forbid. A longer one means that the nearest
position has jumped, as across a bend.
"""


@dataclass(frozen=True)
class MapPointer(tools.Pointer):
    """The mouse pointer on a map. `x` is the nearest position on the ground, and `y` the pointer's distance
    from it in pixels.
    """

    chart: Chart
    point: tuple[float, float]
    """The pointer's own x and y in the map's coordinates."""
    scenario: Scenario

    @classmethod
    def at(cls, chart: Chart, point: tuple[float, float], pixel: float, scenario: Scenario) -> "MapPointer":
        """Return the pointer for the map coordinates `point`. `pixel` is the length of one screen pixel in
        those coordinates.
        """
        return cls(*chart.nearest(*point, pixel), pixel, True, chart, point, scenario)

    @property
    def rounded(self) -> float:
        """The nearest position on the ground, rounded to suit the zoom."""
        return self.chart.rounded(self.x, super().rounded)

    @property
    def markers(self) -> tuple[type[tools.Marker], ...]:
        """The kinds of mark that can be picked up here, including the ground's own, such as bridges."""
        return (*super().markers, *self.chart.markers)

    def clipped_to(self, scenario: Scenario) -> Position:
        """Return the pointer's position, moved into the planned range. Raise `InputError` on a path that is
        not planned for.
        """
        self.chart.check_site(self.rounded, scenario)
        return super().clipped_to(scenario)

    def finds(self, positions: tuple[Position, ...] | None, *, across: bool = False) -> int | None:
        """Return the index of the mark among `positions` that is under the pointer, or None. With `across`,
        the marks span the river, as bridges do.
        """
        points = self.chart.marks(self.scenario, positions or (), self.pixel)
        reach = PICK_PIXELS * self.pixel
        if across:
            points = self.chart.across(positions or (), self.pixel)
            reach = reach + self.chart.half_width
        distances = np.append(np.nan_to_num(np.hypot(*(points.T - self.point).T), nan=np.inf), np.inf)
        return int(distances.argmin()) if distances.min() <= reach else None


class _ForbidBrush(tools.Tool):
    """A drag that forbids new containers on the stretches of ground along which the pointer passes."""

    name = tools.Forbid.name

    def __init__(self, scenario: Scenario, pressed: tools.Pointer) -> None:
        super().__init__(scenario, pressed)
        self._last = pressed
        self._stretches = list[tuple[float, float]]()

    def at(self, pointer: tools.Pointer) -> Scenario:
        """Extend the stroke to `pointer`, and return the scenario with all stretches passed so
        far forbidden.
        """
        assert isinstance(pointer, MapPointer) and isinstance(self._last, MapPointer)
        start = np.array(self._last.point)
        steps = np.hypot(*(pointer.point - start)) / (_STROKE_PIXELS * pointer.pixel)
        for x, y in np.linspace(start, pointer.point, int(min(steps, _MAX_STROKE_STEPS)) + 2)[1:].tolist():
            last = self._last
            self._last = MapPointer.at(pointer.chart, (x, y), pointer.pixel, pointer.scenario)
            low, high = sorted((last.rounded, self._last.rounded))
            together = pointer.chart.line_of(low) == pointer.chart.line_of(high)
            near = max(last.y, self._last.y) < _NEAR_LINE_PIXELS
            if together and near and 0 < high - low < _MAX_JUMP_PIXELS * pointer.pixel:
                self._stretches.append((low, high))
        if not self._stretches:
            return self.scenario
        closed = merged([*self.scenario.restrictions.forbidden, *self._stretches])
        return tools.with_forbidden(self.scenario, closed)


class MapEditor(Editing, MapPlot):
    """A map of lines on which clicks and drags edit the document with the chosen tool."""

    def __init__(self, document: Document, background: Background) -> None:
        super().__init__(background, axes=False)
        self.edit(document, tools.NewContainer)

    def pointer_at(self, position: QPointF) -> MapPointer:
        """Return the `MapPointer` for this pixel. Raise `InputError` if no map is shown."""
        if self.chart is None:
            raise InputError("There is no map any more.")
        return MapPointer.at(self.chart, self.data_at(position), self.pixel, self.document.require_scenario())

    def _scenario_and_pointer(self, position: QPointF) -> tuple[Scenario, MapPointer] | None:
        """Return the scenario and the pointer at this pixel, or None if the drawn map is not that of the
        present scenario.
        """
        scenario = self.document.scenario
        current = scenario and self.chart and self.chart.key == Chart.key_of(scenario)
        return (scenario, self.pointer_at(position)) if scenario and current else None

    def _tool_for_mark(self, scenario: Scenario, pointer: MapPointer) -> type[tools.Tool] | None:
        """Return the tool that would drag the mark under the pointer, or None. The chosen tool's own marks
        come before containers.
        """
        chosen = [self.tool] if issubclass(self.tool, tools.Marker) and not self.locked else []
        free = self.locked or self.tool in (tools.NewContainer, tools.Draw, tools.Bound)
        containers: list[type[tools.Marker]] = (
            [tools.NewContainer, *tools.always_draggable(scenario)] if free else []
        )
        return tools.marker_kind_under(scenario, pointer, [*chosen, *containers])

    def begin(self, position: QPointF) -> tools.Tool | None:
        """Return the gesture that a drag from this pixel starts, or None if the drag should pan the map."""
        if (under := self._scenario_and_pointer(position)) is None:
            return None
        if self.tool is tools.Forbid and under[1].y < _NEAR_LINE_PIXELS and not self.locked:
            return _ForbidBrush(*under)
        return kind(*under) if (kind := self._tool_for_mark(*under)) else None

    def clicked(self, position: QPointF) -> None:
        """Apply the chosen tool at this pixel, or tell the user why it does not apply there."""
        if self.locked or (under := self._scenario_and_pointer(position)) is None:
            return
        pointer = under[1]
        if self.tool is tools.Erase:
            self.delete_at(position)
        elif self.tool in (tools.Lock, tools.Pin):
            self.add_at(position)
        elif not issubclass(self.tool, tools.Marker):
            elsewhere = "This tool works in the chart of the litter, not on the map."
            self.noted.emit(self.tool.hint if self.tool is tools.Forbid else elsewhere)
        elif pointer.y > _NEAR_LINE_PIXELS + pointer.chart.half_width / self.pixel:
            self.noted.emit("Click nearer to a line.")
        else:
            self.add_at(position)

    def cursor_at(self, position: QPointF) -> Qt.CursorShape | None:
        """Return the mouse cursor for what a press at this pixel would do: move a mark, add one, or pan."""
        if (under := self._scenario_and_pointer(position)) is None:
            return None
        if self._tool_for_mark(*under):
            return Qt.CursorShape.SizeAllCursor
        return Qt.CursorShape.CrossCursor if under[1].y < _NEAR_LINE_PIXELS else Qt.CursorShape.OpenHandCursor

    def scenario_without_item_at(self, position: QPointF) -> Scenario | None:
        """Return the scenario without the mark or forbidden stretch at this pixel, or None if
        there is none.
        """
        under = self._scenario_and_pointer(position)
        return tools.without_item(*under, stretches=under[1].y < PICK_PIXELS) if under else None
