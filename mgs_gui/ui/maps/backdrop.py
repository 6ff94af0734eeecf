"""What holds still while a map is dragged, kept as a picture so that a whole town moves smoothly."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from mgs_gui.ui.drawing.canvas import Canvas, Range

_MARGIN = 0.5
"""Of the view, on each side. A drag that goes farther has the picture made anew."""


class Backdrop:
    def __init__(self) -> None:
        self.held = False
        self._image: QImage | None = None
        self._view: tuple[Range, Range] = ((0, 0), (0, 0))
        self._pixel = 0.0
        self._credit = ""

    def hold(self, held: bool) -> None:
        self.held = held
        self._image = None

    def draw(self, canvas: Canvas, paint: Callable[[Canvas], str]) -> str:
        """`paint` draws it, and returns the credit that it needs."""
        if not self.held:
            return paint(canvas)
        if self._image is None or not self._covers(canvas):
            self._image = self._made(canvas, paint)
        (left, _), (_, top) = self._view
        (across,), (down,) = canvas.pixels(left, top)
        canvas.painter.drawImage(QPointF(round(across), round(down)), self._image)
        return self._credit

    def _covers(self, canvas: Canvas) -> bool:
        pairs = zip(self._view, (canvas.xs, canvas.ys), strict=True)
        within = all(own[0] <= shown[0] and shown[1] <= own[1] for own, shown in pairs)
        return within and bool(np.isclose(canvas.x_pixel, self._pixel, rtol=1e-4, atol=0))

    def _made(self, canvas: Canvas, paint: Callable[[Canvas], str]) -> QImage:
        across = round(_MARGIN * canvas.width)
        down = round(_MARGIN * canvas.height)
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
