"""The streets of a map. A screen gets them as cached squares of pixels, and a PDF as vectors."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPaintEngine, QPainter, QTransform

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.street_layers import ALL_LAYERS, draw_layers
from mgs_gui.ui.theme import Theme

_SIDE = 160
"""Pixels of the device. A pan uncovers a row of squares at once, so larger ones would make it stutter."""
_AHEAD = (_SIDE / 4, _SIDE)
"""Pixels around a view that are painted in advance, the nearer ones first."""
_KEPT_SQUARES = 1600
"""Enough for the layers beneath and above the litter on a 4K screen and around it, in at most 160 MB."""
_DIGITS = 7
"""Of a pixel's size. The further ones change as a view is moved."""


class _Look(NamedTuple):
    """All that the squares of a view share."""

    streets: Streets
    layers: tuple[str, ...]
    projection: Projection
    theme: Theme
    pixel: float
    """Kilometres in one of the device's."""
    ratio: float
    """Pixels of the device in one of the canvas."""


def draw_streets(
    canvas: Canvas, projection: Projection, scenario: Scenario, layers: tuple[str, ...] = ALL_LAYERS
) -> str:
    """Draw these layers, and return the credit for what was drawn."""
    if (streets := scenario.streets) is None:
        return ""
    painter = canvas.painter
    painter.save()
    painter.setClipRect(canvas.rect, Qt.ClipOperation.IntersectClip)
    if painter.paintEngine().type() is QPaintEngine.Type.Raster:
        drawn = _draw_squares(canvas, projection, streets, layers)
    else:
        drawn = draw_layers(canvas, projection, streets, layers)
    painter.restore()
    return streets.credit if drawn else ""


def _draw_squares(canvas: Canvas, projection: Projection, streets: Streets, layers: tuple[str, ...]) -> bool:
    painter = canvas.painter
    drawn = False
    to_device = painter.deviceTransform()
    ratio = round(to_device.m11(), _DIGITS)
    pixel = float(f"{canvas.x_pixel / ratio:.{_DIGITS}g}")
    look = _Look(streets, layers, projection, canvas.theme, pixel, ratio)
    left = canvas.xs[0] / look.pixel
    top = -canvas.ys[1] / look.pixel
    width = ratio * canvas.width
    height = ratio * canvas.height
    # On whole pixels of the device, the squares are copied as they are, without blur or seams.
    corner = to_device.map(canvas.rect.topLeft())
    shift = QTransform.fromTranslate(round(corner.x() - left), round(corner.y() - top))
    painter.save()
    painter.setTransform(shift * to_device.inverted()[0], True)
    for column, row in product(_span(left, width), _span(top, height)):
        if (image := _square(look, column, row)) is not None:
            painter.drawImage(QPointF(_SIDE * column, _SIDE * row), image)
            drawn = True
    painter.restore()
    _paint_ahead(look, left, top, width, height)
    return drawn


def _span(start: float, length: float, beyond: float = 0.0) -> range:
    """The columns or rows that hold these pixels, and so many more on both sides."""
    return range(math.floor((start - beyond) / _SIDE), math.ceil((start + length + beyond) / _SIDE))


def _paint_ahead(look: _Look, left: float, top: float, width: float, height: float) -> None:
    """One more square of those nearest to the view, so that a pan seldom waits for a whole row."""
    painted = _square.cache_info().misses
    for beyond in _AHEAD:
        for column, row in product(_span(left, width, beyond), _span(top, height, beyond)):
            _square(look, column, row)
            if _square.cache_info().misses > painted:
                return


@lru_cache(maxsize=_KEPT_SQUARES)
def _square(look: _Look, column: int, row: int) -> QImage | None:
    """None if nothing lies there."""
    image = QImage(_SIDE, _SIDE, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    side = _SIDE * look.pixel
    rect = QRectF(0, 0, _SIDE / look.ratio, _SIDE / look.ratio)
    xs = (column * side, (column + 1) * side)
    ys = (-(row + 1) * side, -row * side)
    with QPainter(image) as painter:
        painter.scale(look.ratio, look.ratio)
        canvas = Canvas(painter, rect, xs, ys, look.theme, True)
        drawn = draw_layers(canvas, look.projection, look.streets, look.layers)
    return image if drawn else None
