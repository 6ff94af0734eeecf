"""The map on which the user draws and edits lines over a survey's points, with undo."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QMouseEvent

from mgs_gui.coverage.projection import Projection
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.survey.maps.geodesy import DEGREE_DIGITS
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.base_map import AXES, BaseMap
from mgs_gui.ui.maps.layers import OSM_LINES, draw_spaced, project_on_segments, without_outliers
from mgs_gui.ui.maps.surroundings import draw_background, draw_margins
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.sketch import Sketch

GESTURES = (
    "Click from point to point to draw a line, and double-click to end it. Click on a line to start a "
    "branch, or on its end to continue it. Drag a point or a line to correct it. Right-click deletes a point "
    "or a piece, and with Shift the whole line. Drag elsewhere to move the map, and turn the wheel to zoom."
)
"""The instructions for drawing with the mouse, which are shown above the map."""
_PICK_PIXELS = 8
"""The distance in pixels within which the pointer picks a point or a segment of a line."""
_DRAG_START_PIXELS = 4
"""The distance that the pointer must move with the button down before a click becomes a drag."""
_MAX_HANDLES = 400
"""The most points of lines that get a marker. With more in view, none does, since they would hide
the lines.
"""
_UNDO_STEPS = 200
"""The number of earlier drawings that are kept for undo, besides the latest."""


class _Hit(NamedTuple):
    """The point or the segment of the drawing that lies under the pointer."""

    point: int
    """The index of the point, or of the segment's first point."""
    on_point: bool
    """Whether the pointer is on the point itself, rather than on the segment that follows it."""
    place: Array
    """The longitude and latitude of the spot on the line."""


