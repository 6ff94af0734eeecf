"""Plan's two editable maps, and the mouse handling that they share: tooltips on containers, and fast
redrawing during drags.
"""

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QMouseEvent
from PySide6.QtWidgets import QToolTip

from mgs_gui.coverage.facts import Known
from mgs_gui.support.limits import FEW_EXISTING
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.grounds.plane.plane_editor import PlaneEditor
from mgs_gui.ui.maps.base_map import BaseMap
from mgs_gui.ui.plan.map_editor import MapEditor
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.tools import tools
from mgs_gui.ui.tools.editing import Editing
from mgs_gui.ui.widgets.controls import plain_tip
from mgs_gui.wording.places import place_names

_MAX_TOOLTIP_COLUMNS = 8
"""The most columns of the containers' file that a container's tooltip lists."""

if TYPE_CHECKING:

    class _EditedMap(Editing, BaseMap): ...

else:
    _EditedMap = object  # Qt allows a class only one widget among its bases.


class _Handling(_EditedMap):
    """A mixin for an editable map that names existing containers in tooltips, and reuses the drawn backdrop
    during a drag that cannot change it.
    """

    def name_at(self, position: QPointF) -> str:
        """Return the tooltip for the existing container at this pixel, or "" if there is none.

        It has the container's name, and then at most 8 lines (`_MAX_TOOLTIP_COLUMNS`) for the columns of its
        file and the date it was set up.
        """
        scenario = self.document.scenario
        if not (scenario and scenario.restrictions.existing and self.frame and self.over_data(position)):
            return ""
        existing = scenario.restrictions.existing
        if (found := self.pointer_at(position).finds(existing)) is None:
            return ""
        name = place_names(scenario, [existing[found]], scenario.band.length / 100)[0]
        known = scenario.facts.by_position.get(existing[found]) or Known()
        details = {**known.columns, "set up on": known.since}
        lines = [f"{header}: {cell}" for header, cell in details.items() if cell and cell not in name]
        return "\n".join([name, *lines[:_MAX_TOOLTIP_COLUMNS]])

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() is QEvent.Type.ToolTip:
            name = self.name_at(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tip(name) if name else "", self)
            return True
        return bool(super().viewportEvent(event))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        only_moves = (
            self.gesture is None or isinstance(self.gesture, tools.NewContainer) or self._drags_one_of_many()
        )
        if event.buttons() & Qt.MouseButton.LeftButton and only_moves and not self.backdrop.held:
            self.backdrop.hold(True)
        super().mouseMoveEvent(event)

    def _drags_one_of_many(self) -> bool:
        """Return whether an existing container is being dragged and there are more than `FEW_EXISTING` of
        them. A ring at the pointer then stands for it.
        """
        return isinstance(self.gesture, tools.Existing) and len(self.gesture.positions) > FEW_EXISTING

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the map, and a ring at the pointer while one of many existing containers is dragged."""
        super().draw(canvas, frame)
        if self._drags_one_of_many():
            canvas.markers("chosen", *self.data_at(self._hover))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.backdrop.hold(False)
        super().mouseReleaseEvent(event)
        self.redo()

    def end_gesture(self, *, cancelled: bool = False) -> None:
        """End the current gesture, and let the backdrop be drawn afresh again."""
        self.backdrop.hold(False)
        super().end_gesture(cancelled=cancelled)


class LinesMap(_Handling, MapEditor):
    """Plan's editable map for a line, two banks or paths."""


class AreaMap(_Handling, PlaneEditor):
    """Plan's editable map for an area."""
