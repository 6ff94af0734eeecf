"""The streets' names, each once, along a straight piece of its street and clear of the others."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetricsF, QPainterPath, QPen, QPolygonF, QTransform

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.streets.streets import WAYS, Streets
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.street_layers import shapes_in_view

_NAMED = 0.0012
"""Streets carry their names once a pixel spans fewer kilometres than this."""
_TYPE_SIZE = 9
_MOST_NAMES = 40
_STRAIGHT = 3.0
"""Pixels by which a street may bend under its name."""
_SHARES = (0.5, 0.35, 0.65, 0.2, 0.8)
"""The places along a piece at which a name is tried."""
_LEAST_COVERED = 0.5
"""A name may overhang a short piece, but this share of it lies on the street."""
_MIDDLE = 13.0
"""Pixels around the middle of a view that stay free, since a close-up has its container there."""
_ASIDE = (0.0, -21.0, 21.0)
"""Pixels. A name that has no room on its street stands beside it, clear of the middle."""
_HALO = 2.5


def draw_street_names(canvas: Canvas, projection: Projection, streets: Streets) -> None:
    if canvas.x_pixel >= _NAMED:
        return
    metrics = QFontMetricsF(canvas.theme.font(size=_TYPE_SIZE))
    middle = QRectF(-_MIDDLE, -_MIDDLE, 2 * _MIDDLE, 2 * _MIDDLE).translated(canvas.rect.center())
    taken = [QPolygonF(middle)]
    for name, lines in _nearest_first(canvas, projection, streets)[:_MOST_NAMES]:
        box = QRectF(0, 0, metrics.horizontalAdvance(name) + 2 * _HALO, metrics.height())
        box.moveCenter(QPointF(0, 0))
        for place in _places(canvas, lines, _LEAST_COVERED * box.width()):
            outline = place.map(QPolygonF(box))
            if canvas.rect.contains(outline.boundingRect()) and not any(map(outline.intersects, taken)):
                taken.append(outline)
                _write(canvas, name, place, QPointF(box.left() + _HALO, box.top() + metrics.ascent()))
                break


def _nearest_first(canvas: Canvas, projection: Projection, streets: Streets) -> list[tuple[str, Any]]:
    """Each name with its lines. Those at the middle of the view have the first choice of room."""
    import shapely

    pieces = defaultdict(list)
    for layer in WAYS:
        names = streets.names(layer)
        for line, at in zip(*shapes_in_view(canvas, streets.tree(layer, projection), 0), strict=True):
            if names[at]:
                pieces[names[at]].append(line)
    middle = shapely.Point(np.mean(canvas.xs), np.mean(canvas.ys))
    joined = [(name, shapely.line_merge(shapely.multilinestrings(own))) for name, own in pieces.items()]
    return sorted(joined, key=lambda each: middle.distance(each[1]))


def _places(canvas: Canvas, lines: Any, shortest: float) -> Iterator[QTransform]:
    """From a name's own coordinates to the canvas, upright, on the longest straight pieces first."""
    import shapely

    straightened = shapely.get_parts(lines.simplify(_STRAIGHT * canvas.x_pixel))
    points, owners = shapely.get_coordinates(straightened, return_index=True)
    pixels = np.column_stack(canvas.pixels(*points.T))
    along = owners[1:] == owners[:-1]
    starts = pixels[:-1][along]
    ways = np.diff(pixels, axis=0)[along]
    lengths = np.hypot(*ways.T)
    longest_first = np.argsort(-lengths)[: np.count_nonzero(lengths >= shortest)]
    for aside, at in product(_ASIDE, longest_first):
        angle = (math.degrees(math.atan2(ways[at, 1], ways[at, 0])) + 90) % 180 - 90
        for share in _SHARES:
            yield QTransform().translate(*(starts[at] + share * ways[at])).rotate(angle).translate(0, aside)


def _write(canvas: Canvas, name: str, place: QTransform, start: QPointF) -> None:
    painter = canvas.painter
    theme = canvas.theme
    font = theme.font(size=_TYPE_SIZE)
    letters = QPainterPath()
    letters.addText(start, font, name)
    halo = QPen(theme.colour("paper"), _HALO)
    halo.setMiterLimit(1)
    painter.save()
    painter.setTransform(place, True)
    painter.strokePath(letters, halo)
    painter.setFont(font)
    painter.setPen(theme.colour("street_name"))
    painter.drawText(start, name)
    painter.restore()
