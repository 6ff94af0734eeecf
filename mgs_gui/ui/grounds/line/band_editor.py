"""Editing a line with the pointer: the operator's plot has tools, and the stage needs none."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, Qt

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.ui.grounds.line.band_plot import BandPlot
from mgs_gui.ui.grounds.line.density_plot import DensityPlot
from mgs_gui.ui.grounds.line.stage import LineStage
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.tools import tools
from mgs_gui.ui.tools.editing import Editing

if TYPE_CHECKING:
    _Density = DensityPlot
else:
    _Density = object  # Qt allows a class only one widget among its bases

_YIELDING = (tools.Draw, tools.Bound, tools.NewContainer)
_LINE_PIXELS = 7
"""A press this close above the line counts as on it."""
_EDGE_PIXELS = 6
"""A press this close to an edge of the band takes hold of it."""
_BADGE_PIXELS = 14
_CURSORS: dict[object, Qt.CursorShape] = {
    tools.Bound: Qt.CursorShape.SizeVerCursor,
    tools.Agent: Qt.CursorShape.PointingHandCursor,
}


class _LineEditing(Editing, _Density):
    _top_at_press = 0.0

    def tool_at(self, pointer: tools.Pointer, shown: Scenario) -> type[tools.Tool] | None:
        """The kind of gesture that a press starts here."""
        raise NotImplementedError

    def pointer_at(self, position: QPointF) -> tools.Pointer:
        """During a gesture, heights are in the units that the axis had at the press."""
        x, y = self.data_at(position)
        scale = self._top_at_press / self.ys[1] if self.gesture else 1.0
        pixel = (self.xs[1] - self.xs[0]) / self.box.width()
        return tools.Pointer(float(np.clip(x, *self.xs)), min(y, 1.5 * self.ys[1]) * scale, pixel, y < 0)

    def begin(self, position: QPointF) -> tools.Tool | None:
        if not ((shown := self.as_shown()) and self.top):
            return None
        pointer = self.pointer_at(position)
        if (tool := self.tool_at(pointer, shown)) is None:
            return None
        self._top_at_press = self.top
        self.held = True
        return self.start(tool, pointer)

    def cursor_at(self, position: QPointF) -> Qt.CursorShape | None:
        if not ((shown := self.as_shown()) and self.top):
            return None
        pointer = self.pointer_at(position)
        grabs = pointer.in_lane and pointer.finds(shown.agents + shown.restrictions.fixed) is not None
        if grabs:
            return Qt.CursorShape.SizeHorCursor
        return _CURSORS.get(self.tool_at(pointer, shown), Qt.CursorShape.CrossCursor)

    def less_item(self, position: QPointF) -> Scenario | None:
        return tools.without_item(shown, self.pointer_at(position)) if (shown := self.as_shown()) else None

    def followed(self, gesture: tools.Tool) -> None:
        """The axis takes up the scaling, so the drawing stays under the pointer while the numbers change."""
        self.top = self._top_at_press * gesture.factor
        if abs(gesture.factor - 1) > 1e-9:
            self.noted.emit(f"The drawing is scaled by {gesture.factor:.3g} to a total of 1; see the axis.")

    def let_go(self, *, cancelled: bool = False) -> None:
        self.top = self._top_at_press if cancelled else self.top
        self.held = False
        super().let_go()


class BandEditor(_LineEditing, BandPlot):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.edit(document, tools.NewContainer)

    def tool_at(self, pointer: tools.Pointer, shown: Scenario) -> type[tools.Tool] | None:
        """A marker in the lane can be dragged with the drawing tools too."""
        if pointer.in_lane and (self.locked or self.tool in _YIELDING):
            if pointer.finds(shown.agents) is not None:
                return tools.NewContainer
            if pointer.finds(shown.restrictions.fixed) is not None:
                return tools.Existing
        return None if self.locked else self.tool


class LineStageEditor(_LineEditing, LineStage):
    """What a press does depends on where it lands."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.edit(document, tools.Draw)

    def pointer_at(self, position: QPointF) -> tools.Pointer:
        """An agent's badge reaches above the line, and is wider than a marker."""
        scale = self.frame.theme.scale if self.frame else 1.0
        pointer = super().pointer_at(position)
        pointer = replace(pointer, pixel=pointer.pixel * scale * _BADGE_PIXELS / tools.REACH_PIXELS)
        above = (self.point_of(0, 0).y() - position.y()) / scale
        on_a_badge = above < _BADGE_PIXELS and pointer.finds(tuple(self.positions)) is not None
        return replace(pointer, in_lane=above < _LINE_PIXELS or on_a_badge)

    def tool_at(self, pointer: tools.Pointer, shown: Scenario) -> type[tools.Tool] | None:
        if pointer.in_lane:
            return tools.held_marker(shown, pointer, (tools.Agent, tools.Existing)) or tools.Agent
        with_control = self.modifiers & Qt.KeyboardModifier.ControlModifier
        if shown.wasserstein or (shown.haar and with_control):
            return tools.Point
        band = shown.line
        cell = band.edges[1:-1].searchsorted(pointer.x)
        to_edge = min(abs(pointer.y - band.lower[cell]), abs(pointer.y - band.upper[cell]))
        to_top = abs(pointer.y - band.expected[cell] / band.widths[cell])
        pixel = (self.ys[1] - self.ys[0]) / self.box.height()
        on_edge = to_edge <= _EDGE_PIXELS * pixel and to_edge < to_top - pixel
        return tools.Bound if on_edge else tools.Draw
