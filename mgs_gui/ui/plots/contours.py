"""Contour lines at quantiles of the cost on a grid, and the shaded areas between them."""

from typing import Any, NamedTuple

import numpy as np

from mgs_gui.solver.runs.landscape import Landscape
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.canvas import Canvas

_QUANTILES = np.array([0.01, 0.04, 0.1, 0.18, 0.28, 0.4, 0.53, 0.66, 0.78, 0.9])
"""The quantiles of the cost at which contours lie. They are denser at low costs, where a run ends."""
_KINK_SEGMENTS_PER_COLUMN = 2.5
"""The assumed number of segments, for each column of the grid, in a kink that crosses the whole view."""
_MAX_BOLD_KINKS = 3
"""The largest number of kinks across the view that are drawn bold."""
_MAX_MEDIUM_KINKS = 12
"""The number of kinks across the view above which they are drawn faintest."""
_LABEL_CLEARANCE_PIXELS = 30
"""The least distance from a contour's label to the run's path."""


class Contours(NamedTuple):
    """A grid of costs, with the contour lines, shaded areas and labels that picture it."""

    landscape: Landscape
    areas: list[tuple[str, list[Array]]]
    """Each shaded area as its ink and its closed outlines, in the order of painting."""
    lines: Array
    """The points (x, y) of all contour lines, with a row of NaN between lines."""
    labels: list[tuple[str, float, float]]
    """The text, x and y of each label on a contour."""
    borders: Array | None = None
    """The borders of the feasible set, in the format of `lines`."""


def with_constraints(contours: Contours, margins: Array) -> Contours:
    """Return the contours with the feasible set's borders added, and the infeasible area tinted.

    `margins` comes from `scan_margins`: grids that are 0 on a border, the first being positive outside.
    """
    import contourpy

    xs, ys = contours.landscape[:2]
    lines = [np.empty((0, 2))]
    for margin in margins:
        found = contourpy.contour_generator(xs, ys, np.ma.masked_invalid(margin)).lines(0.0)
        lines += [np.vstack([np.asarray(line), [np.nan, np.nan]]) for line in found]
    infeasible = "infeasible", _rings_between(contourpy.contour_generator(xs, ys, margins[0]), 0.0, np.inf)
    return contours._replace(areas=[*contours.areas, infeasible], borders=np.vstack(lines))


def _rings_between(generator: Any, low: float, high: float) -> list[Array]:
    """Return the closed outlines of the area between two levels, from a contourpy `generator`."""
    polygons, offsets = generator.filled(low, high)
    return [
        ring for points, ends in zip(polygons, offsets, strict=True) for ring in np.split(points, ends[1:-1])
    ]


def contours_of(landscape: Landscape) -> Contours:
    """Trace the contours of a grid of costs. Levels at quantiles show a valley even between steep walls."""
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
    """Return the ink for the kinks: bold for a few, the ink `several` for more, and faint for many.

    Many bold kinks would hide the run's path.
    """
    if contours is None:
        return "kink"
    # Estimate how many kinks cross the view from the number of their segments.
    crossing = len(contours.landscape.kinks) / len(contours.landscape.xs) / _KINK_SEGMENTS_PER_COLUMN
    return (
        "kink" if crossing <= _MAX_BOLD_KINKS else several if crossing <= _MAX_MEDIUM_KINKS else "fine_kink"
    )


def draw_contours(canvas: Canvas, contours: Contours, avoid: Array, kinks_ink: str) -> None:
    """Draw the shading, contours, kinks and constraints, with no label near the (x, y) rows `avoid`."""
    for ink, rings in contours.areas:
        canvas.rings(ink, rings)
    canvas.line("contour", *contours.lines.T)
    canvas.segments(kinks_ink, *contours.landscape.kinks.T)
    if contours.borders is not None:
        canvas.line("constraint", *contours.borders.T)
    for text, x, y in contours.labels:
        clear = (
            np.hypot(*(avoid - (x, y)).T) > _LABEL_CLEARANCE_PIXELS * canvas.theme.scale * canvas.x_pixel
        ).all()
        if clear and canvas.shows(x, y):
            canvas.label(text, x, y, "faint")
