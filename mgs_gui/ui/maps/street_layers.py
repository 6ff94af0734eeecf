"""The layers of the streets as vectors: only what a view holds, and only what can be made out in it."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen

from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.streets.streets import Streets
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.theme import INKS


class _Style(NamedTuple):
    ink: str
    coarsest: float
    """Metres in a pixel, beyond which the layer would only be a grey haze."""
    width: float = 0.0
    """Of its lines, in metres. They are never thinner than their ink."""


_STYLES = {
    "parks": _Style("park", 60),
    "water": _Style("water", math.inf),
    "streams": _Style("stream", 60, 2),
    "buildings": _Style("building", 4),
    "footways": _Style("footway", 2.5, 1.2),
    "lanes": _Style("lane", 15, 5),
    "roads": _Style("road", 200, 8),
}
"""From the lowest to the highest."""
ALL_LAYERS = tuple(_STYLES)
ABOVE_LITTER = ("footways", "lanes", "roads")
BENEATH_LITTER = tuple(layer for layer in _STYLES if layer not in ABOVE_LITTER)


def draw_layers(canvas: Canvas, projection: Projection, streets: Streets, layers: tuple[str, ...]) -> bool:
    """Draw these layers in their order, and return whether anything was drawn."""
    import shapely

    painter = canvas.painter
    metres = 1000 * canvas.x_pixel
    drawn = False
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, True)
    for layer in layers:
        style = _STYLES[layer]
        if layer not in streets.layers or metres > style.coarsest:
            continue
        width = max(INKS[style.ink].size, style.width / metres)
        shapes = shapes_in_view(canvas, streets.tree(layer, projection), width)[0]
        if not len(shapes):
            continue
        colour = canvas.theme.colour(style.ink)
        drawn = True
        if style.width:
            pen = QPen(colour, width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
            painter.strokePath(_path(canvas, shapes), pen)
        else:
            # Borders and holes turn opposite ways, so that a garden within a park is no hole.
            path = _path(canvas, shapely.get_rings(shapely.orient_polygons(shapes)))
            path.setFillRule(Qt.FillRule.WindingFill)
            painter.fillPath(path, colour)
    return drawn


def shapes_in_view(canvas: Canvas, tree: Any, margin: float) -> tuple[Any, Any]:
    """Single shapes, cut off so many pixels beyond the view, and the number of each in the tree."""
    import shapely

    (left, right), (bottom, top), beyond = canvas.xs, canvas.ys, margin * canvas.x_pixel
    box = np.array([left - beyond, bottom - beyond, right + beyond, top + beyond])
    found = np.sort(tree.query(shapely.box(*box)))
    shapes = tree.geometries[found]
    crossing = ((shapely.bounds(shapes) - box) * [-1, -1, 1, 1] > 0).any(axis=1)
    cut, owners = shapely.get_parts(shapely.clip_by_rect(shapes[crossing], *box), return_index=True)
    return np.append(shapes[~crossing], cut), np.append(found[~crossing], found[crossing][owners])


def _path(canvas: Canvas, lines: Any) -> QPainterPath:
    import shapely

    points, owners = shapely.get_coordinates(lines, return_index=True)
    goes_on = np.append(owners[1:] == owners[:-1], False)
    path: QPainterPath = pg.arrayToQPath(*canvas.pixels(*points.T), connect=goes_on, finiteCheck=False)
    return path
