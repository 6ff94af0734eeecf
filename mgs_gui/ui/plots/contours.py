"""A landscape made ready to draw: contours at quantiles of the cost, and the shaded areas between them."""

from typing import Any, NamedTuple

import numpy as np

from mgs_gui.solver.runs.landscape import Landscape
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.canvas import Canvas

_QUANTILES = np.array([0.01, 0.04, 0.1, 0.18, 0.28, 0.4, 0.53, 0.66, 0.78, 0.9])


class Contours(NamedTuple):
    landscape: Landscape
    areas: list[tuple[str, list[Array]]]
    """Each ink with the rings that enclose its area, in the order of painting."""
    lines: Array
    """Points, with a row of NaN between lines."""
    labels: list[tuple[str, float, float]]
    borders: Array | None = None
    """Of the feasible set, like `lines`."""


def with_constraints(contours: Contours, margins: Array) -> Contours:
    """`margins` are those of `scan_margins`."""
    import contourpy

    xs, ys = contours.landscape[:2]
    lines = [np.empty((0, 2))]
    for margin in margins:
        found = contourpy.contour_generator(xs, ys, np.ma.masked_invalid(margin)).lines(0.0)
        lines += [np.vstack([np.asarray(line), [np.nan, np.nan]]) for line in found]
    infeasible = "infeasible", _rings_between(contourpy.contour_generator(xs, ys, margins[0]), 0.0, np.inf)
    return contours._replace(areas=[*contours.areas, infeasible], borders=np.vstack(lines))


def _rings_between(generator: Any, low: float, high: float) -> list[Array]:
    """The rings around the area whose values lie between the two levels."""
    polygons, offsets = generator.filled(low, high)
    return [
        ring for points, ends in zip(polygons, offsets, strict=True) for ring in np.split(points, ends[1:-1])
    ]


def contours_of(landscape: Landscape) -> Contours:
    """Quantiles, rather than even steps, show the valley of a cost that also has steep walls."""
    import contourpy

    xs, ys, values, _ = landscape
    finite = np.sort(values[np.isfinite(values)])
    lines = [np.empty((0, 2))]
    labels = []
    if not len(finite):
        return Contours(landscape, [], lines[0], [])
    levels = np.unique(np.quantile(finite, _QUANTILES))
    spread = (levels[-1] - levels[0]) / max(np.abs(levels).max(), 1e-300)
    digits = int(np.clip(3 - np.log10(max(spread, 1e-13)), 3, 15))
    generator = contourpy.contour_generator(xs, ys, np.ma.masked_invalid(values))
    for rank, level in enumerate(levels):
        found = [np.asarray(line) for line in generator.lines(level)]
        lines += [np.vstack([line, [np.nan, np.nan]]) for line in found]
        if found and rank % 3 == 2:
            longest = max(found, key=len)
            x, y = longest[len(longest) * (rank + 1) // 13]
            labels.append((f"{level:.{digits}g}", x, y))
    # Each area holds all lower ones and is painted before them, so that no seam can show between two.
    tops = list(enumerate([*np.quantile(finite, _QUANTILES), np.inf]))
    areas = [(f"shade{rank}", _rings_between(generator, -np.inf, top)) for rank, top in reversed(tops)]
    return Contours(landscape, areas, np.vstack(lines), labels)


def kink_ink(contours: Contours | None, several: str) -> str:
    """Many bold kinks would hide the path. A few are bold, many faint, and `several` is the ink between."""
    if contours is None:
        return "kink"
    # About how many cross the view.
    crossing = len(contours.landscape.kinks) / len(contours.landscape.xs) / 2.5
    return "kink" if crossing <= 3 else several if crossing <= 12 else "fine_kink"


def draw_contours(canvas: Canvas, contours: Contours, avoid: Array, kinks_ink: str) -> None:
    """Contours are not labelled near the points `avoid`."""
    for ink, rings in contours.areas:
        canvas.rings(ink, rings)
    canvas.line("contour", *contours.lines.T)
    canvas.segments(kinks_ink, *contours.landscape.kinks.T)
    if contours.borders is not None:
        canvas.line("constraint", *contours.borders.T)
    for text, x, y in contours.labels:
        clear = (np.hypot(*(avoid - (x, y)).T) > 30 * canvas.theme.scale * canvas.x_pixel).all()
        if clear and canvas.shows(x, y):
            canvas.label(text, x, y, "faint")
