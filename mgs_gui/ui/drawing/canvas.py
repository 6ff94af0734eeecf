"""Drawing in data coordinates, in batches.

Points are mapped to pixels and clipped here, in double precision, because Qt's transforms and dashes break
down when a view is zoomed in a million times. Lines go out as loose segments: Qt strokes a long jagged path
a hundred times more slowly.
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
_MARGIN = 30.0
_FAR = 1e5
_BARBS = np.exp([0.42j, -0.42j])
"""The turns from an arrow's shaft to its two barbs."""


class Canvas:
    """Maps `xs` × `ys` onto `rect`. Every method takes a meaning from the theme's inks."""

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
        self._low = np.array([rect.left() - _MARGIN, rect.top() - _MARGIN])
        self._high = np.array([rect.right() + _MARGIN, rect.bottom() + _MARGIN])

    def with_ys(self, ys: Range) -> "Canvas":
        return Canvas(self.painter, self.rect, self.xs, ys, self.theme, self.smooth)

    def shows(self, x: ArrayLike, y: ArrayLike) -> Mask:
        """Which of these points lie in view."""
        x = np.asarray(x)
        y = np.asarray(y)
        return (x > self.xs[0]) & (x < self.xs[1]) & (y > self.ys[0]) & (y < self.ys[1])

    def pixels(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        across = (np.asarray(x, dtype=float) - self.xs[0]) / self.x_pixel + self.rect.left()
        down = (self.ys[1] - np.asarray(y, dtype=float)) / self.y_pixel + self.rect.top()
        if across.shape != down.shape:
            across, down = np.broadcast_arrays(across, down)
        return across.ravel(), down.ravel()

    def _corners(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> Array:
        """Pairs of points as rows of four pixel coordinates."""
        rows = np.empty((np.broadcast(x0, y0, x1, y1).size, 4))
        rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = x0, y0, x1, y1
        rows -= (self.xs[0], self.ys[1]) * 2
        rows /= (self.x_pixel, -self.y_pixel) * 2
        rows += (self.rect.left(), self.rect.top()) * 2
        return rows

    def line(self, ink: str, x: ArrayLike, y: ArrayLike) -> None:
        """A line through the points. It breaks at those that are not finite."""
        across, down = self.pixels(x, y)
        if len(across) > 2:  # skip points that stay on one pixel
            moved = (np.rint(across[1:]) != np.rint(across[:-1])) | (np.rint(down[1:]) != np.rint(down[:-1]))
            keep = np.concatenate([[True], moved[:-1], [True]])
            across = across[keep]
            down = down[keep]
        near = len(across) < 600 and bool((np.abs(across) + np.abs(down) < _FAR).all())
        if near and INKS[ink].shape != "line":  # dashes must run on across short segments
            self._use(ink, self.smooth)
            self.painter.drawPolyline(_polygon(across, down))
        else:
            self._segments(ink, np.column_stack([across[:-1], down[:-1], across[1:], down[1:]]), self.smooth)

    def series(self, ink: str, values: Array, *, log: bool = False) -> None:
        """Values at x = 1, 2, …, reduced to the extremes in each pair of pixels when they are many."""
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
        ends = self._corners(x0, y0, x1, y1)
        upright = bool((ends[:, :2] == ends[:, 2:]).any(axis=1).all())
        self._segments(ink, ends, self.smooth and not upright)

    def verticals(self, ink: str, x: ArrayLike) -> None:
        self.segments(ink, x, self.ys[0], x, self.ys[1])

    def stairs(self, ink: str, edges: Array, heights: Array) -> None:
        x = edges.repeat(2)[1:-1]
        y = heights.repeat(2)
        self.segments(ink, x[:-1], y[:-1], x[1:], y[1:])

    def arrows(self, ink: str, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> None:
        self._segments(
            ink, self._arrow_strokes(ink, self._corners(x0, y0, x1, y1)).reshape(-1, 4), self.smooth
        )

    def arrows_by(self, inks: Sequence[str], which: Indices, tails: Array, tips: Array) -> None:
        """An arrow between each pair of points, in the ink that `which` gives it."""
        strokes = self._arrow_strokes(inks[0], self._corners(*tails.T, *tips.T))
        for number in set(which.tolist()):
            self._segments(inks[number], strokes[which == number].reshape(-1, 4), self.smooth)

    def _arrow_strokes(self, ink: str, ends: Array) -> Array:
        """For each arrow, the shaft and the two barbs as segments."""
        tails, tips = ends.view(complex).T
        back = tails - tips
        with np.errstate(all="ignore"):
            back *= np.minimum((4 + 2.5 * INKS[ink].size) * self.theme.scale / np.abs(back), 0.5)
        strokes = np.empty((len(ends), 3, 2), dtype=complex)
        strokes[:, 0, 0] = tails
        strokes[:, 1:, 0] = tips[:, None] + back[:, None] * _BARBS
        strokes[:, :, 1] = tips[:, None]
        return strokes.view(float)

    def boxes(self, ink: str, x0: ArrayLike, x1: ArrayLike, y0: ArrayLike, y1: ArrayLike) -> None:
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
        """Each box in the ink that `which` gives it, or in none."""
        points = self._corners(x0, y1, x1, y0).reshape(-1, 2)
        corners = np.rint(np.minimum(np.maximum(points, self._low), self._high)).reshape(-1, 4)
        corners[:, 2:] -= corners[:, :2]
        which = np.where((corners[:, 2] > 0) & (corners[:, 3] > 0), which, -1)
        for number, ink in enumerate(inks):
            if len(own := corners[which == number]):
                self._fill(ink, smooth=False)
                batch = _batch(QRectF, own)
                self.painter.drawRects(*batch.drawargs())

    def lines_by(self, inks: Sequence[str], which: Indices, x: ArrayLike, y: ArrayLike) -> None:
        """A solid line through each row of points, in the ink that `which` gives it."""
        points = np.column_stack(self.pixels(x, y)).reshape(len(which), -1, 2)
        ends = np.concatenate([points[:, :-1], points[:, 1:]], axis=2)
        moved = np.rint(points[:, :-1]) != np.rint(points[:, 1:])
        which = np.where(moved[..., 0] | moved[..., 1], which[:, None], -1)
        for number, ink in enumerate(inks):
            self._segments(ink, ends[which == number], self.smooth)

    def polygon(self, ink: str, x: ArrayLike, y: ArrayLike) -> None:
        across, down = self.pixels(x, y)
        self._fill(ink, self.smooth)
        self.painter.drawPolygon(_polygon(np.clip(across, -_FAR, _FAR), np.clip(down, -_FAR, _FAR)))

    def region(self, ink: str, polygons: Iterable[ArrayLike]) -> None:
        self._fill(ink, self.smooth)
        for corners in polygons:
            self.painter.drawPath(self._path([corners]))

    @contextmanager
    def within(self, rings: Sequence[ArrayLike]) -> Iterator[None]:
        """Paint only inside these rings, if there are any. A ring within another is a hole."""
        self.painter.save()
        if rings:
            self.painter.setClipPath(self._path(rings), Qt.ClipOperation.IntersectClip)
        try:
            yield
        finally:
            self.painter.restore()

    def _path(self, rings: Iterable[ArrayLike]) -> QPainterPath:
        path = QPainterPath()
        for ring in rings:
            path.addPolygon(_polygon(*np.clip(self.pixels(*np.transpose(ring)), -100 * _FAR, 100 * _FAR)))
            path.closeSubpath()
        return path

    def circle(self, edge: str, x: float, y: float, radius: float, fill: str = "") -> None:
        turn = np.linspace(0, 2 * np.pi, 73)
        outline = x + radius * np.cos(turn), y + radius * np.sin(turn)
        if fill:
            self.polygon(fill, *outline)
        self.line(edge, *outline)

    def markers(self, ink: str, x: ArrayLike, y: ArrayLike) -> None:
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
        self._use(ink, self.smooth)
        if shape == "dot" and not self.smooth and half < 4:  # round ones take ten times as long
            self._fill(ink, smooth=False)
            batch = _batch(QRectF, np.hstack([centres - 0.8 * half, np.full(centres.shape, 1.6 * half)]))
            self.painter.drawRects(*batch.drawargs())
            return
        if shape == "dot":
            self.painter.drawPoints(_polygon(*centres.T))
            return
        if shape != "ring":
            self._fill(ink, self.smooth)
        corners = [[-1, 1], [1, 1], [0, -1]] if shape == "triangle" else [[-1, -1], [1, -1], [1, 1], [-1, 1]]
        for centre in np.unique(np.round(centres * 2) / 2, axis=0):
            if shape == "ring":
                self.painter.drawEllipse(QPointF(*centre), half, half)
            else:
                self.painter.drawPolygon(_polygon(*(centre + half * np.array(corners)).T))

    def dots_by(self, inks: Sequence[str], which: Indices, points: Array) -> None:
        """A round dot at each point, in the ink that `which` gives it."""
        radius = INKS[inks[0]].size * self.theme.scale / 2
        for number, across, down in zip(which.tolist(), *self.pixels(*points.T), strict=True):
            self._fill(inks[number], self.smooth)
            self.painter.drawEllipse(QPointF(across, down), radius, radius)

    def badges(self, inks: list[str], x: ArrayLike, y: ArrayLike, labels: list[str], diameter: float) -> None:
        """Discs, or squares for an ink of that shape, that carry their label if they are large enough."""
        half = diameter * self.theme.scale / 2
        painter = self.painter
        digits = max(map(len, labels), default=1)
        painter.setFont(self.theme.font(bold=True, size=min(0.6, 1.35 / max(digits, 1)) * diameter))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, self.smooth)
        painter.setPen(self.theme.colour("paper"))
        for ink, label, across, down in zip(inks, labels, *self.pixels(x, y), strict=True):
            if abs(across) + abs(down) < _FAR:
                box = QRectF(across - half, down - half, 2 * half, 2 * half)
                painter.setBrush(self.theme.colour(ink))
                painter.drawRect(box) if INKS[ink].shape == "square" else painter.drawEllipse(box)
                if diameter >= 14:
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, label)

    def rings(self, ink: str, rings: Sequence[ArrayLike]) -> None:
        """Fill the area that the rings enclose. A ring within another is a hole."""
        self._fill(ink, smooth=False)
        self.painter.drawPath(self._path(rings))

    def label(
        self, text: str, x: float, y: float, ink: str = "text", anchor: Range = (0.5, 0.5), size: float = 11
    ) -> None:
        """Text on a patch of paper, kept inside the plot. `anchor` is its point, from (0, 0) at top left."""
        box = self.label_box(text, x, y, anchor, size)
        paper = self.theme.colour("paper")
        paper.setAlphaF(0.75)
        self.painter.fillRect(box, paper)
        self._text(box, text, ink, size)

    def label_box(self, text: str, x: float, y: float, anchor: Range, size: float) -> QRectF:
        """The pixels that `label` would cover."""
        width, height = _extent(text, self.theme, size, self.width - 4)
        left = (x - self.xs[0]) / self.x_pixel + self.rect.left() - anchor[0] * width
        top = (self.ys[1] - y) / self.y_pixel + self.rect.top() - anchor[1] * height
        left = max(min(left, self.rect.right() - width), 0)
        top = max(min(top, self.rect.bottom() - height), 0)
        return QRectF(left, top, width, height)

    def tip(self, text: str, x: float, y: float) -> None:
        """A framed note beside the pointer, on the side where the plot has more room."""
        anchor = float(2 * x > sum(self.xs)), float(2 * y < sum(self.ys))
        gap = 18 * self.theme.scale
        x += gap * self.x_pixel * (1 - 2 * anchor[0])
        y -= gap * self.y_pixel * (1 - 2 * anchor[1])
        box = self.label_box(text, x, y, anchor, 12)
        box.moveLeft(max(min(box.left(), self.rect.right() - box.width() - 5), 4))
        self._use("guide", smooth=False)
        self.painter.setBrush(self.theme.colour("paper"))
        self.painter.drawRect(box.adjusted(-3, -3, 3, 3))
        self._text(box.adjusted(2, 0, 2, 0), text, "text", 12, Qt.AlignmentFlag.AlignLeft)

    def notice(self, text: str, low: bool = False) -> None:
        """Says why a plot is empty: in its middle, or `low` if something else is drawn there."""
        self._text(self.rect.adjusted(14, 0.75 * self.height * low, -14, 0), text, "faint", 12)

    def _text(
        self,
        box: QRectF,
        text: str,
        ink: str,
        size: float,
        alignment: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignCenter,
    ) -> None:
        self.painter.setFont(self.theme.font(size=size))
        self.painter.setPen(self.theme.colour(ink))
        self.painter.drawText(box, alignment | Qt.TextFlag.TextWordWrap, text)

    def _use(self, ink: str, smooth: bool) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
        self.painter.setPen(self.theme.pen(ink))
        self.painter.setBrush(Qt.BrushStyle.NoBrush)

    def _fill(self, ink: str, smooth: bool) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(self.theme.brush(ink))

    def _segments(self, ink: str, ends: Array, smooth: bool) -> None:
        if len(ends) and not np.abs(ends).max() < _FAR / 20:
            ends = ends[np.isfinite(ends @ np.ones(4))]
            if np.abs(ends).max(initial=0) >= _FAR / 20:
                ends = _clipped(ends, self._low, self._high)
        if len(ends):
            self._use(ink, smooth)
            batch = _batch(QLineF, ends)
            self.painter.drawLines(*batch.drawargs())


@lru_cache(maxsize=512)
def _extent(text: str, theme: Theme, size: float, room: float) -> tuple[float, float]:
    """The width and the height of a label, wrapped to the `room` that it has across."""
    metrics = QFontMetricsF(theme.font(size=size))
    box = metrics.boundingRect(QRectF(0, 0, room, _FAR), Qt.TextFlag.TextWordWrap, text)
    return box.width() + 4, box.height()


def _clipped(ends: Array, low: Array, high: Array) -> Array:
    """The parts of the segments that lie in the box, by Liang and Barsky's method."""
    with np.errstate(all="ignore"):
        start = ends[:, :2]
        way = ends[:, 2:] - ends[:, :2]
        crossings = np.stack([(low - start) / way, (high - start) / way])
        enter = np.maximum(crossings.min(axis=0).max(axis=1), 0)[:, None]
        leave = np.minimum(crossings.max(axis=0).min(axis=1), 1)[:, None]
        parts = np.hstack([start + enter * way, start + leave * way])
    return parts[(enter <= leave).ravel() & (np.abs(parts) < _FAR).all(axis=1)]


def _batch(kind: type, rows: Array) -> Any:
    batch = pg.Qt.internals.PrimitiveArray(kind, 4)
    batch.resize(len(rows))
    batch.ndarray()[:] = rows
    return batch


def _polygon(across: Array, down: Array) -> Any:
    polygon = pg.functions.create_qpolygonf(len(across))
    if len(across):
        pg.functions.ndarray_from_qpolygonf(polygon)[:] = np.column_stack([across, down])
    return polygon
