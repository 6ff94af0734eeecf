"""The *wash*: an area's expected litter as a heat map, smoothed by a Gaussian blur so that no cell shows."""

from collections import deque
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter

from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, sums
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.layers import LITTER_WORDS
from mgs_gui.ui.theme import Theme

_COLOUR_STOPS = (0.15, 0.7, 1.4, 3.0, 12.0)
"""The densities, as multiples of the mean, that get the legend's colours. Those between are blended."""
WASH_ENTRIES = [(f"wash{rank}", words) for rank, words in enumerate((*LITTER_WORDS, "hot spot"))]
"""The ink and the legend's text for each colour stop. Without the last, a town's centre would look flat."""
_BLUR_CELLS = 0.55
"""The Gaussian blur's standard deviation, in cells. With less than half a cell, their corners show."""
_SAMPLES_PER_CELL = 4
"""The density is sampled this often along each side of a cell, which is enough for so wide a blur."""
_PICTURE_SIDE = 1024
"""The pixels along the picture's longer side. Many PDF viewers show a coarser picture as squares."""


class _Wash(NamedTuple):
    """A cached picture of the litter, with the grid, the survey and the theme for which it was made."""

    grid: Grid
    survey: object
    dark: bool
    picture: QImage


_recent: deque[_Wash] = deque(maxlen=4)
"""The cache of the latest pictures: enough for the window, an import's preview and a report at once."""


def draw_wash(canvas: Canvas, scenario: Scenario, grid: Grid) -> None:
    """Paint the litter within the area's outline. The picture is made once, and then only scaled."""
    picture = _picture_of(scenario, grid, canvas.theme)
    (left, right), (top, bottom) = canvas.pixels(grid.xs[[0, -1]], grid.ys[[-1, 0]])
    with canvas.within(scenario.area.outline if scenario.area else ()):
        canvas.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, True)
        canvas.painter.drawImage(QRectF(QPointF(left, top), QPointF(right, bottom)), picture)


def _picture_of(scenario: Scenario, grid: Grid, theme: Theme) -> QImage:
    """Return the smoothed picture of the scenario's litter, from the cache if it is there."""
    for wash in list(_recent):
        if wash.grid is grid and wash.survey is scenario.survey and wash.dark == theme.dark:
            return wash.picture
    picture = _painted(*_smoothed(scenario, grid), theme)
    _recent.append(_Wash(grid, scenario.survey, theme.dark, picture))
    return picture


def _smoothed(scenario: Scenario, grid: Grid) -> tuple[Array, Array]:
    """Return two blurred rasters, with the southern row first.

    The first is the density as a multiple of its mean, and the second is the share that was not surveyed.
    """
    from scipy.ndimage import gaussian_filter

    xs, ys = (np.linspace(side[0], side[-1], _SAMPLES_PER_CELL * (len(side) - 1) + 1) for side in grid.sides)
    columns = grid.xs.searchsorted((xs[1:] + xs[:-1]) / 2) - 1
    rows = grid.ys.searchsorted((ys[1:] + ys[:-1]) / 2) - 1

    def blurred(of_cells: Array, of_samples: Array | float = 0.0) -> Array:
        """Return the blurred raster of one value per cell, plus `of_samples`, which is already a raster."""
        raster = grid.table(of_cells)[np.ix_(rows, columns)] + of_samples
        return gaussian_filter(raster, _BLUR_CELLS * _SAMPLES_PER_CELL)

    even = grid.expected
    at_points = np.zeros((len(rows), len(columns)))
    if detail := grid.detail:
        shares = detail.part * grid.expected[detail.cell]
        even = even - sums(detail.cell, shares, grid.bins)
        at_points = np.histogramdd(detail.points, (xs, ys), weights=shares)[0].T
    density = blurred(even / grid.sizes, at_points / np.outer(np.diff(ys), np.diff(xs)))
    # Dividing by the blurred area keeps the colour from fading towards the outline.
    inside = np.maximum(blurred(np.ones(grid.bins)), np.finfo(float).eps)
    return density * grid.sizes.sum() / inside, blurred(scenario.unsurveyed_cells().astype(float)) / inside


def _painted(density: Array, unsurveyed: Array, theme: Theme) -> QImage:
    """Return the two rasters of `_smoothed` as an image in the theme's translucent colours, north
    at the top.
    """
    inks = [*(ink for ink, _ in WASH_ENTRIES), "unsurveyed"]
    colours = np.array([theme.colour(ink).getRgb() for ink in inks], dtype=float)
    colours[:, :3] *= colours[:, 3:] / 255  # translucent colours blend correctly only when premultiplied
    litter = np.dstack([np.interp(density, _COLOUR_STOPS, channel) for channel in colours[:-1].T])
    pixels = (litter + unsurveyed[..., None] * (colours[-1] - litter))[::-1].astype(np.uint8)
    height, width = density.shape
    picture = QImage(pixels.tobytes(), width, height, QImage.Format.Format_RGBA8888_Premultiplied)
    return picture.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied).scaled(
        _PICTURE_SIDE,
        _PICTURE_SIDE,
        Qt.AspectRatioMode.KeepAspectRatio,
        Qt.TransformationMode.SmoothTransformation,
    )
