"""What a survey's counts, Haar bounds and a Wasserstein ball add to the band plot."""

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, sums
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.worst_case import WorstCase, draw_transport, point_ink

_POOLS = 75
"""Finds and stretches have a count in every cell, mostly tiny, so they are pooled to so many dots."""


def count_dots(estimate: Estimate) -> Array:
    """Rows of a position and a density. Over the places counted, they have the same mean as the estimate."""
    band = estimate.bounds
    seen = estimate.seen.take(estimate.bounds.upper[estimate.seen.cell] > 0)
    assert isinstance(band, Band)
    found = seen.weight * seen.count
    effort = seen.weight * seen.effort
    scale = effort @ (band.expected / band.widths)[seen.cell] / max(found.sum(), 1e-300)
    dot = np.arange(len(found)) if seen.sampled else seen.cell * _POOLS // band.bins
    dot = np.unique(dot, return_inverse=True)[1]
    totals = np.column_stack([sums(dot, effort * band.middles[seen.cell]), scale * sums(dot, found)])
    return totals / sums(dot, effort)[:, None]


def draw_ball_on_line(canvas: Canvas, points: Array, worst: WorstCase | None) -> None:
    """Each point has a row of its own, at the share of the points that lie to its left."""
    ordered = np.sort(points)
    canvas.markers(point_ink(points), ordered, (np.arange(len(points)) + 0.5) / len(points))
    if worst and worst.transport:
        sources = worst.transport.sources.ravel()
        targets = worst.transport.targets.ravel()
        rows = (ordered.searchsorted(sources) + 0.5) / len(points)
        draw_transport(canvas, np.column_stack([sources, rows]), np.column_stack([targets, rows]))


def draw_haar_on_line(canvas: Canvas, scenario: Scenario, worst: WorstCase | None, top: float) -> None:
    """A bracket spans each block that is held back, with a tick between its halves; the largest on top."""
    edges = scenario.line.edges
    pixel = canvas.y_pixel * canvas.theme.scale
    if scenario.haar and scenario.haar.points is not None:
        points = scenario.haar.points[:2000]
        canvas.markers("fine_point", points, (3 + 5 * (np.arange(len(points)) * 0.618 % 1)) * pixel)
    if worst and worst.band_alone:
        canvas.stairs("ghost", edges, worst.band_alone.worst_density)
        size, first = worst.binding[:, :2].T
        height = top - (4 + 8 * np.log2((len(edges) - 1) / size)) * pixel
        gap = 2 * canvas.x_pixel
        canvas.segments("block", edges[first] + gap, height, edges[first + size] - gap, height)
        middle = edges[first + size // 2]
        canvas.segments("block", middle, height, middle, height - 4 * pixel)
