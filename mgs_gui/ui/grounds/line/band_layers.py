"""Extra layers of a line's plots: a survey's counts, Haar bounds and a Wasserstein ball."""

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, sums
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.worst_case import WorstCase, draw_transport, point_ink

_MAX_HAAR_POINTS = 2000
"""The most points painted of the sample behind the scenario's `Haar` bounds. More would only be slower."""
_GOLDEN_FRACTION = 0.618
"""The golden ratio's fractional part, whose multiples scatter the points' heights evenly."""
_POOLED_DOTS = 75
"""The most dots for a survey of finds or stretches, whose many tiny counts per cell are pooled."""


def count_dots(estimate: Estimate) -> Array:
    """Return the survey's counts as dots for the plot, in rows of a position and a density.

    The densities are scaled so that, over the places counted, they have the same mean as the estimate.
    """
    band = estimate.bounds
    seen = estimate.seen.take(estimate.bounds.upper[estimate.seen.cell] > 0)
    assert isinstance(band, Band)
    found = seen.weight * seen.count
    effort = seen.weight * seen.effort
    scale = effort @ (band.expected / band.widths)[seen.cell] / max(found.sum(), 1e-300)
    dot = np.arange(len(found)) if seen.sampled else seen.cell * _POOLED_DOTS // band.bins
    dot = np.unique(dot, return_inverse=True)[1]
    totals = np.column_stack([sums(dot, effort * band.middles[seen.cell]), scale * sums(dot, found)])
    return totals / sums(dot, effort)[:, None]


def draw_ball_on_line(canvas: Canvas, points: Array, worst: WorstCase | None) -> None:
    """Draw a Wasserstein ball's sample `points`, and arrows to where the worst case carries them.

    Each point is drawn at the height of the empirical distribution function, so it has a row of its own.
    """
    ordered = np.sort(points)
    canvas.markers(point_ink(points), ordered, (np.arange(len(points)) + 0.5) / len(points))
    if worst and worst.transport:
        sources = worst.transport.sources.ravel()
        targets = worst.transport.targets.ravel()
        rows = (ordered.searchsorted(sources) + 0.5) / len(points)
        draw_transport(canvas, np.column_stack([sources, rows]), np.column_stack([targets, rows]))


def draw_haar_on_line(canvas: Canvas, scenario: Scenario, worst: WorstCase | None, top: float) -> None:
    """Draw what Haar bounds add: the sample points, the worst case without the bounds, and brackets.

    A bracket spans each block of cells whose bound is active, with a tick between its halves. The brackets
    hang from the density `top`, with the largest blocks highest.
    """
    edges = scenario.line.edges
    pixel = canvas.y_pixel * canvas.theme.scale
    if scenario.haar and scenario.haar.points is not None:
        points = scenario.haar.points[:_MAX_HAAR_POINTS]
        canvas.markers(
            "fine_point", points, (3 + 5 * (np.arange(len(points)) * _GOLDEN_FRACTION % 1)) * pixel
        )
    if worst and worst.band_alone:
        canvas.stairs("ghost", edges, worst.band_alone.worst_density)
        size, first = worst.binding[:, :2].T
        height = top - (4 + 8 * np.log2((len(edges) - 1) / size)) * pixel
        gap = 2 * canvas.x_pixel
        canvas.segments("block", edges[first] + gap, height, edges[first + size] - gap, height)
        middle = edges[first + size // 2]
        canvas.segments("block", middle, height, middle, height - 4 * pixel)
