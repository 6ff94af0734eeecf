"""Drawing lines, shapes and text in data coordinates, with few calls of QPainter.

Points are mapped to pixels and clipped here, in double precision, because Qt's transforms and dashes break
down when a view is zoomed in a million times. Lines are drawn as separate segments, since Qt strokes a long
jagged path a hundred times more slowly.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPainterPath

from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.ui.theme import INKS, Theme

Range = tuple[float, float]
"""The (low, high) of an axis, in data units."""
_CLIP_MARGIN_PIXELS = 30.0
"""The distance in pixels outside the plot at which shapes are clipped, so that cut edges stay unseen."""
_FAR_PIXELS = 1e5
"""The pixel coordinate beyond which a point is clipped or skipped, since Qt draws such points badly."""
_ARROWHEAD_ROTATIONS = np.exp([0.42j, -0.42j])
"""The rotations from an arrow's shaft to the two strokes of its head, as unit complex numbers."""
_MAX_POLYLINE_POINTS = 600
"""The number of points from which a dashed line is drawn as segments: faster, but each restarts the dash."""
_MIN_LABELLED_BADGE_PIXELS = 14
"""The diameter of the smallest badge that has room for its label."""
_CIRCLE_SIDES = 72
"""The number of sides of the polygon that is drawn for a circle."""


