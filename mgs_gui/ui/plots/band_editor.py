"""The band plot with its tools: pointer events in, previews and undo steps out."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.ui.plots import tools
from mgs_gui.ui.plots.band import BandPlot
from mgs_gui.ui.state.document import Document

_YIELDING = (tools.Draw, tools.Bound, tools.Agent, tools.Container)


class BandEditor(BandPlot):
    noted = Signal(str)

    def __init__(self, document: Document, plain: bool = False) -> None:
        super().__init__(plain)
        self.tool: type[tools.Tool] = tools.Container if plain else tools.Draw
        self.locked = False
        """In front of an audience, a stray click must not redraw the band. Agents can still be dragged."""
        self._document = document
        self._gesture: tools.Tool | None = None
        self._top_at_press = 0.0
        self._hover = QPointF()
        document.replaced.connect(self._let_go)

    def _pointer(self, position: QPointF) -> tools.Pointer:
        """During a gesture, heights are in the units that the axis had at the press."""
        x, y = self.data_at(position)
        scale = self._top_at_press / self.ys[1] if self._gesture else 1.0
        pixel = (self.xs[1] - self.xs[0]) / self.box.width()
        return tools.Pointer(float(np.clip(x, *self.xs)), min(y, 1.5 * self.ys[1]) * scale, pixel, y < 0)

    def _as_shown(self) -> Scenario | None:
        """The scenario with its agents where they are drawn, for gestures that take hold of one."""
        scenario = self._document.scenario
        if scenario and self.frame and self.frame.subject is self._document.subject:
            return replace(scenario, agents=tuple(self.frame.x.tolist()))
        return scenario

    def _tool_at(self, pointer: tools.Pointer, shown: Scenario) -> type[tools.Tool] | None:
        """A marker in the lane can be dragged whatever the tool."""
        if pointer.in_lane and (self.locked or self.tool in _YIELDING):
            if pointer.finds(shown.agents) is not None:
                return tools.Container if self.plain else tools.Agent
            if pointer.finds(shown.restrictions.fixed) is not None:
                return tools.Existing
        return None if self.locked else self.tool

    def mousePressEvent(self, event: QMouseEvent) -> None:
        scenario, shown = self._document.scenario, self._as_shown()
        left = event.button() is Qt.MouseButton.LeftButton
        if not (left and scenario and shown and self.top and self.over_data(event.position())):
            super().mousePressEvent(event)
            return
        self._let_go()
        pointer = self._pointer(event.position())
        tool = self._tool_at(pointer, shown)
        if tool is None:
            return
        on_agent = tool is tools.Agent or (
            tool is tools.Erase and pointer.in_lane and pointer.finds(shown.agents) is not None
        )
        self._gesture = tool(shown if on_agent else scenario, pointer)
        self._top_at_press, self.held = self.top, True
        self._follow(self._gesture, event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover = event.position()
        if self._gesture:
            self._follow(self._gesture, event.position())
            self.hovered.emit(None)
            return
        super().mouseMoveEvent(event)
        shown = self._as_shown()
        if shown and self.top and self.over_data(event.position()):
            pointer = self._pointer(event.position())
            grabs = pointer.in_lane and pointer.finds(shown.agents + shown.restrictions.fixed) is not None
            self.viewport().setCursor(Qt.CursorShape.SizeHorCursor if grabs else Qt.CursorShape.CrossCursor)
        else:
            self.viewport().unsetCursor()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture = self._gesture
        if gesture and event.button() is Qt.MouseButton.LeftButton:
            self._let_go()
            self._document.commit(gesture.text)
        else:
            super().mouseReleaseEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() is QContextMenuEvent.Reason.Mouse
        if not (self._gesture or (by_mouse and self._delete_at(QPointF(event.pos())))):
            super().contextMenuEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._gesture:
            self.top = self._top_at_press
            self._let_go()
            self._document.cancel()
        elif not (event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self._delete_at(self._hover)):
            super().keyPressEvent(event)

    def _delete_at(self, position: QPointF) -> bool:
        shown = None if self.locked else self._as_shown()
        smaller = shown and self.over_data(position) and tools.without_item(shown, self._pointer(position))
        if isinstance(smaller, Scenario):
            self._document.edit("delete", smaller)
            self.noted.emit("Removed. Undo brings it back.")
        return bool(smaller)

    def _follow(self, gesture: tools.Tool, position: QPointF) -> None:
        try:
            scenario = gesture.at(self._pointer(position))
        except InputError as error:
            self.noted.emit(str(error))
            return
        if scenario is gesture.scenario and self.frame and self.frame.step:
            return  # a press that changes nothing leaves the run alone
        self._document.preview(scenario)
        # The axis takes up the scaling, so the drawing stays under the pointer while the numbers change.
        self.top = self._top_at_press * gesture.factor
        if abs(gesture.factor - 1) > 1e-9:
            self.noted.emit(f"The drawing is scaled by {gesture.factor:.3g} to a total of 1; see the axis.")

    def _let_go(self) -> None:
        if self._gesture:
            self._gesture, self.held = None, False
            self.redo()
