"""Drawing a map's streets: from a cache of square images on a screen, and as vectors in a PDF or SVG."""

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

_SQUARE_PIXELS = 160
"""The side of a cached square in device pixels. A pan uncovers a whole row, so larger ones would stutter."""
_PREFETCH_PIXELS = (_SQUARE_PIXELS / 4, _SQUARE_PIXELS)
"""The margins around the view, in device pixels, within which squares are painted in advance, in order."""
_MAX_CACHED_SQUARES = 1600
"""The most squares in the cache: enough for all layers on and around a 4K screen, in at most 160 MB."""
_SCALE_DIGITS = 7
"""The digits to which the scale is rounded for the cache's key. Further digits change during a pan."""


class _SquareSettings(NamedTuple):
    """All that the squares of one view share. With a column and a row, it is the key of the cache."""

    streets: Streets
    layers: tuple[str, ...]
    projection: Projection
    theme: Theme
    pixel: float
    """The kilometres that one device pixel spans."""
    ratio: float
    """The number of device pixels in one pixel of the canvas."""


def draw_streets(
    canvas: Canvas, projection: Projection, scenario: Scenario, layers: tuple[str, ...] = ALL_LAYERS
) -> str:
    """Draw these layers of the scenario's streets. Return their attribution, or "" if nothing was drawn."""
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
    """Draw these layers by copying cached squares, and return whether anything was drawn."""
    painter = canvas.painter
    drawn = False
    to_device = painter.deviceTransform()
    ratio = round(to_device.m11(), _SCALE_DIGITS)
    pixel = float(f"{canvas.x_pixel / ratio:.{_SCALE_DIGITS}g}")
    settings = _SquareSettings(streets, layers, projection, canvas.theme, pixel, ratio)
    left = canvas.xs[0] / settings.pixel
    top = -canvas.ys[1] / settings.pixel
    width = ratio * canvas.width
    height = ratio * canvas.height
    # On whole pixels of the device, the squares are copied as they are, without blur or seams.
    corner = to_device.map(canvas.rect.topLeft())
    shift = QTransform.fromTranslate(round(corner.x() - left), round(corner.y() - top))
    painter.save()
    painter.setTransform(shift * to_device.inverted()[0], True)
    for column, row in product(_span(left, width), _span(top, height)):
        if (image := _square(settings, column, row)) is not None:
            painter.drawImage(QPointF(_SQUARE_PIXELS * column, _SQUARE_PIXELS * row), image)
            drawn = True
    painter.restore()
    _paint_ahead(settings, left, top, width, height)
    return drawn


def _span(start: float, length: float, beyond: float = 0.0) -> range:
    """Return the columns or rows of squares that cover `length` pixels from `start`.

    `beyond` more are added on each side.
    """
    return range(
        math.floor((start - beyond) / _SQUARE_PIXELS), math.ceil((start + length + beyond) / _SQUARE_PIXELS)
    )


def _paint_ahead(settings: _SquareSettings, left: float, top: float, width: float, height: float) -> None:
    """Paint and cache one missing square near the view, so that a pan seldom waits for a whole row.

    The view's rectangle is given in device pixels.
    """
    painted = _square.cache_info().misses
    for beyond in _PREFETCH_PIXELS:
        for column, row in product(_span(left, width, beyond), _span(top, height, beyond)):
            _square(settings, column, row)
            if _square.cache_info().misses > painted:
                return


@lru_cache(maxsize=_MAX_CACHED_SQUARES)
def _square(settings: _SquareSettings, column: int, row: int) -> QImage | None:
    """Return the image of the streets in the square at this column and row, or None if it is empty."""
    image = QImage(_SQUARE_PIXELS, _SQUARE_PIXELS, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    side = _SQUARE_PIXELS * settings.pixel
    rect = QRectF(0, 0, _SQUARE_PIXELS / settings.ratio, _SQUARE_PIXELS / settings.ratio)
    xs = (column * side, (column + 1) * side)
    ys = (-(row + 1) * side, -row * side)
    with QPainter(image) as painter:
        painter.scale(settings.ratio, settings.ratio)
        canvas = Canvas(painter, rect, xs, ys, settings.theme, True)
        drawn = draw_layers(canvas, settings.projection, settings.streets, settings.layers)
    return image if drawn else None
