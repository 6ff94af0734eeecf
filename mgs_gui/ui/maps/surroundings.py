"""What a map has around its data: background tiles (Web Mercator), their attribution and a scale bar."""

import math
from itertools import product

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPolygonF, QTransform

from mgs_gui.coverage.projection import Projection
from mgs_gui.files.tiles import Tile, TileFile
from mgs_gui.support.arrays import Array
from mgs_gui.support.lengths import round_below
from mgs_gui.ui.drawing.canvas import Canvas, Range
from mgs_gui.ui.state.background import Background

_EQUATOR_KM = 40_075.0
"""The length of the equator in kilometres."""
_TILE_PIXELS = 256
"""The side of a standard map tile, in pixels."""
_ZOOM_ROUNDING = 0.4
"""The most by which the chosen zoom level may exceed the ideal one. More gives sharper tiles, but more of
them.
"""
_MAX_LATITUDE = 85.05
"""The latitude in degrees at which Web Mercator tiles end."""
_DARK_VEIL_OPACITY = 0.55
"""The opacity of the paper's colour laid over the tiles in the dark theme, so that the data stand out."""
_LIGHT_VEIL_OPACITY = 0.25
"""The opacity of the paper's colour laid over the tiles in the light theme."""
_MAX_TILES = 120
"""The most tiles for one view. A view that needs more gets no background."""
_MAX_TILED_VIEW_KM = 2_500.0
"""The size in kilometres from which a view gets no tiles, since they would have to be bent to fit."""


def tiles_in(
    background: Background | None, projection: Projection, xs: Range, ys: Range, pixel: float
) -> list[Tile]:
    """Return the tiles that cover the view `xs` by `ys`, from its middle outwards, at `pixel` km per pixel.

    The list is empty if there is no background, or if the view is too large.
    """
    if (
        background is None
        or background.source is None
        or not 0 < max(np.ptp(xs), np.ptp(ys)) < _MAX_TILED_VIEW_KM
    ):
        return []
    east, north = np.meshgrid(np.linspace(*xs, 3), np.linspace(*ys, 3))
    lon, lat = projection.of(east.ravel(), north.ravel(), inverse=True)
    if not np.isfinite(lon).all():
        return []
    ideal_zoom = math.log2(_EQUATOR_KM * max(math.cos(math.radians(lat[4])), 0.01) / _TILE_PIXELS / pixel)
    zooms = background.source.zooms
    zoom = max((each for each in zooms if each <= ideal_zoom + _ZOOM_ROUNDING), default=zooms[0])
    x = (lon[4] + (lon - lon[4] + 180) % 360 - 180) / 360 + 0.5
    y = 0.5 - np.arcsinh(np.tan(np.radians(lat.clip(-_MAX_LATITUDE, _MAX_LATITUDE)))) / (2 * np.pi)
    columns = range(math.floor(x.min() * 2**zoom), math.floor(x.max() * 2**zoom) + 1)
    rows = range(math.floor(y.min() * 2**zoom), math.floor(y.max() * 2**zoom) + 1)
    if len(columns) * len(rows) > _MAX_TILES:
        return []
    places = list(product(columns, rows))
    places.sort(key=lambda at: math.hypot(at[0] + 0.5 - x[4] * 2**zoom, at[1] + 0.5 - y[4] * 2**zoom))
    return [Tile(zoom, column % 2**zoom, row) for column, row in places]


def draw_background(
    canvas: Canvas, background: Background | None, projection: Projection, tiles: list[Tile]
) -> str:
    """Draw the loaded `tiles`, paled so that the data stand out.

    Return their attribution, or "" if none is loaded.
    """
    pictures = [(tile, found) for tile in tiles if background and (found := background.picture(tile))]
    if not (pictures and background and background.source):
        return ""
    painter = canvas.painter
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, True)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # it would show the seams
    for tile, (holder, image) in pictures:
        parts = 2 ** (tile.zoom - holder.zoom)
        width = image.width() / parts
        height = image.height() / parts
        source = QRectF(tile.x % parts * width, tile.y % parts * height, width, height)
        pixels = canvas.pixels(*projection.of(*_corners(tile)))
        corners = [QPointF(*each) for each in zip(*pixels, strict=True)]
        unit = QPolygonF([QPointF(0, 0), QPointF(1, 0), QPointF(1, 1), QPointF(0, 1)])
        onto = QTransform()
        if QTransform.quadToQuad(unit, QPolygonF(corners), onto):
            # A PDF has no perspective, and over one tile there is next to none.
            middle, right, down = (onto.map(QPointF(*at)) for at in ((0.5, 0.5), (1, 0.5), (0.5, 1)))
            across = (right - middle) * 2
            along = (down - middle) * 2
            overlap = 0.5 + 0.6 / max(math.hypot(across.x(), across.y()), 1.0)
            affine = QTransform(across.x(), across.y(), along.x(), along.y(), middle.x(), middle.y())
            painter.save()
            painter.setTransform(affine, True)
            painter.drawImage(QRectF(-overlap, -overlap, 2 * overlap, 2 * overlap), image, source)
            painter.restore()
    veil = canvas.theme.colour("paper")
    veil.setAlphaF(_DARK_VEIL_OPACITY if canvas.theme.dark else _LIGHT_VEIL_OPACITY)
    painter.fillRect(canvas.rect, veil)
    return background.source.credit


def _corners(tile: Tile) -> tuple[Array, Array]:
    """Return the longitudes and the latitudes of a tile's four corners, clockwise from the north-west."""
    x = (tile.x + np.array([0, 1, 1, 0])) / 2**tile.zoom
    y = (tile.y + np.array([0, 0, 1, 1])) / 2**tile.zoom
    return 360 * x - 180, np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * y))))


def missing_background_message(background: Background | None, tiles: list[Tile]) -> str:
    """Return a message on why some or all of a view's background is missing, or else ""."""
    if background is None or background.problem:
        return background.problem if background else ""
    source = background.source
    if isinstance(source, TileFile) and not (background.busy or any(map(background.picture, tiles))):
        return f"{source.path.name} has no pictures of this area at this scale."
    return ""


def draw_margins(canvas: Canvas, credit: str, problem: str = "", avoid: Array | None = None) -> None:
    """Draw the scale bar, the attribution `credit`, and the warning `problem` about the background.

    The scale bar takes the lower corner that is farther from the points `avoid`, given as rows of x and y.
    """
    (left, right), (bottom, top) = canvas.xs, canvas.ys
    length = round_below((right - left) / 4)
    if credit:
        canvas.label(credit, right, bottom, "faint", (1, 1), size=9)
    if problem:
        canvas.label(problem, left, top, "worst", (0, 0))
    x = left + 12 * canvas.x_pixel
    y = bottom + (20 if credit else 9) * canvas.y_pixel * canvas.theme.scale
    if avoid is not None:
        other = right - 12 * canvas.x_pixel - length
        x = max(x, other, key=lambda start: np.hypot(avoid[0] - start - length / 2, avoid[1] - y).min())
    tick = y + 4 * canvas.y_pixel
    canvas.line("run", [x, x, x + length, x + length], [tick, y, y, tick])
    words = f"{length:g} km" if length >= 1 else f"{1000 * length:g} m"
    canvas.label(words, x + length / 2, tick, anchor=(0.5, 1))
