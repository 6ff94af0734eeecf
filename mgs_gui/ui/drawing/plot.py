"""The base class of all plots: pyqtgraph's view box and axes, a legend, and one item that draws the data."""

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

_PICK_PIXELS = 12
"""The distance within which the pointer counts as being on a drawn point."""
_DRAG_PIXELS = 4
"""The distance that the pointer must move with the button down for a click to become a drag."""
_MAX_Y_TITLE_SHARE = 0.68
"""The share of a plot's height above which the title of the vertical axis drops its unit."""


class _DataItem(pg.GraphicsObject):
    """The graphics item that covers a plot's data area, and paints it by calling `Plot.draw`."""

    def __init__(self, plot: "Plot") -> None:
        super().__init__(plot.box)
        self._plot = plot
        self._rect = QRectF()
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsToShape)

    def resize(self, rect: QRectF) -> None:
        """Make the item cover `rect`, the plot's data area in pixels."""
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
    """The base class of plots. A subclass computes in `prepare`, once per frame, and paints in `draw`.

    The wheel zooms and a drag pans; from then on `fit` leaves the view alone until it is reset.
    """

    menu_requested = Signal(object, object)
    """Emitted on a right-click, with the plot and the position on the screen."""
    hovered = Signal(object)
    """Emitted as the pointer moves, with its position along the ground's line, or None."""
    noted = Signal(str)
    """Emitted with a short message for the user."""

    def __init__(self, name: str, help: str) -> None:
        axes = {side: Axis(side) for side in ("left", "bottom", "right")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.frame: Frame | None = None
        self.zoomed = False
        """Whether the user has zoomed or panned since the view was last reset."""
        self.spot: float | None = None
        """The position along the ground's line that the pointer is at in a linked plot."""
        self.pointer: QPointF | None = None
        """Where the pointer rests over the data, with no button down."""
        self.glides: dict[str, Glide] = {}
        self.axes = axes
        self.box = self.plotItem.vb
        self.key = Legend()
        self.brief = False
        """Whether the plot leaves out its legend and its notes, to make room for the picture."""
        self._preparing = self._tabbed_to = False
        self._ink = _DataItem(self)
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
        """Compute what `draw` needs for this frame, and set the titles and the ranges of the axes."""
        raise NotImplementedError

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Paint the prepared frame. Qt may ask for this many times for one frame."""
        raise NotImplementedError

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """Return the tooltip for whatever is drawn at a pixel of the widget, or "" for none."""
        return ""

    def twin(self, jobs: Jobs | None) -> "Plot":
        """Return a new plot that draws what this one draws and edits nothing, for an export.

        It does slow work in the background through `jobs`, or at once if that is None.
        """
        return type(self)()  # type: ignore[call-arg]

    @property
    def busy(self) -> bool:
        """Whether a part of the picture is still being computed in the background."""
        return False

    @property
    def gliding(self) -> bool:
        """Whether an animated transition is still under way."""
        return any(glide.moving for glide in self.glides.values())

    def glide(self, name: str, target: Array, seconds: float) -> Array:
        """Return the value to draw now for the quantity `name`, which moves to `target` over `seconds`."""
        return self.glides.setdefault(name, Glide()).follow(target, seconds)

    @property
    def xs(self) -> Range:
        """The visible range of the horizontal axis, in data units."""
        low, high = self.box.state["viewRange"][0]
        return low, high

    @property
    def ys(self) -> Range:
        """The visible range of the vertical axis, in data units."""
        low, high = self.box.state["viewRange"][1]
        return low, high

    def show_frame(self, frame: Frame) -> None:
        """Take a new frame and its theme, prepare it, and schedule a repaint."""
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
        """Drop the frame, the zoom and any cached results, because another document was opened."""
        self.frame = None
        self.zoomed = False
        self.glides.clear()

    def reset_view(self) -> None:
        """Undo the user's zooming and panning."""
        self.zoomed = False
        self.redo()

    def describe(self, title: str, entries: Sequence[Entry], x_title: str, y_title: str) -> None:
        """Set the plot's title, its legend entries and the titles of its axes."""
        if self.frame is not None:
            theme = self.frame.theme
            left, _, right, _ = self.plotItem.layout.getContentsMargins()
            self.key.arrange(title, () if self.brief else entries, theme, self.width() - left - right)
            if QFontMetricsF(theme.font()).horizontalAdvance(y_title) > _MAX_Y_TITLE_SHARE * self.height():
                y_title = y_title.split(" (")[0]  # a low plot has no room for the unit
        self.axes["bottom"].set_title(x_title)
        self.axes["left"].set_title(y_title)
        self.plotItem.layout.activate()

    def show_axes(self, shown: bool) -> None:
        for side in ("left", "bottom"):
            if self.axes[side].isVisible() != shown:
                self.plotItem.showAxis(side, shown)

    def fit(self, xs: Range | None, ys: Range | None) -> None:
        """Show these ranges, on each axis that the user has not zoomed. None leaves an axis as it is."""
        moved = [self.zoomed and free for free in self.box.state["mouseEnabled"]]
        wanted = [None if by_hand else each for each, by_hand in zip((xs, ys), moved, strict=True)]
        target = self.box.state["targetRange"]
        if any(each is not None and list(each) != now for each, now in zip(wanted, target, strict=True)):
            self.box.setRange(xRange=wanted[0], yRange=wanted[1], padding=0)

    def data_at(self, position: QPointF) -> tuple[float, float]:
        """Return the data coordinates at a pixel of the widget."""
        rect = self.box.mapRectToScene(self.box.rect())
        across = (position.x() - rect.left()) / rect.width()
        up = (rect.bottom() - position.y()) / rect.height()
        return self.xs[0] + across * (self.xs[1] - self.xs[0]), self.ys[0] + up * (self.ys[1] - self.ys[0])

    def point_of(self, x: float, y: float) -> QPointF:
        """Return the pixel of the widget at which data coordinates are drawn."""
        rect = self.box.mapRectToScene(self.box.rect())
        across = (x - self.xs[0]) / (self.xs[1] - self.xs[0])
        up = (y - self.ys[0]) / (self.ys[1] - self.ys[0])
        return QPointF(rect.left() + across * rect.width(), rect.bottom() - up * rect.height())

    def over_data(self, position: QPointF) -> bool:
        """Return whether a pixel of the widget lies in the data area, within the axes."""
        return bool(self.box.mapRectToScene(self.box.rect()).contains(position))

    def point_under_pointer(self, position: QPointF, points: Array) -> int | None:
        """Return the index of the data point (x, y) drawn nearest to a pixel, or None if none is close."""
        pixel = np.array([np.ptp(self.xs) / self.box.width(), np.ptp(self.ys) / self.box.height()])
        reach = _PICK_PIXELS * (self.frame.theme.scale if self.frame else 1)
        distances = np.linalg.norm((points - self.data_at(position)) / pixel, axis=1)
        return int(distances.argmin()) if (distances < reach).any() else None

    def clicked(self, position: QPointF) -> None:
        """Handle a left click without a drag in the data area. Subclasses override this."""

    def spot_at(self, position: QPointF) -> float | None:
        """Return the position along the ground's line at a pixel of the widget, or None if there is none."""
        return None

    def show_spot(self, spot: float | None) -> None:
        """Mark the position along the ground's line that the pointer is at in a linked plot."""
        if spot != self.spot:
            self.spot = spot
            self._ink.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if (
            self._drag_from is not None
            and (event.position() - self._drag_from).manhattanLength() >= _DRAG_PIXELS
        ):
            self._drag_from = None  # a drag that comes back to its start is no click
        over_data = self.over_data(event.position())
        self.hovered.emit(self.spot_at(event.position()) if over_data else None)
        self.point_at(event.position() if over_data and not event.buttons() else None)

    def point_at(self, position: QPointF | None) -> None:
        """Note the pixel at which the pointer rests, or None once it has left, and update the tooltip."""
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
        if (
            start is not None
            and (event.position() - start).manhattanLength() < _DRAG_PIXELS
            and self.over_data(start)
        ):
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
        """Draw a focus frame if the plot was reached with the Tab key."""
        if self._tabbed_to and self.frame:
            painter.setPen(self.frame.theme.pen("histogram"))
            painter.drawRect(self.rect().adjusted(1, 1, -1, -1))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if "_ink" in vars(self):
            self.redo()

    def _box_resized(self) -> None:
        """Resize the drawing to the data area, and prepare the frame again."""
        self._ink.resize(self.box.rect())
        self.redo()

    def _range_changed(self) -> None:
        """Repaint the data, since the range of an axis has changed."""
        self._ink.update()

    def _moved_by_hand(self) -> None:
        """Note that the user has zoomed or panned, so that `fit` leaves the view alone."""
        self.zoomed = True
        self.redo()


def span(*values: ArrayLike, margin: float = 0.05) -> Range:
    """Return a non-empty range around all finite values, with `margin` times its width added at each end."""
    finite = np.concatenate([np.ravel(np.asarray(each, dtype=float)) for each in values])
    finite = finite[np.abs(finite) < 1e150]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    largest = max(abs(low), abs(high))
    pad = max(margin * (high - low), 1e-13 * largest, 1e-150) if high > low else 0.1 * largest or 1.0
    return low - pad, high + pad


def thin_positions(positions: ArrayLike, width: float) -> Array:
    """Thin the positions to one for each interval of this `width`, since more could not be told apart."""
    flat = np.asarray(positions, dtype=float).ravel()
    return flat[np.unique(np.rint(flat / width), return_index=True)[1]]


def iteration_span(frame: Frame) -> float:
    """Return the upper end of an axis of iterations. During a run it doubles, as redrawing axes is slow."""
    length = max((len(run.history) for run in frame.runs), default=0) + 1
    if frame.runs and not frame.running and frame.runs[0].history.status:
        return 1.03 * max(length, 5)
    return 25 * 2.0 ** max(0, int(np.ceil(np.log2(length / 24))))


if TYPE_CHECKING:
    PlotMixin = Plot
else:
    PlotMixin = object  # Qt allows a class only one widget among its bases
