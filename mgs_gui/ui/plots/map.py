"""The river at true proportions, coloured by litter. It needs no network: the line is in the scenario."""

import math

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF

from mgs_gui.coverage.line.river import RiverLine
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.lengths import format_length
from mgs_gui.ui.plots.canvas import Canvas
from mgs_gui.ui.plots.plot import Plot, one_per, span
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import agent_ink

_CLASSES = (0.5, 1.0, 2.0)
"""The borders between the colours, as multiples of the mean density."""
_MOST_POINTS = 4000
_AXES = "East of the middle (km)", "North of the middle (km)"


class _Chart:
    """The line in kilometres east and north of its middle, by the azimuthal equidistant projection."""

    def __init__(self, river: RiverLine, start: float, end: float) -> None:
        from pyproj import Proj

        self.key = (river, start, end)
        (east,), (north,) = river.coordinates([np.clip((start + end) / 2, river.start, river.end)])
        self._project = Proj(proj="aeqd", lon_0=east, lat_0=north, ellps="WGS84", units="km")
        self._river = river
        inside = river.chainage[(river.chainage > start) & (river.chainage < end)]
        self.along = np.unique(np.concatenate([_thinned(river.chainage), _thinned(inside), [river.end]]))
        self.points = self.at(self.along)

    def of(self, longitudes: ArrayLike, latitudes: ArrayLike) -> Array:
        return np.array(
            self._project(np.asarray(longitudes, dtype=float), np.asarray(latitudes, dtype=float))
        )

    def at(self, positions: ArrayLike) -> Array:
        return self.of(*self._river.coordinates(positions))

    def stretch(self, start: float, end: float) -> Array:
        ends = np.clip([start, end], self.along[0], self.along[-1])
        between = slice(*self.along.searchsorted(ends))
        first, last = np.array([np.interp(ends, self.along, axis) for axis in self.points]).T
        return np.column_stack([first, self.points[:, between], last])


def _thinned(values: Array) -> Array:
    return values[:: max(1, len(values) // _MOST_POINTS)]


class MapPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Map", "The river from above. Point at it to see the same place in the litter plot.")
        self.chart: _Chart | None = None
        self.box.setAspectLocked(True)

    def prepare(self, frame: Frame) -> None:
        scenario = frame.scenario
        if scenario is None or scenario.river is None:
            self.chart = None
            self.describe("Map", [], *_AXES)
            return
        band, survey, restrictions = scenario.band, scenario.survey, scenario.restrictions
        if self.chart is None or self.chart.key != (scenario.river, band.start, band.end):
            self.chart = _Chart(scenario.river, band.start, band.end)
        entries = [
            *(
                (f"litter{rank}", words, True)
                for rank, words in enumerate(("little litter", "below average", "above", "over twice"))
            ),
            ("unknown", "not surveyed", survey and survey.unsurveyed),
            ("survey", "survey point", survey and survey.points),
            ("agent", "container", True),
            ("fixed", "existing", restrictions.fixed),
            ("closed", "forbidden", restrictions.forbidden),
            ("site", "site", restrictions.sites),
        ]
        self.describe("Map", [(ink, words) for ink, words, shown in entries if shown], *_AXES)
        east, north = self.chart.stretch(band.start, band.end)
        self.fit(span(east, margin=0.08), span(north, margin=0.1))

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        scenario, chart = frame.scenario, self.chart
        if scenario is None or chart is None:
            canvas.notice("A map needs a river line.")
            return
        restrictions = scenario.restrictions
        canvas.line("faint", *chart.points)
        for low, high in restrictions.forbidden[:500]:
            canvas.line("closed", *chart.stretch(low, high))
        _draw_litter(canvas, chart, scenario)
        if scenario.survey:
            located = [
                (point.longitude, point.latitude)
                for point in scenario.survey.points
                if point.latitude is not None
            ]
            if located:
                points = chart.of(*np.array(located).T)
                spaced = np.unique(np.rint(points / (10 * canvas.x_pixel)), axis=1, return_index=True)[1]
                canvas.markers("survey", *points[:, spaced])  # a crowd of dots would hide the colours
        if restrictions.sites:
            canvas.markers("site", *chart.at(one_per(restrictions.sites, 3 * canvas.x_pixel)))
        for end in np.clip([scenario.band.start, scenario.band.end], chart.along[0], chart.along[-1]):
            (east,), (north,) = chart.at([end])
            words = format_length(end, scenario.unit, like=scenario.band.length)
            canvas.label(words, east, north, "faint", (0.5, -1.0))
        if scenario.count:
            everyone = np.concatenate([scenario.agents, restrictions.fixed])
            numbers = np.argsort(np.argsort(everyone, kind="stable"))
            inks = [agent_ink(n) if at < len(scenario.agents) else "fixed" for at, n in enumerate(numbers)]
            east, north = chart.at(everyone)
            canvas.badges(inks, east, north, [str(n + 1) for n in numbers], 17 if scenario.count <= 30 else 7)
        if self.spot is not None:
            canvas.markers("chosen", *chart.at([self.spot]))
        _draw_scale_bar(canvas, chart.points)

    def spot_at(self, position: QPointF) -> float | None:
        if self.chart is None or self.frame is None or self.frame.scenario is None:
            return None
        along = np.linspace(self.frame.scenario.band.start, self.frame.scenario.band.end, 3000)
        points = np.column_stack([np.interp(along, self.chart.along, axis) for axis in self.chart.points])
        found = self.nearest_within_reach(position, points)
        return None if found is None else float(along[found])


def _draw_litter(canvas: Canvas, chart: _Chart, scenario: Scenario) -> None:
    band = scenario.band
    classes = np.searchsorted(_CLASSES, band.expected / band.widths * band.length * (1 + 1e-9))
    if scenario.survey:
        classes[scenario.survey.unsurveyed_bins(band.edges)] = -1
    along = np.union1d(chart.along, _thinned(band.edges))
    along = along[(along >= max(band.start, chart.along[0])) & (along <= min(band.end, chart.along[-1]))]
    east, north = (np.interp(along, chart.along, axis).repeat(2)[1:-1] for axis in chart.points)
    ranks = classes[band.edges[1:-1].searchsorted((along[1:] + along[:-1]) / 2)].repeat(2)
    for rank in np.unique(ranks):
        own = ranks == rank
        drawn = own | np.roll(own, 1)  # each stretch, and one point after it that breaks the line
        canvas.line(
            f"litter{rank}" if rank >= 0 else "unknown", np.where(own, east, np.nan)[drawn], north[drawn]
        )


def _draw_scale_bar(canvas: Canvas, line: Array) -> None:
    """In the lower corner that the line keeps farther from."""
    longest = (canvas.xs[1] - canvas.xs[0]) / 4
    power = 10.0 ** math.floor(math.log10(longest))
    length = max(factor * power for factor in (1, 2, 5) if factor * power <= longest)
    x, y = canvas.xs[0] + 12 * canvas.x_pixel, canvas.ys[0] + 9 * canvas.y_pixel
    other = canvas.xs[1] - 12 * canvas.x_pixel - length
    x = max(x, other, key=lambda left: np.hypot(line[0] - left - length / 2, line[1] - y).min())
    tick = y + 4 * canvas.y_pixel
    canvas.line("run", [x, x, x + length, x + length], [tick, y, y, tick])
    words = f"{length:g} km" if length >= 1 else f"{1000 * length:g} m"
    canvas.label(words, x + length / 2, tick, anchor=(0.5, 1))
