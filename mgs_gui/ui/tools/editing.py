"""The mixin that makes a plot editable: it turns mouse events into gestures, previews and undo steps."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.ui.drawing.plot import PlotMixin
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.tools import tools


class Editing(PlotMixin):
    """A mixin that lets the mouse edit the document through a plot.

    A press starts a gesture, each move previews its result, the release commits it, and Esc cancels it. List
    the mixin before the plot among a class's bases, call `edit` in the constructor, and implement the methods
    that raise NotImplementedError. A parameter `position` is in the widget's pixels.
    """

    def edit(self, document: Document, tool: type[tools.Tool]) -> None:
        """Set the plot up to edit `document`, with `tool` as the active tool."""
        self.tool = tool
        self.locked = False
        """Whether editing is off, so that a stray click in a talk changes nothing. Agents still drag."""
        self.document = document
        self.gesture: tools.Tool | None = None
        self.modifiers = Qt.KeyboardModifier.NoModifier
        """The keys that were held at the latest press."""
        self._hover = QPointF()
        document.replaced.connect(self.end_gesture)

    def pointer_at(self, position: QPointF) -> tools.Pointer:
        """Return the pointer at this pixel position, in data units."""
        raise NotImplementedError

    def begin(self, position: QPointF) -> tools.Tool | None:
        """Start and return the gesture for a press at this pixel, or None if the press edits nothing."""
        raise NotImplementedError

    def scenario_without_item_at(self, position: QPointF) -> Scenario | None:
        """Return the scenario without the marker or forbidden place at this pixel, or None if
        there is none.
        """
        raise NotImplementedError

    def cursor_at(self, position: QPointF) -> Qt.CursorShape | None:
        """Return the mouse cursor to show over this pixel, or None for the default."""
        raise NotImplementedError

    def scenario_as_shown(self) -> Scenario | None:
        """Return the scenario with its agents where the run on screen has them, or None without one."""
        scenario = self.document.scenario
        if scenario and self.frame and self.frame.step and self.frame.subject is self.document.subject:
            return scenario.starting_at(self.frame.x)
        return scenario

    def start(self, tool: type[tools.Tool], pointer: tools.Pointer) -> tools.Tool:
        """Return a new gesture of `tool`, pressed at `pointer`.

        A gesture with an agent starts from where the agents are drawn. Any other keeps the run's starting
        point.
        """
        shown = self.scenario_as_shown() if tool is tools.Agent else None
        return tool(shown or self.document.require_scenario(), pointer)

    def add_at(self, position: QPointF) -> None:
        """Apply the active tool as a single click at this pixel, for plots in which a drag pans the view."""
        if self.document.scenario:
            try:
                gesture = self.start(self.tool, pointer := self.pointer_at(position))
                changed = gesture.at(pointer)
                self.document.edit(gesture.text, changed)
            except InputError as error:
                self.noted.emit(str(error))

    def gesture_previewed(self, gesture: tools.Tool) -> None:
        """React after `gesture` has previewed a changed scenario. Subclasses may override this hook."""

    def end_gesture(self, *, cancelled: bool = False) -> None:
        """End the current gesture, if any. Committing or cancelling its edit is left to the caller."""
        if self.gesture:
            self.gesture = None
            self.redo()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton and self.over_data(event.position()):
            self.end_gesture()
            self.point_at(None)
            self.modifiers = event.modifiers()
            self.gesture = self.begin(event.position())
            if self.gesture:
                self._follow(self.gesture, event.position())
                return
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover = event.position()
        if self.gesture:
            self._follow(self.gesture, event.position())
            self.hovered.emit(None)
            return
        super().mouseMoveEvent(event)
        if self.over_data(event.position()) and (shape := self.cursor_at(event.position())) is not None:
            self.viewport().setCursor(shape)
        else:
            self.viewport().unsetCursor()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture = self.gesture
        if gesture and event.button() is Qt.MouseButton.LeftButton:
            self.end_gesture()
            self.document.commit(gesture.text)
        else:
            super().mouseReleaseEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() is QContextMenuEvent.Reason.Mouse
        if not (self.gesture or (by_mouse and self.delete_at(QPointF(event.pos())))):
            super().contextMenuEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.gesture:
            self.end_gesture(cancelled=True)
            self.document.cancel()
        elif not (event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.delete_at(self._hover)):
            super().keyPressEvent(event)

    def delete_at(self, position: QPointF) -> bool:
        """Delete the marker or forbidden place at this pixel.

        Return whether there was one, even if it must stay.
        """
        try:
            smaller = (
                self.scenario_without_item_at(position)
                if self.over_data(position) and not self.locked
                else None
            )
        except InputError as error:
            self.noted.emit(str(error))
            return True
        if smaller:
            self.document.edit("delete", smaller)
            self.noted.emit("Removed. Undo brings it back.")
        return bool(smaller)

    def _follow(self, gesture: tools.Tool, position: QPointF) -> None:
        """Move `gesture` to this pixel and preview the result, or tell the user why it is refused."""
        try:
            scenario = gesture.at(self.pointer_at(position))
        except InputError as error:
            self.noted.emit(str(error))
            return
        if scenario is gesture.scenario and self.frame and self.frame.step:
            return  # a press that changes nothing leaves the run alone
        self.document.preview(scenario)
        self.gesture_previewed(gesture)