class SketchMap(BaseMap):
    """A map that edits a `Sketch` with the mouse. The survey's `places` are rows of longitude and
    latitude.
    """

    edited = Signal()

    def __init__(self, places: Array, sketch: Sketch, background: Background) -> None:
        tip = "The survey's points, and the lines that you draw."
        super().__init__("Drawing", tip, background, axes=False)
        self.projection = Projection(*np.median(places, axis=0))
        self._places = self.projection.of(*places.T)
        self._framed_places = without_outliers(self._places)
        self.open_end: int | None = None
        """The index of the point from which the line being drawn continues, or None if no line is being
        drawn.
        """
        self.done = list[Sketch]()
        """The earlier drawings that Undo returns to, the latest last."""
        self.undone = list[Sketch]()
        """The drawings that Redo returns to, the next one last."""
        self._pressed: tuple[QPointF, _Hit] | None = None
        self._dragged: Mask | None = None
        """Which of the drawing's points are being dragged (several at a junction), or None."""
        self._pointer: tuple[float, float] | None = None
        self.sketch = sketch
        self._projected = self.projection.of(*sketch.points.T[:2]).T

    def change(self, sketch: Sketch, open_end: int | None = None) -> None:
        """Replace the drawing by `sketch`, as one step that can be undone. Drawing continues from the point
        with index `open_end`, if given.
        """
        self.done = [*self.done[-_UNDO_STEPS:], self.sketch]
        self.undone = []
        self._show(sketch, open_end)

    def step(self, forwards: bool) -> None:
        """Redo one edit if `forwards`, or else undo one."""
        source, sink = (self.undone, self.done) if forwards else (self.done, self.undone)
        if source and self._dragged is None:
            sink.append(self.sketch)
            sketch = source.pop()
            at_end = self.open_end == len(self.sketch.owners) - 1
            drawing = at_end and len(sketch.names) == len(self.sketch.names)
            self._pressed = None
            self._show(sketch, len(sketch.owners) - 1 if drawing and len(sketch.owners) else None)

    def end_line(self) -> bool:
        """Finish the line that is being drawn, and return whether there was one."""
        drawing = self.open_end is not None
        if drawing:
            self._show(self.sketch.without(np.zeros(len(self.sketch.owners), dtype=bool)), None)
        return drawing

    def _show(self, sketch: Sketch, open_end: int | None) -> None:
        """Make `sketch` the drawing without recording an undo step. Drawing continues from the point with
        index `open_end`, unless that is None.
        """
        self.sketch = sketch
        self.open_end = open_end
        self._projected = self.projection.of(*sketch.points.T[:2]).T
        self.redo()
        self.edited.emit()

    def prepare(self, frame: Frame) -> None:
        """Set the title and the legend, and fit the view to the places that it is to show."""
        entries = [("count", "survey point"), ("histogram", "line"), ("handle", "point of a line")]
        self.describe("Drawing", entries, *AXES)
        self.frame_points(self.projection, self._framed_places)

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the background, the survey's points, and the sketched lines with their handles."""
        credit = draw_background(canvas, self.background, self.projection, self.tiles)
        draw_spaced(canvas, "count", self._places, 3)
        flat = self._projected
        first = np.flatnonzero(self.sketch.joined)
        canvas.segments("histogram", *flat[first].T, *flat[first + 1].T)
        shown = flat[canvas.shows(*flat.T)]
        if len(shown) <= _MAX_HANDLES:
            canvas.markers("handle", *shown.T)
        if self.open_end is not None:
            canvas.markers("chosen", *flat[self.open_end])
            if self._pointer:
                canvas.line("limit", *np.transpose([flat[self.open_end], self._pointer]))
        credit = credit or OSM_LINES * ("OpenStreetMap" in self.sketch.source)
        draw_margins(canvas, credit, self.problem, self._framed_places)

    def _longitude_latitude(self, x: float, y: float) -> Array:
        """Return the rounded longitude and latitude of the map's point `x`, `y` (in kilometres)."""
        return np.nan_to_num(self.projection.of([x], [y], inverse=True)[:, 0], posinf=0).round(DEGREE_DIGITS)

    def _hit(self, position: QPointF) -> _Hit | None:
        """Return the drawing's point near this pixel, or else its segment near it, or else None."""
        point = np.array(self.data_at(position))
        flat = self._projected
        reach = _PICK_PIXELS * self.pixel
        if not len(flat):
            return None
        if (apart := np.hypot(*(flat - point).T)).min() <= reach:
            return _Hit(index := int(apart.argmin()), True, self.sketch.points[index, :2])
        shares, apart = project_on_segments(flat[:-1], flat[1:], point)
        if not (near := self.sketch.joined & (apart <= reach)).any():
            return None
        index = int(np.where(near, apart, np.inf).argmin())
        return _Hit(
            index,
            False,
            self._longitude_latitude(*flat[index] + shares[index] * (flat[index + 1] - flat[index])),
        )

    def clicked(self, position: QPointF) -> None:
        """Start, extend, resume or end a line at this pixel, snapping to any line that is hit."""
        hit = self._hit(position)
        self._add(hit, hit.place if hit else self._longitude_latitude(*self.data_at(position)))

    def _add(self, hit: _Hit | None, place: Array) -> None:
        """Handle a click at `place` (longitude and latitude): start, extend, resume or end a line. `hit` is
        the part of the drawing that was clicked, if any.
        """
        sketch = self.sketch
        end = self.open_end
        if hit and hit.on_point:
            if end is not None and sketch.coinciding(end)[hit.point]:
                self.end_line()
                return
            if end is None and sketch.is_end(hit.point) and sketch.coinciding(hit.point).sum() == 1:
                self._show(sketch, hit.point)
                return
        elif hit:  # Both lines get the point, so that they stay joined when it is dragged.
            sketch = sketch.inserted(hit.point, hit.place)
            if end is not None and end > hit.point:
                end += 1
        if end is None:
            self.change(sketch.begun(place), len(sketch.owners))
        else:
            sketch, end = sketch.extended(end, place)
            self.change(sketch, None if hit else end)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        left = event.button() is Qt.MouseButton.LeftButton and self.over_data(event.position())
        if left and (hit := self._hit(event.position())):
            self._pressed = event.position(), hit
        else:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.end_line()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = self.data_at(event.position())
        if self._pressed is None:
            super().mouseMoveEvent(event)
            self.viewport().update()
            return
        start, hit = self._pressed
        if self._dragged is None and (event.position() - start).manhattanLength() >= _DRAG_START_PIXELS:
            self.change(self.sketch if hit.on_point else self.sketch.inserted(hit.point, hit.place))
            self._dragged = self.sketch.coinciding(hit.point + (not hit.on_point))
        if self._dragged is not None:
            self._show(self.sketch.moved(self._dragged, self._longitude_latitude(*self._pointer)), None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() is not Qt.MouseButton.LeftButton:
            super().mouseReleaseEvent(event)
            return
        _, hit = self._pressed
        dragged = self._dragged
        self._pressed = None
        self._dragged = None
        if dragged is None:
            self._add(hit, hit.place)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """On a right-click, end the line being drawn, or else delete the point or segment there (with Shift,
        its whole line).
        """
        if self._pressed or self.end_line() or (hit := self._hit(QPointF(event.pos()))) is None:
            return
        sketch = self.sketch
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.change(sketch.without(sketch.owners == sketch.owners[hit.point]))
        elif hit.on_point:
            self.change(sketch.without(sketch.coinciding(hit.point)))
        else:
            self.change(sketch.cut(hit.point))
