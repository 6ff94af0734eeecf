"""The map layers of lines, paths and banks: the lines coloured by litter, restrictions and containers."""

from functools import partial

import numpy as np

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.limits import FEW_EXISTING
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.grounds.line.chart import BADGE_PIXELS, BANK_PIXELS, Chart
from mgs_gui.ui.maps.changes import OnTheMap, container_entries, draw_existing
from mgs_gui.ui.maps.composition import MapContents
from mgs_gui.ui.maps.layers import LITTER_WORDS, draw_spaced, draw_survey, litter_classes

_CULL_MARGIN_PIXELS = 9
"""The distance in pixels outside the view beyond which segments are not drawn."""
_MAX_DRAWN_STRETCHES = 2000
"""The most forbidden stretches that are drawn, which limits the time for painting."""


def legend_entries(
    chart: Chart, scenario: Scenario, visits: bool, leeway: bool, detailed: bool
) -> list[Entry]:
    """Return the map's legend, as pairs of an ink and a text.

    The flags say whether the map shows where to survey next (`visits`), how far containers can move
    (`leeway`) and the survey's points (`detailed`).
    """
    survey = scenario.survey
    restrictions = scenario.restrictions
    entries = [
        *((f"{_ink_prefix(chart)}litter{rank}", words, True) for rank, words in enumerate(LITTER_WORDS)),
        (f"{_ink_prefix(chart)}unknown", "not surveyed", survey and survey.unsurveyed),
        ("survey", "survey point", detailed and survey and survey.points),
        *container_entries(scenario),
        ("free_to_move", "room to move", leeway and not scenario.reach),
        ("closed", "forbidden", restrictions.forbidden),
        ("site", "permitted site", restrictions.sites),
        *((*entry, True) for entry in chart.entries),
        ("next_visit", "survey next", visits),
    ]
    return [(ink, words) for ink, words, shown in entries if shown]


def _ink_prefix(chart: Chart) -> str:
    """Return the prefix of the names of the chart's litter inks: "fine_" for a dense network, or else ""."""
    return "fine_" if chart.dense else ""


class LineLayers:
    """The `GroundLayers` of any ground that consists of lines."""

    def __init__(self, chart: Chart, scenario: Scenario) -> None:
        self.projection = chart
        self.scenario = scenario

    def draw_litter(self, canvas: Canvas, *, close_up: bool, on_a_background: bool) -> None:
        """Draw the lines coloured by litter. A close-up of a dense network over a background gets
        one colour.
        """
        crowded = close_up and on_a_background and self.projection.dense
        _draw_lines(canvas, self.projection, self.scenario, cased=on_a_background, coloured=not crowded)

    def draw_marks(self, canvas: Canvas, *, with_survey: bool) -> None:
        """Draw the candidate sites, the existing containers and, if `with_survey`, the survey's points."""
        chart = self.projection
        scenario = self.scenario
        on_the_map = self.on_the_map(canvas)
        if with_survey:
            draw_survey(canvas, chart, scenario)
        draw_spaced(canvas, "site", on_the_map(scenario.restrictions.sites or ()), 3)
        many = len(scenario.restrictions.fixed) > FEW_EXISTING
        draw_existing(canvas, scenario, partial(chart.marks, scenario, pixel=canvas.x_pixel, small=many))

    def draw_findings(self, canvas: Canvas, contents: MapContents) -> None:
        """Draw how far containers can move, where to survey next, and the labels of the lines."""
        chart = self.projection
        scenario = self.scenario
        if contents.leeway is not None and len(contents.leeway):
            _draw_stretches(canvas, chart, "free_to_move", contents.leeway, BADGE_PIXELS)
        if contents.visits is not None:
            canvas.markers("next_visit", *chart.at(contents.visits, canvas.x_pixel))
        if not contents.close_up:
            east, north = self.on_the_map(canvas)(scenario.agents)
            shown = canvas.shows(east, north)
            chart.label(canvas, scenario, scenario.start[shown], (east + 1j * north)[shown])

    def on_the_map(self, canvas: Canvas) -> OnTheMap:
        """Return a function that maps containers' positions to their map points at this canvas's zoom."""
        return partial(self.projection.marks, self.scenario, pixel=canvas.x_pixel)

    def outline(self, canvas: Canvas) -> Array:
        """Return the map points of the lines' vertices, as rows of x and y."""
        return self.projection.shape(canvas.x_pixel)[1]


def _draw_lines(canvas: Canvas, chart: Chart, scenario: Scenario, *, cased: bool, coloured: bool) -> None:
    """Draw the ground's lines, with their forbidden stretches and links.

    If `cased`, the lines get a rim that sets them off from a background. Unless `coloured`, they all get the
    colour of the least litter.
    """
    band = scenario.line
    pixel = canvas.x_pixel
    along, points, joined = chart.shape(pixel)
    middles = (along[1:] + along[:-1]) / 2
    for axis, (low, high) in zip(points, (canvas.xs, canvas.ys), strict=True):
        joined = joined & (np.maximum(axis[1:], axis[:-1]) > low - _CULL_MARGIN_PIXELS * pixel)
        joined = joined & (np.minimum(axis[1:], axis[:-1]) < high + _CULL_MARGIN_PIXELS * pixel)

    def draw(ink: str, which: Mask) -> None:
        first = np.flatnonzero(which & joined)
        canvas.segments(ink, *points[:, first], *points[:, first + 1])

    planned = (middles > band.start) & (middles < band.end)
    draw("faint", ~planned)
    if cased and not chart.dense:
        draw("rim", planned)
    if scenario.restrictions.forbidden:
        _draw_stretches(
            canvas, chart, "closed", np.array(scenario.restrictions.forbidden[:_MAX_DRAWN_STRETCHES])
        )
    edges = chart.colour_edges
    classes = litter_classes(band, edges)
    if scenario.survey:
        classes[scenario.survey.unsurveyed_bins(edges)] = -1
    ranks = classes[edges[1:-1].searchsorted(middles)] if coloured else np.zeros(len(middles), dtype=int)
    for rank in np.unique(ranks):
        draw(_ink_prefix(chart) + (f"litter{rank}" if rank >= 0 else "unknown"), planned & (ranks == rank))
    chart.draw_joints(canvas)


def _draw_stretches(
    canvas: Canvas, chart: Chart, ink: str, stretches: Array, apart: float = BANK_PIXELS
) -> None:
    """Draw `stretches`, given as rows of two positions, along the lines in one ink.

    On two banks, they lie at least `apart` pixels from the river's middle.
    """
    along = chart.shape(canvas.x_pixel)[0]
    lows, highs = np.sort(stretches.clip(along[0], along[-1]), axis=0).T
    along = np.unique(np.concatenate([along, lows, highs]))
    middles = (along[1:] + along[:-1]) / 2
    inside = lows.searchsorted(middles) > highs.searchsorted(middles)
    first = np.flatnonzero(inside & (np.diff(chart.line_of(along)) == 0))
    starts = chart.at(along[first], canvas.x_pixel, apart)
    ends = chart.at(along[first + 1], canvas.x_pixel, apart)
    canvas.segments(ink, *starts, *ends)
