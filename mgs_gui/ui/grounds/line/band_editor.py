"""The band editor: drawing a line's histogram and its band, and placing agents, with the mouse.

`LineStageEditor` is the band editor of the Explore workspace. It has no tool buttons, since the place of a
press decides what a drag does. `BandEditor` is that of the Plan workspace, where the operator picks a tool.
Both turn a drag into a gesture from `ui/tools/tools.py`, which returns a new `Scenario`. The *lane* is the
strip beneath the axis in which the agents stand.
"""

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

_TOOLS_THAT_DRAG_CONTAINERS = (tools.Draw, tools.Bound, tools.NewContainer)
"""The tools with which a press on a container in the lane drags that container instead."""
_LINE_PIXELS = 7
"""The height in pixels above the axis up to which a press still counts as in the lane."""
_EDGE_PIXELS = 6
"""The distance in pixels within which a press grabs the upper or lower edge of the band."""
_BADGE_PIXELS = 14
"""The distance in pixels from the centre of an agent's badge within which a press grabs it."""
_MAX_OVERSHOOT = 1.5
"""The greatest height that a drag can draw, as a multiple of the height at the top of the plot."""
_CURSORS: dict[object, Qt.CursorShape] = {
    tools.Bound: Qt.CursorShape.SizeVerCursor,
    tools.Agent: Qt.CursorShape.PointingHandCursor,
}
"""The mouse cursor that announces each tool. Other tools get a cross."""


class _LineEditing(Editing, _Density):
    """The mouse handling that the two band editors share, as a mixin for a `DensityPlot`."""

    _top_at_press = 0.0
    """The density at the top of the plot when the current gesture began."""

    def tool_at(self, pointer: tools.Pointer, shown: Scenario) -> type[tools.Tool] | None:
        """Return the tool that a press at `pointer` would use on the scenario `shown`, or None."""
        raise NotImplementedError

    def pointer_at(self, position: QPointF) -> tools.Pointer:
        """Convert a pixel position to data units. During a gesture, heights keep the scale of the press."""
        x, y = self.data_at(position)
        scale = self._top_at_press / self.ys[1] if self.gesture else 1.0
        pixel = (self.xs[1] - self.xs[0]) / self.box.width()
        return tools.Pointer(
            float(np.clip(x, *self.xs)), min(y, _MAX_OVERSHOOT * self.ys[1]) * scale, pixel, y < 0
        )

    def begin(self, position: QPointF) -> tools.Tool | None:
        """Start and return the gesture for a press at this pixel, if any, and freeze the axes for it."""
        if not ((shown := self.scenario_as_shown()) and self.top):
            return None
        pointer = self.pointer_at(position)
        if (tool := self.tool_at(pointer, shown)) is None:
            return None
        self._top_at_press = self.top
        self.held = True
        return self.start(tool, pointer)

    def cursor_at(self, position: QPointF) -> Qt.CursorShape | None:
        """Return the mouse cursor that shows what a press at this pixel would do, or None for the default."""
        if not ((shown := self.scenario_as_shown()) and self.top):
            return None
        pointer = self.pointer_at(position)
        grabs = pointer.in_lane and pointer.finds(shown.agents + shown.restrictions.fixed) is not None
        if grabs:
            return Qt.CursorShape.SizeHorCursor
        return _CURSORS.get(self.tool_at(pointer, shown), Qt.CursorShape.CrossCursor)

    def scenario_without_item_at(self, position: QPointF) -> Scenario | None:
        """Return the scenario without the marker or forbidden place at this pixel, or None if none is."""
        return (
            tools.without_item(shown, self.pointer_at(position))
            if (shown := self.scenario_as_shown())
            else None
        )

    def gesture_previewed(self, gesture: tools.Tool) -> None:
        """Rescale the density axis as `gesture` rescaled the histogram.

        The drawing then stays under the pointer.
        """
        self.top = self._top_at_press * gesture.factor
        if abs(gesture.factor - 1) > 1e-9:
            self.noted.emit(f"The histogram is scaled by {gesture.factor:.3g} to keep its total at 1.")

    def end_gesture(self, *, cancelled: bool = False) -> None:
        """End the gesture and release the axes. If it was `cancelled`, restore the density axis."""
        self.top = self._top_at_press if cancelled else self.top
        self.held = False
        super().end_gesture()


class BandEditor(_LineEditing, BandPlot):
    """The band editor of the Plan workspace, in which a drag uses the tool that the operator picked."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.edit(document, tools.NewContainer)

    def tool_at(self, pointer: tools.Pointer, shown: Scenario) -> type[tools.Tool] | None:
        """Return the picked tool, or None if editing is locked. A press on a container may drag
        it instead.
        """
        if pointer.in_lane and (self.locked or self.tool in _TOOLS_THAT_DRAG_CONTAINERS):
            if pointer.finds(shown.agents) is not None:
                return tools.NewContainer
            if pointer.finds(shown.restrictions.fixed) is not None:
                return tools.Existing
        return None if self.locked else self.tool


class LineStageEditor(_LineEditing, LineStage):
    """The band editor of the Explore workspace: the stage of a line, edited without tool buttons.

    A drag across the bars draws the histogram, one on an edge of the band moves that bound, and a press
    beneath the bars adds or moves an agent.
    """

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.edit(document, tools.Draw)

    def pointer_at(self, position: QPointF) -> tools.Pointer:
        """Convert a pixel position to data units, allowing for badges that are wide and reach
        above the axis.
        """
        scale = self.frame.theme.scale if self.frame else 1.0
        pointer = super().pointer_at(position)
        pointer = replace(pointer, pixel=pointer.pixel * scale * _BADGE_PIXELS / tools.REACH_PIXELS)
        above = (self.point_of(0, 0).y() - position.y()) / scale
        on_a_badge = above < _BADGE_PIXELS and pointer.finds(tuple(self.positions)) is not None
        return replace(pointer, in_lane=above < _LINE_PIXELS or on_a_badge)

    def tool_at(self, pointer: tools.Pointer, shown: Scenario) -> type[tools.Tool] | None:
        """Return the tool for a press at `pointer`: it moves a marker or a bound, adds a point, or draws."""
        if pointer.in_lane:
            return tools.marker_kind_under(shown, pointer, (tools.Agent, tools.Existing)) or tools.Agent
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
