"""Helpers for all maps: the litter's colour classes, thinned markers, attribution and distances
to segments.
"""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.ui.drawing.canvas import Canvas

OSM_LINES = "Lines © OpenStreetMap contributors"
"""The attribution that a map must show if its lines came from OpenStreetMap."""
_CLASS_BORDERS = (0.5, 1.0, 2.0)
"""The borders between the colours of the litter, as multiples of the mean density."""
_STRAY_FACTOR = 4
"""The multiple of the 90th percentile of distances beyond which a point counts as an outlier."""
LITTER_WORDS = ("little litter", "below average", "above average", "over twice average")
"""The legend's text for each colour class of the litter, from the least litter to the most."""


def litter_classes(band: Band, edges: Array) -> Indices:
    """Return the colour class, from 0 to 3, of each stretch between `edges`, which include the band's own."""
    densities = (band.expected * band.evenly / band.widths)[band.edges.searchsorted(edges[1:]) - 1]
    if (finds := band.detail) is not None:
        shares = np.histogram(finds.points[:, 0], edges, weights=band.expected[finds.cell] * finds.part)[0]
        densities = densities + shares / np.diff(edges)
    return np.searchsorted(_CLASS_BORDERS, densities * band.length * (1 + 1e-9))


def map_attribution(scenario: Scenario, background: str) -> str:
    """Return the map's attribution: that of the `background`, plus OpenStreetMap's if the lines
    came from it.
    """
    fetched = scenario.survey and "OpenStreetMap" in scenario.survey.river_source
    if not fetched or "OpenStreetMap" in background:
        return background
    return f"{background}; {OSM_LINES}" if background else OSM_LINES


def draw_spaced(canvas: Canvas, ink: str, points: Array, pixels: float) -> None:
    """Draw markers at `points`, a row of x and a row of y, thinned to one in each square `pixels` wide.

    A crowd of markers would hide what lies beneath.
    """
    points = points[:, np.isfinite(points).all(axis=0)]
    across, up = np.rint(points / (pixels * canvas.x_pixel))
    spaced = np.unique(across + 1j * up, return_index=True)[1]
    canvas.markers(ink, *points[:, spaced])


def draw_survey(canvas: Canvas, projection: Projection, scenario: Scenario) -> None:
    """Draw the survey's points that have coordinates, thinned where they crowd."""
    points = scenario.survey.points if scenario.survey else ()
    located = [(each.longitude, each.latitude) for each in points if each.latitude is not None]
    draw_spaced(canvas, "survey", projection.of(*np.reshape(np.array(located), (-1, 2)).T), 10)


def project_on_segments(starts: Array, ends: Array, point: Array) -> tuple[Array, Array]:
    """Project `point` onto each segment from a row of `starts` to the same row of `ends`.

    Return how far along each segment its nearest place lies, from 0 to 1, and the distance to that place. One
    segment and many points work too.
    """
    directions = ends - starts
    offsets = point - starts
    shares = (np.vecdot(offsets, directions) / np.maximum(np.vecdot(directions, directions), 1e-300)).clip(
        0, 1
    )
    return shares, np.hypot(*(offsets - shares[:, None] * directions).T)


def without_outliers(points: Array) -> Array:
    """Return `points`, a row of x and a row of y, without the outliers far from the origin that would stretch
    a map.
    """
    away = np.hypot(*points)
    return points[:, away <= _STRAY_FACTOR * np.quantile(away, 0.9)]
