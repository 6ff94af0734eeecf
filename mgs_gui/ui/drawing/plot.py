"""What all plots share: pyqtgraph's view box and axes, a legend, and one item that draws all the data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QFontMetricsF,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QResizeEvent,
)
from PySide6.QtWidgets import QGraphicsItem

from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.axes import Axis, Entry, Legend
from mgs_gui.ui.drawing.canvas import Canvas, Range
from mgs_gui.ui.drawing.glide import Glide
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.work.jobs import Jobs


class _Ink(pg.GraphicsObject):
    def __init__(self, plot: "Plot") -> None:
        super().__init__(plot.box)
        self._plot = plot
        self._rect = QRectF()
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsToShape)

    def resize(self, rect: QRectF) -> None:
        self.prepareGeometryChange()
        self._rect = rect

    def boundingRect(self) -> QRectF:
        return self._rect

    def paint(self, painter: QPainter, *_: Any) -> None:
        plot = self._plot
        frame = self._plot.frame
        if frame is not None and min(self._rect.width(), self._rect.height()) > 4:
            with np.errstate(all="ignore"):  # what overflows is far out of view
                canvas = Canvas(painter, self._rect, plot.xs, plot.ys, frame.theme, not frame.hurried)
                plot.draw(canvas, frame)
                if plot.pointer is not None and (tip := plot.tip_at(plot.pointer, frame)):
                    canvas.tip(tip, *plot.data_at(plot.pointer))


class Plot(pg.PlotWidget):
    """A subclass computes in `prepare`, once per frame, and paints in `draw`, whenever Qt asks.

    The wheel zooms and a drag pans; from then on `fit` leaves the view alone until it is reset.
    """

    menu_requested = Signal(object, object)
    """Carries the plot and the global position."""
    hovered = Signal(object)
    """Carries the position along the river that the pointer is at, or None."""
    noted = Signal(str)

    def __init__(self, name: str, help: str) -> None:
        axes = {side: Axis(side) for side in ("left", "bottom", "right")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.frame: Frame | None = None
        self.zoomed = False
        self.spot: float | None = None
        self.pointer: QPointF | None = None
        """Where the pointer rests over the data, with no button down."""
        self.glides: dict[str, Glide] = {}
        self.axes = axes
        self.box = self.plotItem.vb
        self.key = Legend()
        self.brief = False
        """Whether the plot leaves out its key and its notes, to make room for the picture."""
        self._preparing = self._tabbed_to = False
        self._ink = _Ink(self)
        self._drag_from: QPointF | None = None
        item = self.plotItem
        item.hideButtons()
        item.ctrlMenu.setParent(self, item.ctrlMenu.windowFlags())  # unused, but it must go with the plot
        item.hideAxis("right")
        item.layout.removeItem(item.titleLabel)
        item.layout.addItem(self.key, 0, 0, 1, 3)
        self.box.disableAutoRange()
        self.box.sigResized.connect(self._box_resized)
        self.box.sigRangeChanged.connect(self._range_changed)
        self.box.sigRangeChangedManually.connect(self._moved_by_hand)
        self.setAccessibleName(name)
        self.setAccessibleDescription(help)
        self.setStatusTip(f"{help} Wheel zooms; right-click for more.")
        self.setCacheMode(self.CacheModeFlag.CacheNone)  # a cached background would be a bitmap in a PDF
        self.setMinimumSize(200, 130)
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)

    def prepare(self, frame: Frame) -> None:
        raise NotImplementedError

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        raise NotImplementedError

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """The numbers of whatever is drawn at a point of the widget."""
        return ""

    def twin(self, jobs: Jobs | None) -> "Plot":
        """A new plot that draws what this one draws and edits nothing, for an export."""
        return type(self)()  # type: ignore[call-arg]

    @property
    def busy(self) -> bool:
        """Whether a part of the picture is still being computed in the background."""
        return False

    @property
    def gliding(self) -> bool:
        return any(glide.moving for glide in self.glides.values())

    def glide(self, name: str, target: Array, seconds: float) -> Array:
        """The value to draw now for the quantity `name`, which is on its way to `target`."""
        return self.glides.setdefault(name, Glide()).follow(target, seconds)

    @property
    def xs(self) -> Range:
        low, high = self.box.state["viewRange"][0]
        return low, high

    @property
    def ys(self) -> Range:
        low, high = self.box.state["viewRange"][1]
        return low, high

    def show_frame(self, frame: Frame) -> None:
        if self.frame is None or self.frame.theme != frame.theme:
            self.setBackground(frame.theme.colour("paper"))
            for axis in self.axes.values():
                axis.set_theme(frame.theme)
            right = 4 if self.axes["right"].isVisible() else 14 * frame.theme.scale  # room for the last tick
            self.plotItem.layout.setContentsMargins(6, 5, right, 2)
        if self.frame is None and not self.window().testAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen):
            # On the screen, the axes and the legend are kept as bitmaps. In an export they stay vectors.
            items: list[Any] = [self.key, *self.axes.values()]
            for item in items + [axis.label for axis in self.axes.values()]:
                item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.frame = frame
        self.redo()

    def redo(self) -> None:
        """Prepare and paint the same frame again, as when the view or a background result has changed."""
        if self.frame is not None and not self._preparing:
            self._preparing = True
            try:
                self.prepare(self.frame)
            finally:
                self._preparing = False
            self._ink.update()

    def forget(self) -> None:
        """Another document was opened."""
        self.frame = None
        self.zoomed = False
        self.glides.clear()

    def reset_view(self) -> None:
        self.zoomed = False
        self.redo()

    def describe(self, title: str, entries: Sequence[Entry], x_title: str, y_title: str) -> None:
        if self.frame is not None:
            theme = self.frame.theme
            left, _, right, _ = self.plotItem.layout.getContentsMargins()
            self.key.arrange(title, () if self.brief else entries, theme, self.width() - left - right)
            if QFontMetricsF(theme.font()).horizontalAdvance(y_title) > 0.68 * self.height():
                y_title = y_title.split(" (")[0]  # a low plot has no room for the unit
        self.axes["bottom"].set_title(x_title)
        self.axes["left"].set_title(y_title)
        self.plotItem.layout.activate()

    def show_axes(self, shown: bool) -> None:
        for side in ("left", "bottom"):
            if self.axes[side].isVisible() != shown:
                self.plotItem.showAxis(side, shown)

    def fit(self, xs: Range | None, ys: Range | None) -> None:
        """Show these ranges, on each axis that the user has not zoomed."""
        moved = [self.zoomed and free for free in self.box.state["mouseEnabled"]]
        wanted = [None if by_hand else each for each, by_hand in zip((xs, ys), moved, strict=True)]
        target = self.box.state["targetRange"]
        if any(each is not None and list(each) != now for each, now in zip(wanted, target, strict=True)):
            self.box.setRange(xRange=wanted[0], yRange=wanted[1], padding=0)

    def data_at(self, position: QPointF) -> tuple[float, float]:
        """The data coordinates under a point of the widget."""
        rect = self.box.mapRectToScene(self.box.rect())
        across = (position.x() - rect.left()) / rect.width()
        up = (rect.bottom() - position.y()) / rect.height()
        return self.xs[0] + across * (self.xs[1] - self.xs[0]), self.ys[0] + up * (self.ys[1] - self.ys[0])

    def point_of(self, x: float, y: float) -> QPointF:
        """The point of the widget at which data coordinates are drawn."""
        rect = self.box.mapRectToScene(self.box.rect())
        across = (x - self.xs[0]) / (self.xs[1] - self.xs[0])
        up = (y - self.ys[0]) / (self.ys[1] - self.ys[0])
        return QPointF(rect.left() + across * rect.width(), rect.bottom() - up * rect.height())

    def over_data(self, position: QPointF) -> bool:
        return bool(self.box.mapRectToScene(self.box.rect()).contains(position))

    def nearest_within_reach(self, position: QPointF, points: Array) -> int | None:
        """Which row of `points` (x, y) is drawn nearest to a point of the widget, if one is close."""
        pixel = np.array([np.ptp(self.xs) / self.box.width(), np.ptp(self.ys) / self.box.height()])
        reach = 12 * (self.frame.theme.scale if self.frame else 1)
        distances = np.linalg.norm((points - self.data_at(position)) / pixel, axis=1)
        return int(distances.argmin()) if (distances < reach).any() else None

    def clicked(self, position: QPointF) -> None:
        """The left button was pressed and released on one spot of the data."""

    def spot_at(self, position: QPointF) -> float | None:
        """The position along the river at a point of the widget, if the plot has such a thing."""
        return None

    def show_spot(self, spot: float | None) -> None:
        """Mark where the pointer is in a linked plot."""
        if spot != self.spot:
            self.spot = spot
            self._ink.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._drag_from is not None and (event.position() - self._drag_from).manhattanLength() >= 4:
            self._drag_from = None  # a drag that comes back to its start is no click
        over_data = self.over_data(event.position())
        self.hovered.emit(self.spot_at(event.position()) if over_data else None)
        self.point_at(event.position() if over_data and not event.buttons() else None)

    def point_at(self, position: QPointF | None) -> None:
        """The pointer has moved over the data, or has left it."""
        places = self.pointer, position
        self.pointer = position
        if self.frame and any(each is not None and self.tip_at(each, self.frame) for each in places):
            self._ink.update()

    def leaveEvent(self, event: Any) -> None:
        super().leaveEvent(event)
        self.hovered.emit(None)
        self.point_at(None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._drag_from = event.position() if event.button() is Qt.MouseButton.LeftButton else None
        if event.button() is not Qt.MouseButton.RightButton:
            super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() is not Qt.MouseButton.RightButton:
            super().mouseReleaseEvent(event)
        start = self._drag_from
        self._drag_from = None
        if start is not None and (event.position() - start).manhattanLength() < 4 and self.over_data(start):
            self.clicked(start)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_requested.emit(self, event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()  # the window steps the run with the arrow keys

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self._tabbed_to = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._tabbed_to = False
        self.viewport().update()

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        if self._tabbed_to and self.frame:
            painter.setPen(self.frame.theme.pen("histogram"))
            painter.drawRect(self.rect().adjusted(1, 1, -1, -1))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if "_ink" in vars(self):
            self.redo()

    def _box_resized(self) -> None:
        self._ink.resize(self.box.rect())
        self.redo()

    def _range_changed(self) -> None:
        self._ink.update()

    def _moved_by_hand(self) -> None:
        self.zoomed = True
        self.redo()


def span(*values: ArrayLike, margin: float = 0.05) -> Range:
    """A range that holds all finite values with a margin, and is never empty."""
    finite = np.concatenate([np.ravel(np.asarray(each, dtype=float)) for each in values])
    finite = finite[np.abs(finite) < 1e150]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    largest = max(abs(low), abs(high))
    pad = max(margin * (high - low), 1e-13 * largest, 1e-150) if high > low else 0.1 * largest or 1.0
    return low - pad, high + pad


def one_per(positions: ArrayLike, width: float) -> Array:
    """One position for each stretch of this width that holds any: more could not be told apart."""
    flat = np.asarray(positions, dtype=float).ravel()
    return flat[np.unique(np.rint(flat / width), return_index=True)[1]]


def iteration_span(frame: Frame) -> float:
    """The end of an axis of iterations. While a run grows it jumps, since redrawing axes is slow."""
    length = max((len(run.history) for run in frame.runs), default=0) + 1
    if frame.runs and not frame.running and frame.runs[0].history.status:
        return 1.03 * max(length, 5)
    return 25 * 2.0 ** max(0, int(np.ceil(np.log2(length / 24))))


if TYPE_CHECKING:
    PlotMixin = Plot
else:
    PlotMixin = object  # Qt allows a class only one widget among its bases
