"""Editing the plane with the mouse: `PlaneEditor` in the Plan workspace, and `PlaneStageEditor`
in Explore.
"""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.grounds.plane.plane_plot import PlanePlot
from mgs_gui.ui.grounds.plane.plane_tools import Brush, Lasso, Paint, PaintUncertainty, PlanePointer
from mgs_gui.ui.grounds.plane.stage import PlaneStage
from mgs_gui.ui.maps.base_map import BaseMap
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.tools import tools
from mgs_gui.ui.tools.editing import Editing

if TYPE_CHECKING:
    _Map = BaseMap
else:
    _Map = object  # Qt allows a class only one widget among its bases

BRUSHES = {0.04: "small", 0.08: "medium", 0.16: "large"}
"""The name of each brush size, by its radius as a share of the ground's diagonal."""


class _PlaneEditing(Editing, _Map):
    """The mouse handling that the two editors of the plane share, as a mixin for a `BaseMap`."""

    brush = 0.08
    """The brush's radius, as a share of the ground's diagonal."""

    def draggable(self, shown: Scenario) -> list[type[tools.Marker]]:
        """Return the kinds of marker that a press can grab in the scenario `shown`, the preferred first."""
        raise NotImplementedError

    def tool_without_marker(self, shown: Scenario) -> type[tools.Tool] | None:
        """Return the tool for a press that hits no marker, or None if such a drag pans the view."""
        raise NotImplementedError

    def pointer_at(self, position: QPointF) -> PlanePointer:
        """Return the pointer at this pixel, in data units and clipped to the view, with the brush's size."""
        x, y = np.clip(self.data_at(position), *np.transpose([self.xs, self.ys])).tolist()
        radius = self.brush * self.document.require_scenario().band.length
        shifted = bool(self.modifiers & Qt.KeyboardModifier.ShiftModifier)
        return PlanePointer(x, y, self.pixel, True, radius, shifted)

    def scenario_as_shown(self) -> Scenario | None:
        """Return the scenario with its agents where they are drawn, or None if no plane is on screen."""
        shown = super().scenario_as_shown()
        return shown if shown and shown.grid and self.frame else None

    def begin(self, position: QPointF) -> tools.Tool | None:
        """Start and return the gesture for a press at this pixel, or None if the press edits nothing."""
        if (shown := self.scenario_as_shown()) is None:
            return None
        pointer = self.pointer_at(position)
        tool = tools.marker_kind_under(shown, pointer, self.draggable(shown)) or self.tool_without_marker(
            shown
        )
        return self.start(tool, pointer) if tool else None

    def cursor_at(self, position: QPointF) -> Qt.CursorShape | None:
        """Return the mouse cursor for this pixel: arrows over a marker that can be dragged, else a cross."""
        if (shown := self.scenario_as_shown()) is None:
            return None
        held = tools.marker_kind_under(shown, self.pointer_at(position), self.draggable(shown))
        return Qt.CursorShape.SizeAllCursor if held else Qt.CursorShape.CrossCursor

    def scenario_without_item_at(self, position: QPointF) -> Scenario | None:
        """Return the scenario without the marker or forbidden place at this pixel, or None if none is."""
        return (
            tools.without_item(shown, self.pointer_at(position))
            if (shown := self.scenario_as_shown())
            else None
        )


class PlaneEditor(_PlaneEditing, PlanePlot):
    """The editable map of an area in the Plan workspace, where the operator picks a tool."""

    def __init__(self, document: Document, background: Background | None = None) -> None:
        super().__init__(background)
        self.edit(document, tools.NewContainer)

    def draggable(self, shown: Scenario) -> list[type[tools.Marker]]:
        """Return the kinds of marker that a press can grab with the picked tool, in order of preference."""
        kinds: list[type[tools.Marker]] = []
        if issubclass(self.tool, tools.Marker) and not self.locked:
            kinds.append(self.tool)
        if self.locked or self.tool is tools.NewContainer:
            kinds += [tools.NewContainer, *tools.always_draggable(shown)]
        return kinds

    def tool_without_marker(self, shown: Scenario) -> type[tools.Tool] | None:
        """Return the lasso if it is the picked tool, or else None, so that a drag pans the view."""
        return Lasso if self.tool is Lasso and not self.locked else None

    def clicked(self, position: QPointF) -> None:
        """Apply the picked tool at this pixel, after a click without a drag."""
        if self.locked or not self.scenario_as_shown():
            return
        if self.tool is tools.Erase:
            self.delete_at(position)
        else:
            self.add_at(position)


class PlaneStageEditor(_PlaneEditing, PlaneStage):
    """The editable stage of the plane. A drag paints, a click adds an agent, and Ctrl-click a
    sample point.
    """

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.edit(document, tools.Agent)

    def show_layer(self, layer: str) -> None:
        """Show the layer with this key of `stage.LAYERS`, which also decides what a drag paints."""
        self.layer = layer
        self.redo()

    def draggable(self, shown: Scenario) -> list[type[tools.Marker]]:
        """Return the kinds of marker that a press can grab: agents first, Wasserstein points last."""
        kinds: list[type[tools.Marker]] = [tools.Agent, *tools.always_draggable(shown)]
        return [*kinds, tools.Point] if shown.wasserstein else kinds

    def tool_without_marker(self, shown: Scenario) -> type[tools.Tool] | None:
        """Return the tool for a press that hits no marker: a brush, with Ctrl a sample point, or
        else None.
        """
        if self.modifiers & Qt.KeyboardModifier.ControlModifier and (shown.haar or shown.wasserstein):
            return tools.Point
        if not shown.variant.has_band:
            return None
        return PaintUncertainty if self.layer == "uncertainty" else Paint

    def clicked(self, position: QPointF) -> None:
        """Add an agent at this pixel."""
        if self.scenario_as_shown():
            self.add_at(position)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        stroke = self.gesture
        super().mouseReleaseEvent(event)
        if isinstance(stroke, Brush) and not stroke.dragged and self.gesture is None:
            self.clicked(event.position())

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the stage, and the brush's outline while the user paints with it."""
        super().draw(canvas, frame)
        if isinstance(self.gesture, Brush) and self.gesture.dragged:
            canvas.circle("brush", *self.data_at(self._hover), self.brush * self.gesture.scenario.band.length)
