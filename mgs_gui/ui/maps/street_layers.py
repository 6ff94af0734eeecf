"""Drawing streets, buildings, parks and water as vectors, as far as they are in view and large
enough to see.
"""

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
    """How one layer of the street map is drawn."""

    ink: str
    coarsest: float
    """The most metres per pixel at which the layer is drawn. Beyond that it would only be a grey haze."""
    width: float = 0.0
    """The width of the layer's lines in metres, or 0 for filled shapes. No line is thinner than its ink."""


_STYLES = {
    "parks": _Style("park", 60),
    "water": _Style("water", math.inf),
    "streams": _Style("stream", 60, 2),
    "buildings": _Style("building", 4),
    "footways": _Style("footway", 2.5, 1.2),
    "lanes": _Style("lane", 15, 5),
    "roads": _Style("road", 200, 8),
}
"""The style of each layer, in drawing order."""
ALL_LAYERS = tuple(_STYLES)
"""The names of all layers of the street map, in drawing order."""
ABOVE_LITTER = ("footways", "lanes", "roads")
"""The layers of the street map that are drawn over the litter's colours."""
BENEATH_LITTER = tuple(layer for layer in _STYLES if layer not in ABOVE_LITTER)
"""The layers of the street map that are drawn under the litter's colours."""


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
    """Return the shapes of a Shapely STRtree that are in view, and the index of each in `tree`.

    Shapes are clipped `margin` pixels beyond the view, and one that falls apart is returned as its parts.
    """
    import shapely

    (left, right), (bottom, top) = canvas.xs, canvas.ys
    beyond = margin * canvas.x_pixel
    box = np.array([left - beyond, bottom - beyond, right + beyond, top + beyond])
    found = np.sort(tree.query(shapely.box(*box)))
    shapes = tree.geometries[found]
    crossing = ((shapely.bounds(shapes) - box) * [-1, -1, 1, 1] > 0).any(axis=1)
    cut, owners = shapely.get_parts(shapely.clip_by_rect(shapes[crossing], *box), return_index=True)
    return np.append(shapes[~crossing], cut), np.append(found[~crossing], found[crossing][owners])


def _path(canvas: Canvas, lines: Any) -> QPainterPath:
    """Return an array of Shapely lines or rings as one painter path in the canvas's pixels."""
    import shapely

    points, owners = shapely.get_coordinates(lines, return_index=True)
    goes_on = np.append(owners[1:] == owners[:-1], False)
    path: QPainterPath = pg.arrayToQPath(*canvas.pixels(*points.T), connect=goes_on, finiteCheck=False)
    return path
