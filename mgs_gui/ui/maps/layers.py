"""What is drawn alike on every ground, and how near a point lies to a line."""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.ui.drawing.canvas import Canvas

OSM_LINES = "Lines © OpenStreetMap contributors"
_CLASSES = (0.5, 1.0, 2.0)
"""The borders between the colours of the litter, as multiples of the mean density."""
LITTER_WORDS = ("little litter", "below average", "above it", "over twice it")


def litter_classes(band: Band, edges: Array) -> Indices:
    """The number of the colour for each stretch between these `edges`, which include the band's own."""
    densities = (band.expected * band.evenly / band.widths)[band.edges.searchsorted(edges[1:]) - 1]
    if (finds := band.detail) is not None:
        shares = np.histogram(finds.points[:, 0], edges, weights=band.expected[finds.cell] * finds.part)[0]
        densities = densities + shares / np.diff(edges)
    return np.searchsorted(_CLASSES, densities * band.length * (1 + 1e-9))


def credit_of(scenario: Scenario, background: str) -> str:
    """That of the background, and that of lines from OpenStreetMap."""
    fetched = scenario.survey and "OpenStreetMap" in scenario.survey.river_source
    if not fetched or "OpenStreetMap" in background:
        return background
    return f"{background}; {OSM_LINES}" if background else OSM_LINES


def draw_spaced(canvas: Canvas, ink: str, points: Array, pixels: float) -> None:
    """No two markers within so many pixels, since a crowd would hide what lies beneath."""
    points = points[:, np.isfinite(points).all(axis=0)]
    across, up = np.rint(points / (pixels * canvas.x_pixel))
    spaced = np.unique(across + 1j * up, return_index=True)[1]
    canvas.markers(ink, *points[:, spaced])


def draw_survey(canvas: Canvas, projection: Projection, scenario: Scenario) -> None:
    points = scenario.survey.points if scenario.survey else ()
    located = [(each.longitude, each.latitude) for each in points if each.latitude is not None]
    draw_spaced(canvas, "survey", projection.of(*np.reshape(np.array(located), (-1, 2)).T), 10)


def on_segments(starts: Array, ends: Array, point: Array) -> tuple[Array, Array]:
    """For each segment, how far along it the nearest place to a point lies, from 0 to 1, and its distance."""
    ways = ends - starts
    offsets = point - starts
    shares = (np.vecdot(offsets, ways) / np.maximum(np.vecdot(ways, ways), 1e-300)).clip(0, 1)
    return shares, np.hypot(*(offsets - shares[:, None] * ways).T)


def without_strays(points: Array) -> Array:
    """Columns of points around the origin, without those that would stretch a map."""
    away = np.hypot(*points)
    return points[:, away <= 4 * np.quantile(away, 0.9)]