class Canvas:
    """A QPainter that takes data coordinates: the ranges `xs` and `ys` are mapped onto the pixels of `rect`.

    An `ink` is the name of a drawing style in `theme.INKS`. `smooth` turns antialiasing on.
    """

    def __init__(
        self, painter: QPainter, rect: QRectF, xs: Range, ys: Range, theme: Theme, smooth: bool
    ) -> None:
        self.painter = painter
        self.rect = rect
        self.theme = theme
        self.smooth = smooth
        self.xs = xs
        self.ys = ys
        self.width = rect.width()
        self.height = rect.height()
        self.x_pixel = (xs[1] - xs[0]) / self.width
        """The width of a pixel, in data units."""
        self.y_pixel = (ys[1] - ys[0]) / self.height
        self._low = np.array([rect.left() - _CLIP_MARGIN_PIXELS, rect.top() - _CLIP_MARGIN_PIXELS])
        self._high = np.array([rect.right() + _CLIP_MARGIN_PIXELS, rect.bottom() + _CLIP_MARGIN_PIXELS])

    def with_ys(self, ys: Range) -> "Canvas":
        """Return a canvas on the same pixels with another vertical range, as for a second axis."""
        return Canvas(self.painter, self.rect, self.xs, ys, self.theme, self.smooth)

    def shows(self, x: ArrayLike, y: ArrayLike) -> Mask:
        """Return which of these points, in data units, lie in view."""
        x = np.asarray(x)
        y = np.asarray(y)
        return (x > self.xs[0]) & (x < self.xs[1]) & (y > self.ys[0]) & (y < self.ys[1])

    def pixels(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Return the horizontal and the vertical pixel coordinates of data points, as two flat arrays."""
        across = (np.asarray(x, dtype=float) - self.xs[0]) / self.x_pixel + self.rect.left()
        down = (self.ys[1] - np.asarray(y, dtype=float)) / self.y_pixel + self.rect.top()
        if across.shape != down.shape:
            across, down = np.broadcast_arrays(across, down)
        return across.ravel(), down.ravel()

    def _corners(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> Array:
        """Return a row of pixel coordinates (x0, y0, x1, y1) for each pair of data points."""
        rows = np.empty((np.broadcast(x0, y0, x1, y1).size, 4))
        rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = x0, y0, x1, y1
        rows -= (self.xs[0], self.ys[1]) * 2
        rows /= (self.x_pixel, -self.y_pixel) * 2
        rows += (self.rect.left(), self.rect.top()) * 2
        return rows

    def line(self, ink: str, x: ArrayLike, y: ArrayLike) -> None:
        """Draw a line through the points, with a gap at each one that is not finite."""
        across, down = self.pixels(x, y)
        if len(across) > 2:  # skip points that stay on one pixel
            moved = (np.rint(across[1:]) != np.rint(across[:-1])) | (np.rint(down[1:]) != np.rint(down[:-1]))
            keep = np.concatenate([[True], moved[:-1], [True]])
            across = across[keep]
            down = down[keep]
        near = len(across) < _MAX_POLYLINE_POINTS and bool(
            (np.abs(across) + np.abs(down) < _FAR_PIXELS).all()
        )
        if near and INKS[ink].shape != "line":  # dashes must run on across short segments
            self._use_pen(ink, self.smooth)
            self.painter.drawPolyline(_polygon(across, down))
        else:
            self._segments(ink, np.column_stack([across[:-1], down[:-1], across[1:], down[1:]]), self.smooth)

    def series(self, ink: str, values: Array, *, log: bool = False) -> None:
        """Draw values, or with `log` their base-10 logarithms, as a line over x = 1, 2, ….

        Dense values are reduced to their extremes in each pair of pixels.
        """
        first = int(np.clip(self.xs[0] - 2, 0, len(values)))
        values = values[first : int(max(self.xs[1] + 1, 0))]
        x = np.arange(first + 1.0, first + len(values) + 1)
        group = int(2 * self.x_pixel)
        if group > 2 and len(values) > group:
            starts = np.arange(0, len(values), group)
            x = x[starts].repeat(2)
            extremes = [np.fmax.reduceat(values, starts), np.fmin.reduceat(values, starts)]
            values = np.column_stack(extremes).ravel()
        self.line(ink, x, np.log10(np.maximum(values, 1e-300)) if log else values)

    def segments(self, ink: str, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> None:
        """Draw a straight segment from each (x0, y0) to its (x1, y1)."""
        ends = self._corners(x0, y0, x1, y1)
        upright = bool((ends[:, :2] == ends[:, 2:]).any(axis=1).all())
        self._segments(ink, ends, self.smooth and not upright)

    def verticals(self, ink: str, x: ArrayLike) -> None:
        """Draw a vertical line over the plot's whole height at each x."""
        self.segments(ink, x, self.ys[0], x, self.ys[1])

    def stairs(self, ink: str, edges: Array, heights: Array) -> None:
        """Draw the step outline of a histogram, which has one more edge than heights."""
        x = edges.repeat(2)[1:-1]
        y = heights.repeat(2)
        self.segments(ink, x[:-1], y[:-1], x[1:], y[1:])

    def arrows(self, ink: str, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> None:
        """Draw an arrow from each (x0, y0) to its (x1, y1)."""
        self._segments(
            ink, self._arrow_strokes(ink, self._corners(x0, y0, x1, y1)).reshape(-1, 4), self.smooth
        )

    def arrows_by(self, inks: Sequence[str], which: Indices, tails: Array, tips: Array) -> None:
        """Draw arrow i from the point `tails[i]` to `tips[i]`, in the ink `inks[which[i]]`.

        `tails` and `tips` have rows of x and y in data units.
        """
        strokes = self._arrow_strokes(inks[0], self._corners(*tails.T, *tips.T))
        for number in set(which.tolist()):
            self._segments(inks[number], strokes[which == number].reshape(-1, 4), self.smooth)

    def _arrow_strokes(self, ink: str, ends: Array) -> Array:
        """Return the pixel segments of each arrow's shaft and head, with the shape (arrows, 3, 4).

        `ends` has a row of pixel coordinates (x0, y0, x1, y1) for each arrow.
        """
        tails, tips = ends.view(complex).T
        back = tails - tips
        with np.errstate(all="ignore"):
            back *= np.minimum((4 + 2.5 * INKS[ink].size) * self.theme.scale / np.abs(back), 0.5)
        strokes = np.empty((len(ends), 3, 2), dtype=complex)
        strokes[:, 0, 0] = tails
        strokes[:, 1:, 0] = tips[:, None] + back[:, None] * _ARROWHEAD_ROTATIONS
        strokes[:, :, 1] = tips[:, None]
        return strokes.view(float)

    def boxes(self, ink: str, x0: ArrayLike, x1: ArrayLike, y0: ArrayLike, y1: ArrayLike) -> None:
        """Fill the rectangles from x0 to x1 and from y0 up to y1, in data units."""
        self.boxes_by([ink], 0, x0, x1, y0, y1)

    def boxes_by(
        self,
        inks: Sequence[str],
        which: ArrayLike,
        x0: ArrayLike,
        x1: ArrayLike,
        y0: ArrayLike,
        y1: ArrayLike,
    ) -> None:
        """Fill rectangle i in the ink `inks[which[i]]`. An index outside `inks` leaves it out."""
        points = self._corners(x0, y1, x1, y0).reshape(-1, 2)
        corners = np.rint(np.minimum(np.maximum(points, self._low), self._high)).reshape(-1, 4)
        corners[:, 2:] -= corners[:, :2]
        which = np.where((corners[:, 2] > 0) & (corners[:, 3] > 0), which, -1)
        for number, ink in enumerate(inks):
            if len(own := corners[which == number]):
                self._use_brush(ink, smooth=False)
                batch = _batch(QRectF, own)
                self.painter.drawRects(*batch.drawargs())

    def lines_by(self, inks: Sequence[str], which: Indices, x: ArrayLike, y: ArrayLike) -> None:
        """Draw a solid line through row i of the points, in the ink `inks[which[i]]`."""
        points = np.column_stack(self.pixels(x, y)).reshape(len(which), -1, 2)
        ends = np.concatenate([points[:, :-1], points[:, 1:]], axis=2)
        moved = np.rint(points[:, :-1]) != np.rint(points[:, 1:])
        which = np.where(moved[..., 0] | moved[..., 1], which[:, None], -1)
        for number, ink in enumerate(inks):
            self._segments(ink, ends[which == number], self.smooth)

    def polygon(self, ink: str, x: ArrayLike, y: ArrayLike) -> None:
        """Fill the polygon with these corners, in data units."""
        across, down = self.pixels(x, y)
        self._use_brush(ink, self.smooth)
        self.painter.drawPolygon(
            _polygon(np.clip(across, -_FAR_PIXELS, _FAR_PIXELS), np.clip(down, -_FAR_PIXELS, _FAR_PIXELS))
        )

    def region(self, ink: str, polygons: Iterable[ArrayLike]) -> None:
        """Fill each of the polygons, which are given as rows of (x, y)."""
        self._use_brush(ink, self.smooth)
        for corners in polygons:
            self.painter.drawPath(self._path([corners]))

    @contextmanager
    def within(self, rings: Sequence[ArrayLike]) -> Iterator[None]:
        """Within the block, paint only inside these closed outlines, if any. A ring in another is a hole."""
        self.painter.save()
        if rings:
            self.painter.setClipPath(self._path(rings), Qt.ClipOperation.IntersectClip)
        try:
            yield
        finally:
            self.painter.restore()

    def _path(self, rings: Iterable[ArrayLike]) -> QPainterPath:
        """Return a path in pixels from closed outlines, each given as rows of (x, y) in data units."""
        path = QPainterPath()
        for ring in rings:
            path.addPolygon(
                _polygon(*np.clip(self.pixels(*np.transpose(ring)), -100 * _FAR_PIXELS, 100 * _FAR_PIXELS))
            )
            path.closeSubpath()
        return path

    def circle(self, edge: str, x: float, y: float, radius: float, fill: str = "") -> None:
        """Draw a circle in the ink `edge`, filled with the ink `fill` if given. The radius is in
        data units.
        """
        turn = np.linspace(0, 2 * np.pi, _CIRCLE_SIDES + 1)
        outline = x + radius * np.cos(turn), y + radius * np.sin(turn)
        if fill:
            self.polygon(fill, *outline)
        self.line(edge, *outline)

    def markers(self, ink: str, x: ArrayLike, y: ArrayLike) -> None:
        """Draw a marker of the ink's shape and size at each point."""
        centres = np.column_stack(self.pixels(x, y))
        centres = centres[((centres > self._low) & (centres < self._high)).all(axis=1)]
        if not len(centres):
            return
        shape = INKS[ink].shape
        half = INKS[ink].size * self.theme.scale / 2
        if shape == "cross":
            arms = half * np.array([[1, 1], [1, -1]])
            strokes = [np.hstack([centres - arm, centres + arm]) for arm in arms]
            for each in filter(None, (INKS[ink].rim, ink)):
                self._segments(each, np.vstack(strokes), self.smooth)
            return
        self._use_pen(ink, self.smooth)
        if shape == "dot" and not self.smooth and half < 4:  # round ones take ten times as long
            self._use_brush(ink, smooth=False)
            batch = _batch(QRectF, np.hstack([centres - 0.8 * half, np.full(centres.shape, 1.6 * half)]))
            self.painter.drawRects(*batch.drawargs())
            return
        if shape == "dot":
            self.painter.drawPoints(_polygon(*centres.T))
            return
        if shape != "ring":
            self._use_brush(ink, self.smooth)
        corners = [[-1, 1], [1, 1], [0, -1]] if shape == "triangle" else [[-1, -1], [1, -1], [1, 1], [-1, 1]]
        for centre in np.unique(np.round(centres * 2) / 2, axis=0):
            if shape == "ring":
                self.painter.drawEllipse(QPointF(*centre), half, half)
            else:
                self.painter.drawPolygon(_polygon(*(centre + half * np.array(corners)).T))

    def dots_by(self, inks: Sequence[str], which: Indices, points: Array) -> None:
        """Draw a round dot at `points[i]`, in the ink `inks[which[i]]`.

        `points` has rows of x and y in data units.
        """
        radius = INKS[inks[0]].size * self.theme.scale / 2
        for number, across, down in zip(which.tolist(), *self.pixels(*points.T), strict=True):
            self._use_brush(inks[number], self.smooth)
            self.painter.drawEllipse(QPointF(across, down), radius, radius)

    def badges(self, inks: list[str], x: ArrayLike, y: ArrayLike, labels: list[str], diameter: float) -> None:
        """Draw a disc, or a square for a square ink, of `diameter` pixels at each point.

        Each has its own ink, and carries its label if it is large enough.
        """
        half = diameter * self.theme.scale / 2
        painter = self.painter
        digits = max(map(len, labels), default=1)
        painter.setFont(self.theme.font(bold=True, size=min(0.6, 1.35 / max(digits, 1)) * diameter))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, self.smooth)
        painter.setPen(self.theme.colour("paper"))
        for ink, label, across, down in zip(inks, labels, *self.pixels(x, y), strict=True):
            if abs(across) + abs(down) < _FAR_PIXELS:
                box = QRectF(across - half, down - half, 2 * half, 2 * half)
                painter.setBrush(self.theme.colour(ink))
                painter.drawRect(box) if INKS[ink].shape == "square" else painter.drawEllipse(box)
                if diameter >= _MIN_LABELLED_BADGE_PIXELS:
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, label)

    def rings(self, ink: str, rings: Sequence[ArrayLike]) -> None:
        """Fill the area within the `rings`, each of (x, y) rows in data units. An inner ring is a hole."""
        self._use_brush(ink, smooth=False)
        self.painter.drawPath(self._path(rings))

    def label(
        self, text: str, x: float, y: float, ink: str = "text", anchor: Range = (0.5, 0.5), size: float = 11
    ) -> None:
        """Draw text on a translucent background at (x, y), shifted if needed to stay inside the plot.

        `anchor` is the point of the text that lies at (x, y), from (0, 0) at its top left to (1, 1).
        """
        box = self.label_box(text, x, y, anchor, size)
        paper = self.theme.colour("paper")
        paper.setAlphaF(0.75)
        self.painter.fillRect(box, paper)
        self._text(box, text, ink, size)

    def label_box(self, text: str, x: float, y: float, anchor: Range, size: float) -> QRectF:
        """Return the rectangle of pixels that `label` would cover."""
        width, height = _label_size(text, self.theme, size, self.width - 4)
        left = (x - self.xs[0]) / self.x_pixel + self.rect.left() - anchor[0] * width
        top = (self.ys[1] - y) / self.y_pixel + self.rect.top() - anchor[1] * height
        left = max(min(left, self.rect.right() - width), 0)
        top = max(min(top, self.rect.bottom() - height), 0)
        return QRectF(left, top, width, height)

    def tip(self, text: str, x: float, y: float) -> None:
        """Draw a tooltip beside the data point (x, y), on the side where the plot has more room."""
        anchor = float(2 * x > sum(self.xs)), float(2 * y < sum(self.ys))
        gap = 18 * self.theme.scale
        x += gap * self.x_pixel * (1 - 2 * anchor[0])
        y -= gap * self.y_pixel * (1 - 2 * anchor[1])
        box = self.label_box(text, x, y, anchor, 12)
        box.moveLeft(max(min(box.left(), self.rect.right() - box.width() - 5), 4))
        self._use_pen("guide", smooth=False)
        self.painter.setBrush(self.theme.colour("paper"))
        self.painter.drawRect(box.adjusted(-3, -3, 3, 3))
        self._text(box.adjusted(2, 0, 2, 0), text, "text", 12, Qt.AlignmentFlag.AlignLeft)

    def notice(self, text: str, low: bool = False) -> None:
        """Draw a faint message, such as why a plot is empty, in the middle or with `low` near the bottom."""
        self._text(self.rect.adjusted(14, 0.75 * self.height * low, -14, 0), text, "faint", 12)

    def _text(
        self,
        box: QRectF,
        text: str,
        ink: str,
        size: float,
        alignment: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignCenter,
    ) -> None:
        """Draw wrapped text in a box of pixels."""
        self.painter.setFont(self.theme.font(size=size))
        self.painter.setPen(self.theme.colour(ink))
        self.painter.drawText(box, alignment | Qt.TextFlag.TextWordWrap, text)

    def _use_pen(self, ink: str, smooth: bool) -> None:
        """Set the painter to draw outlines in this ink, with no fill."""
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
        self.painter.setPen(self.theme.pen(ink))
        self.painter.setBrush(Qt.BrushStyle.NoBrush)

    def _use_brush(self, ink: str, smooth: bool) -> None:
        """Set the painter to fill shapes with this ink, with no outline."""
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(self.theme.brush(ink))

    def _segments(self, ink: str, ends: Array, smooth: bool) -> None:
        """Draw segments given as rows of pixels (x0, y0, x1, y1). Far ones are clipped, and NaNs skipped."""
        if len(ends) and not np.abs(ends).max() < _FAR_PIXELS / 20:
            ends = ends[np.isfinite(ends @ np.ones(4))]
            if np.abs(ends).max(initial=0) >= _FAR_PIXELS / 20:
                ends = _clipped(ends, self._low, self._high)
        if len(ends):
            self._use_pen(ink, smooth)
            batch = _batch(QLineF, ends)
            self.painter.drawLines(*batch.drawargs())


