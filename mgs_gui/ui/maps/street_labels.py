"""Writing street names on a map: each once, along a straight piece of its street, clear of the others."""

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

_MAX_KM_PER_PIXEL = 0.0012
"""The scale, in kilometres per pixel, below which streets are named."""
_FONT_SIZE = 9
"""The font size of street names."""
_MAX_NAMES = 40
"""The most street names that are tried in one view, from its middle outwards."""
_MAX_BEND_PIXELS = 3.0
"""The distance in pixels by which a street may depart from a straight line under its name."""
_SHARES_ALONG_PIECE = (0.5, 0.35, 0.65, 0.2, 0.8)
"""The places at which a name is tried, in order, as shares of the length of a straight piece of street."""
_MIN_SHARE_ON_STREET = 0.5
"""The least length of a straight piece of street, as a share of the name that may overhang it."""
_FREE_MIDDLE_PIXELS = 13.0
"""The distance in pixels around a view's middle that stays free, since a close-up has its container there."""
_SIDE_OFFSETS_PIXELS = (0.0, -21.0, 21.0)
"""The offsets in pixels from its street at which a name is tried: on it first, and then on either side."""
_HALO_PIXELS = 2.5
"""The width in pixels of the outline in the paper's colour that keeps a name readable."""


def draw_street_names(canvas: Canvas, projection: Projection, streets: Streets) -> None:
    """Write the names of the streets in view, if the map is zoomed in far enough."""
    if canvas.x_pixel >= _MAX_KM_PER_PIXEL:
        return
    metrics = QFontMetricsF(canvas.theme.font(size=_FONT_SIZE))
    middle = QRectF(
        -_FREE_MIDDLE_PIXELS, -_FREE_MIDDLE_PIXELS, 2 * _FREE_MIDDLE_PIXELS, 2 * _FREE_MIDDLE_PIXELS
    ).translated(canvas.rect.center())
    taken = [QPolygonF(middle)]
    for name, lines in _nearest_first(canvas, projection, streets)[:_MAX_NAMES]:
        box = QRectF(0, 0, metrics.horizontalAdvance(name) + 2 * _HALO_PIXELS, metrics.height())
        box.moveCenter(QPointF(0, 0))
        for place in _name_placements(canvas, lines, _MIN_SHARE_ON_STREET * box.width()):
            outline = place.map(QPolygonF(box))
            if canvas.rect.contains(outline.boundingRect()) and not any(map(outline.intersects, taken)):
                taken.append(outline)
                _write(canvas, name, place, QPointF(box.left() + _HALO_PIXELS, box.top() + metrics.ascent()))
                break


def _nearest_first(canvas: Canvas, projection: Projection, streets: Streets) -> list[tuple[str, Any]]:
    """Return the name and merged Shapely lines of each street in view, nearest to the middle first."""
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


def _name_placements(canvas: Canvas, lines: Any, shortest: float) -> Iterator[QTransform]:
    """Yield transforms that put a name, centred on the origin, upright along a straight piece of `lines`.

    The longest pieces come first, and those under `shortest` pixels are skipped.
    """
    import shapely

    straightened = shapely.get_parts(lines.simplify(_MAX_BEND_PIXELS * canvas.x_pixel))
    points, owners = shapely.get_coordinates(straightened, return_index=True)
    pixels = np.column_stack(canvas.pixels(*points.T))
    along = owners[1:] == owners[:-1]
    starts = pixels[:-1][along]
    directions = np.diff(pixels, axis=0)[along]
    lengths = np.hypot(*directions.T)
    longest_first = np.argsort(-lengths)[: np.count_nonzero(lengths >= shortest)]
    for aside, at in product(_SIDE_OFFSETS_PIXELS, longest_first):
        angle = (math.degrees(math.atan2(directions[at, 1], directions[at, 0])) + 90) % 180 - 90
        for share in _SHARES_ALONG_PIECE:
            yield (
                QTransform()
                .translate(*(starts[at] + share * directions[at]))
                .rotate(angle)
                .translate(0, aside)
            )


def _write(canvas: Canvas, name: str, place: QTransform, start: QPointF) -> None:
    """Write `name` with a halo. Its baseline begins at `start`, in the coordinates of the
    transform `place`.
    """
    painter = canvas.painter
    theme = canvas.theme
    font = theme.font(size=_FONT_SIZE)
    letters = QPainterPath()
    letters.addText(start, font, name)
    halo = QPen(theme.colour("paper"), _HALO_PIXELS)
    halo.setMiterLimit(1)
    painter.save()
    painter.setTransform(place, True)
    painter.strokePath(letters, halo)
    painter.setFont(font)
    painter.setPen(theme.colour("street_name"))
    painter.drawText(start, name)
    painter.restore()
