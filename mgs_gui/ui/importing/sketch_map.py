"""The map on which lines are drawn over a survey's points."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QMouseEvent

from mgs_gui.coverage.projection import Projection
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.survey.maps.geodesy import DEGREE_DIGITS
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.base_map import AXES, BaseMap
from mgs_gui.ui.maps.layers import OSM_LINES, draw_spaced, on_segments, without_strays
from mgs_gui.ui.maps.surroundings import draw_background, draw_margins
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.sketch import Sketch

GESTURES = (
    "Click from point to point; double-click or right-click ends the line. Click a line to branch off, or "
    "its end to go on. Drag a point, or a line between two, to correct it. Right-click deletes a point or a "
    "piece; with Shift, the whole line. Drag elsewhere to move the map; the wheel zooms."
)
_REACH = 8
_MOST_HANDLES = 400
_UNDO_STEPS = 200


class _Hit(NamedTuple):
    point: int
    on_point: bool
    """Or else on the segment that follows it."""
    place: Array


class SketchMap(BaseMap):
    edited = Signal()

    def __init__(self, places: Array, sketch: Sketch, background: Background) -> None:
        tip = "The survey's points, and the lines that you draw."
        super().__init__("Drawing", tip, background, axes=False)
        self.projection = Projection(*np.median(places, axis=0))
        self._places = self.projection.of(*places.T)
        self._usual = without_strays(self._places)
        self.open_end: int | None = None
        """The point from which the line that is being drawn goes on."""
        self.done = list[Sketch]()
        self.undone = list[Sketch]()
        self._pressed: tuple[QPointF, _Hit] | None = None
        self._dragged: Mask | None = None
        self._pointer: tuple[float, float] | None = None
        self.sketch = sketch
        self._flat = self.projection.of(*sketch.points.T[:2]).T

    def change(self, sketch: Sketch, open_end: int | None = None) -> None:
        """One step of undo."""
        self.done = [*self.done[-_UNDO_STEPS:], self.sketch]
        self.undone = []
        self._show(sketch, open_end)

    def step(self, forwards: bool) -> None:
        source, sink = (self.undone, self.done) if forwards else (self.done, self.undone)
        if source and self._dragged is None:
            sink.append(self.sketch)
            sketch = source.pop()
            at_end = self.open_end == len(self.sketch.owners) - 1
            drawing = at_end and len(sketch.names) == len(self.sketch.names)
            self._pressed = None
            self._show(sketch, len(sketch.owners) - 1 if drawing and len(sketch.owners) else None)

    def end_line(self) -> bool:
        """False if none was being drawn."""
        drawing = self.open_end is not None
        if drawing:
            self._show(self.sketch.without(np.zeros(len(self.sketch.owners), dtype=bool)), None)
        return drawing

    def _show(self, sketch: Sketch, open_end: int | None) -> None:
        self.sketch = sketch
        self.open_end = open_end
        self._flat = self.projection.of(*sketch.points.T[:2]).T
        self.redo()
        self.edited.emit()

    def prepare(self, frame: Frame) -> None:
        entries = [("count", "survey point"), ("histogram", "line"), ("handle", "point of a line")]
        self.describe("Drawing", entries, *AXES)
        self.frame_points(self.projection, self._usual)

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        credit = draw_background(canvas, self.background, self.projection, self.tiles)
        draw_spaced(canvas, "count", self._places, 3)
        flat = self._flat
        first = np.flatnonzero(self.sketch.joined)
        canvas.segments("histogram", *flat[first].T, *flat[first + 1].T)
        shown = flat[canvas.shows(*flat.T)]
        if len(shown) <= _MOST_HANDLES:
            canvas.markers("handle", *shown.T)
        if self.open_end is not None:
            canvas.markers("chosen", *flat[self.open_end])
            if self._pointer:
                canvas.line("limit", *np.transpose([flat[self.open_end], self._pointer]))
        credit = credit or OSM_LINES * ("OpenStreetMap" in self.sketch.source)
        draw_margins(canvas, credit, self.problem, self._usual)

    def _place(self, x: float, y: float) -> Array:
        return np.nan_to_num(self.projection.of([x], [y], inverse=True)[:, 0], posinf=0).round(DEGREE_DIGITS)

    def _hit(self, position: QPointF) -> _Hit | None:
        point = np.array(self.data_at(position))
        flat = self._flat
        reach = _REACH * self.pixel
        if not len(flat):
            return None
        if (apart := np.hypot(*(flat - point).T)).min() <= reach:
            return _Hit(index := int(apart.argmin()), True, self.sketch.points[index, :2])
        shares, apart = on_segments(flat[:-1], flat[1:], point)
        if not (near := self.sketch.joined & (apart <= reach)).any():
            return None
        index = int(np.where(near, apart, np.inf).argmin())
        return _Hit(index, False, self._place(*flat[index] + shares[index] * (flat[index + 1] - flat[index])))

    def clicked(self, position: QPointF) -> None:
        hit = self._hit(position)
        self._add(hit, hit.place if hit else self._place(*self.data_at(position)))

    def _add(self, hit: _Hit | None, place: Array) -> None:
        sketch = self.sketch
        end = self.open_end
        if hit and hit.on_point:
            if end is not None and sketch.coinciding(end)[hit.point]:
                self.end_line()
                return
            if end is None and sketch.is_end(hit.point) and sketch.coinciding(hit.point).sum() == 1:
                self._show(sketch, hit.point)
                return
        elif hit:  # both lines get the point, so that they stay joined when it is dragged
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
        if self._dragged is None and (event.position() - start).manhattanLength() >= 4:
            self.change(self.sketch if hit.on_point else self.sketch.inserted(hit.point, hit.place))
            self._dragged = self.sketch.coinciding(hit.point + (not hit.on_point))
        if self._dragged is not None:
            self._show(self.sketch.moved(self._dragged, self._place(*self._pointer)), None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() is not Qt.MouseButton.LeftButton:
            super().mouseReleaseEvent(event)
            return
        (_, hit), dragged, self._pressed, self._dragged = self._pressed, self._dragged, None, None
        if dragged is None:
            self._add(hit, hit.place)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._pressed or self.end_line() or (hit := self._hit(QPointF(event.pos()))) is None:
            return
        sketch = self.sketch
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.change(sketch.without(sketch.owners == sketch.owners[hit.point]))
        elif hit.on_point:
            self.change(sketch.without(sketch.coinciding(hit.point)))
        else:
            self.change(sketch.cut(hit.point))