@lru_cache(maxsize=512)
def _label_size(text: str, theme: Theme, size: float, room: float) -> tuple[float, float]:
    """Return the width and the height of a label in pixels, when it is wrapped at `room` pixels."""
    metrics = QFontMetricsF(theme.font(size=size))
    box = metrics.boundingRect(QRectF(0, 0, room, _FAR_PIXELS), Qt.TextFlag.TextWordWrap, text)
    return box.width() + 4, box.height()


def _clipped(ends: Array, low: Array, high: Array) -> Array:
    """Clip segments (x0, y0, x1, y1) to the box from `low` to `high`, by the Liang-Barsky algorithm.

    `ends` has a row for each segment, in pixels. Segments that miss the box are dropped.
    """
    with np.errstate(all="ignore"):
        start = ends[:, :2]
        way = ends[:, 2:] - ends[:, :2]
        crossings = np.stack([(low - start) / way, (high - start) / way])
        enter = np.maximum(crossings.min(axis=0).max(axis=1), 0)[:, None]
        leave = np.minimum(crossings.max(axis=0).min(axis=1), 1)[:, None]
        parts = np.hstack([start + enter * way, start + leave * way])
    return parts[(enter <= leave).ravel() & (np.abs(parts) < _FAR_PIXELS).all(axis=1)]


def _batch(kind: type, rows: Array) -> Any:
    """Pack rows of four numbers as an array of `kind`, QLineF or QRectF, that Qt draws in one call."""
    batch = pg.Qt.internals.PrimitiveArray(kind, 4)
    batch.resize(len(rows))
    batch.ndarray()[:] = rows
    return batch


def _polygon(across: Array, down: Array) -> Any:
    """Return a QPolygonF with these horizontal and vertical pixel coordinates."""
    polygon = pg.functions.create_qpolygonf(len(across))
    if len(across):
        pg.functions.ndarray_from_qpolygonf(polygon)[:] = np.column_stack([across, down])
    return polygon
