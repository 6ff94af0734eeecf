"""A scenario drawn from above: its ground coloured by litter, its restrictions and its containers."""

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


def entries_of(chart: Chart, scenario: Scenario, visits: bool, leeway: bool, detailed: bool) -> list[Entry]:
    survey = scenario.survey
    restrictions = scenario.restrictions
    entries = [
        *((f"{_inks(chart)}litter{rank}", words, True) for rank, words in enumerate(LITTER_WORDS)),
        (f"{_inks(chart)}unknown", "not surveyed", survey and survey.unsurveyed),
        ("survey", "survey point", detailed and survey and survey.points),
        *container_entries(scenario),
        ("free_to_move", "can move", leeway and not scenario.reach),
        ("closed", "forbidden", restrictions.forbidden),
        ("site", "site", restrictions.sites),
        *((*entry, True) for entry in chart.entries),
        ("next_visit", "survey next", visits),
    ]
    return [(ink, words) for ink, words, shown in entries if shown]


def _inks(chart: Chart) -> str:
    """How the names of its inks begin."""
    return "fine_" if chart.dense else ""


class LineLayers:
    """The `GroundLayers` of any ground that consists of lines."""

    def __init__(self, chart: Chart, scenario: Scenario) -> None:
        self.projection = chart
        self.scenario = scenario

    def draw_litter(self, canvas: Canvas, *, close_up: bool, on_a_background: bool) -> None:
        crowded = close_up and on_a_background and self.projection.dense
        _draw_lines(canvas, self.projection, self.scenario, cased=on_a_background, coloured=not crowded)

    def draw_marks(self, canvas: Canvas, *, with_survey: bool) -> None:
        chart = self.projection
        scenario = self.scenario
        on_the_map = self.on_the_map(canvas)
        if with_survey:
            draw_survey(canvas, chart, scenario)
        draw_spaced(canvas, "site", on_the_map(scenario.restrictions.sites or ()), 3)
        many = len(scenario.restrictions.fixed) > FEW_EXISTING
        draw_existing(canvas, scenario, partial(chart.marks, scenario, pixel=canvas.x_pixel, small=many))

    def draw_findings(self, canvas: Canvas, contents: MapContents) -> None:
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
        return partial(self.projection.marks, self.scenario, pixel=canvas.x_pixel)

    def outline(self, canvas: Canvas) -> Array:
        return self.projection.shape(canvas.x_pixel)[1]


def _draw_lines(canvas: Canvas, chart: Chart, scenario: Scenario, *, cased: bool, coloured: bool) -> None:
    """`cased` lines have a rim, which sets them off from a background."""
    band = scenario.line
    pixel = canvas.x_pixel
    along, points, joined = chart.shape(pixel)
    middles = (along[1:] + along[:-1]) / 2
    for axis, (low, high) in zip(points, (canvas.xs, canvas.ys), strict=True):
        joined = joined & (np.maximum(axis[1:], axis[:-1]) > low - 9 * pixel)
        joined = joined & (np.minimum(axis[1:], axis[:-1]) < high + 9 * pixel)

    def draw(ink: str, which: Mask) -> None:
        first = np.flatnonzero(which & joined)
        canvas.segments(ink, *points[:, first], *points[:, first + 1])

    planned = (middles > band.start) & (middles < band.end)
    draw("faint", ~planned)
    if cased and not chart.dense:
        draw("rim", planned)
    if scenario.restrictions.forbidden:
        _draw_stretches(canvas, chart, "closed", np.array(scenario.restrictions.forbidden[:2000]))
    edges = chart.colour_edges
    classes = litter_classes(band, edges)
    if scenario.survey:
        classes[scenario.survey.unsurveyed_bins(edges)] = -1
    ranks = classes[edges[1:-1].searchsorted(middles)] if coloured else np.zeros(len(middles), dtype=int)
    for rank in np.unique(ranks):
        draw(_inks(chart) + (f"litter{rank}" if rank >= 0 else "unknown"), planned & (ranks == rank))
    chart.draw_joints(canvas)


def _draw_stretches(
    canvas: Canvas, chart: Chart, ink: str, stretches: Array, apart: float = BANK_PIXELS
) -> None:
    along = chart.shape(canvas.x_pixel)[0]
    lows, highs = np.sort(stretches.clip(along[0], along[-1]), axis=0).T
    along = np.unique(np.concatenate([along, lows, highs]))
    middles = (along[1:] + along[:-1]) / 2
    inside = lows.searchsorted(middles) > highs.searchsorted(middles)
    first = np.flatnonzero(inside & (np.diff(chart.line_of(along)) == 0))
    starts = chart.at(along[first], canvas.x_pixel, apart)
    ends = chart.at(along[first + 1], canvas.x_pixel, apart)
    canvas.segments(ink, *starts, *ends)
