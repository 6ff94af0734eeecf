"""A cached picture of a map's unchanging layers, so that a drag over a whole town stays smooth."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from mgs_gui.ui.drawing.canvas import Canvas, Range

_MARGIN_SHARE = 0.5
"""The share of the view by which the picture extends beyond each side. A longer pan repaints it."""


class Backdrop:
    """Draws a map's unchanging layers: directly as a rule, and from a cached picture during a drag."""

    def __init__(self) -> None:
        self.held = False
        """Whether a drag is under way, so that the cached picture is used."""
        self._image: QImage | None = None
        self._view: tuple[Range, Range] = ((0, 0), (0, 0))
        self._pixel = 0.0
        self._credit = ""

    def hold(self, held: bool) -> None:
        """Start or stop using a cached picture, and discard the old one."""
        self.held = held
        self._image = None

    def draw(self, canvas: Canvas, paint: Callable[[Canvas], str]) -> str:
        """Draw the unchanging layers, and return their attribution text.

        `paint` draws those layers on a canvas and returns that text. During a drag, its picture is reused.
        """
        if not self.held:
            return paint(canvas)
        if self._image is None or not self._covers(canvas):
            self._image = self._render(canvas, paint)
        (left, _), (_, top) = self._view
        (across,), (down,) = canvas.pixels(left, top)
        canvas.painter.drawImage(QPointF(round(across), round(down)), self._image)
        return self._credit

    def _covers(self, canvas: Canvas) -> bool:
        """Return whether the cached picture covers the canvas's whole view, at the same scale."""
        pairs = zip(self._view, (canvas.xs, canvas.ys), strict=True)
        within = all(own[0] <= shown[0] and shown[1] <= own[1] for own, shown in pairs)
        return within and bool(np.isclose(canvas.x_pixel, self._pixel, rtol=1e-4, atol=0))

    def _render(self, canvas: Canvas, paint: Callable[[Canvas], str]) -> QImage:
        """Paint and return a picture of the view with its margins, and remember what it covers."""
        across = round(_MARGIN_SHARE * canvas.width)
        down = round(_MARGIN_SHARE * canvas.height)
        xs = canvas.xs[0] - across * canvas.x_pixel, canvas.xs[1] + across * canvas.x_pixel
        ys = canvas.ys[0] - down * canvas.y_pixel, canvas.ys[1] + down * canvas.y_pixel
        whole = QRectF(0, 0, canvas.width + 2 * across, canvas.height + 2 * down)
        sharpness = canvas.painter.device().devicePixelRatioF()
        image = QImage((whole.size() * sharpness).toSize(), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(sharpness)
        image.fill(canvas.theme.colour("paper"))
        with QPainter(image) as painter:
            self._credit = paint(Canvas(painter, whole, xs, ys, canvas.theme, canvas.smooth))
        self._view = (xs, ys)
        self._pixel = canvas.x_pixel
        return image
