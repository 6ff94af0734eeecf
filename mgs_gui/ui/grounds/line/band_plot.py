"""The band with its worst-case density, and under it a lane with the agents, their cells and their ball."""

import numpy as np
from PySide6.QtCore import QPointF

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.cost import cell_borders
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.solver.records import Phase
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas, Range
from mgs_gui.ui.drawing.plot import Plot, one_per, span
from mgs_gui.ui.drawing.worst_case import WorstCase, WorstCases, form_entries
from mgs_gui.ui.grounds.line.band_layers import count_dots, draw_ball_on_line, draw_haar_on_line
from mgs_gui.ui.maps.changes import change_entries, fixed_inks
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import AGENT_COLOURS, agent_ink, agent_inks
from mgs_gui.wording.assumptions import range_name

LANE = 38
"""The lane's height in pixels."""
AXIS_CHARACTERS = 6
_MOST_TICKS = 60
_MOST_STAIRS = 100
"""An estimate with more cells is drawn as a curve."""


def position_span(frame: Frame) -> Range:
    """The range of the axis of positions, which the band and the paths share."""
    starts = [frame.subject.start, *(run.history.positions[0] for run in frame.runs)]
    if frame.scenario is None:
        return span(*starts, *(_thinned(run.history.positions) for run in frame.runs), margin=0.1)
    band = frame.scenario.line
    return span([band.start, band.end], frame.scenario.restrictions.existing, *starts, margin=0.035)


def _thinned(positions: Array) -> Array:
    return positions[:: max(1, len(positions) // 200)]


class BandPlot(Plot):
    """With `plain`, it speaks the operator's language."""

    def __init__(self, plain: bool = False) -> None:
        if plain:
            super().__init__("Litter plot", "The litter along the river, and the containers.")
        else:
            super().__init__("Band plot", "The uncertain histogram, its worst case and the agents.")
        self.plain = plain
        self.top = 0.0
        """The density at the top of the plot."""
        self.held = False
        """While a gesture lasts, the axes stay where the gesture puts them."""
        self.worst: Array | None = None
        self.shown: WorstCase | None = None
        self._cases = WorstCases()
        self.shows_leeway = False
        """Apart from `leeway`, so that the legend holds still while that is found anew."""
        self.leeway: Array | None = None
        self.visits: Array | None = None
        """Where to survey next. The workspace sets this and `leeway`."""
        self.dots = np.empty((0, 2))
        self._dotted: Estimate | None = None
        self._edges: Array | None = None
        self.box.setMouseEnabled(x=True, y=False)
        self.axes["left"].lowest = 0
        self.axes["left"].least_width = AXIS_CHARACTERS

    def agents(self, frame: Frame) -> Array:
        """Where to draw the movable agents."""
        return frame.x

    def spot_at(self, position: QPointF) -> float:
        return self.data_at(position)[0]

    def forget(self) -> None:
        super().forget()
        self.top = 0.0

    def prepare(self, frame: Frame) -> None:
        scenario = frame.scenario
        if scenario is None or scenario.grid:
            return
        band, self.shown = scenario.line, self._cases.at(frame, self.agents(frame))
        unplanned = self.plain and not scenario.agents  # then the worst case would only hide the estimate
        self.worst = self.shown.density if self.shown and not unplanned else None
        if self.plain and scenario.estimate is not self._dotted:
            self._dotted = scenario.estimate
            self.dots = count_dots(scenario.estimate) if scenario.estimate else np.empty((0, 2))
        unit = frame.subject.unit
        per = scenario.unit or "unit"
        if self.plain:
            titles = f"Distance along the river ({unit})", f"Share of litter per {per}"
        else:
            titles = f"Position ({unit})", f"Density (per {per})"

        # No density exceeds 1 / width, so a bound far above that need not be in view.
        highest = float(np.minimum(band.upper, 3 / band.widths).max())
        if len(self.dots):  # the few highest counts would flatten the rest, so they are marked at the top
            highest = float(np.clip(np.quantile(self.dots[:, 1], 0.95), highest, 2 * highest))
        wanted = max(1.12 * highest, 2.2 / band.length)
        if scenario.wasserstein:
            highest, wanted, titles = 1.0, 1.02, (titles[0], "Share of points")
        elif scenario.haar:  # room for the blocks
            highest, wanted = 1.1 * highest, 1.12 * wanted
        another = self._edges is None or not np.array_equal(self._edges, band.edges)
        if not self.held and (another or not highest < self.top < 2 * wanted):
            self.top = wanted
        self._edges = band.edges
        self.describe(self._title(frame), self._entries(frame, scenario), *titles)
        lane = LANE * frame.theme.scale
        depth = self.top * lane / max(self.box.height() - lane, 10)
        self.fit(None if self.held else position_span(frame), (-depth, self.top))

    def _title(self, frame: Frame) -> str:
        if self.plain:
            return "Litter along the river"
        return self.shown.title if self.shown else "No agents yet"

    def _entries(self, frame: Frame, scenario: Scenario) -> list[Entry]:
        restrictions, binned = scenario.restrictions, scenario.variant.has_band
        worst = "worst case" if frame.sample is None else f"worst case of sample {frame.sample + 1}"
        entries = [
            ("band", range_name(scenario) if self.plain else "band", binned),
            ("histogram", "expected" if self.plain else "histogram", binned),
            ("worst", worst, binned and (scenario.agents or not self.plain)),
            *((ink, text, True) for ink, text in form_entries(scenario)),
            ("count", "counted", len(self.dots)),
            ("count_above", "counted, off the top", (self.dots[:, 1] > self.top).any()),
            ("agent", "container" if self.plain else "agent and cell", scenario.agents or not self.plain),
            ("leeway", "can move", self.shows_leeway and scenario.agents),
            ("next_visit", "survey next", self.visits is not None and len(self.visits)),
            ("ball", "±ε and samples", not self.plain and frame.samples_ball),
            ("fixed", "existing" if self.plain else "fixed", restrictions.fixed),
            *change_entries(scenario),
            ("forbidden", "forbidden", restrictions.forbidden),
            ("site", "site", restrictions.sites),
            ("unsurveyed", "not surveyed", scenario.survey and scenario.survey.unsurveyed),
            *(("rival_now", run.label, True) for run in frame.runs if run.ink == "rival"),
        ]
        return [(ink, text) for ink, text, shown in entries if shown]

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        scenario = frame.scenario
        if scenario is None or scenario.grid:
            return
        if scenario.survey and scenario.survey.unsurveyed:
            starts, ends = np.transpose(scenario.survey.unsurveyed)
            canvas.boxes("unsurveyed", starts, ends, 0, self.top)
        if scenario.restrictions.forbidden:
            starts, ends = np.transpose(scenario.restrictions.forbidden)
            canvas.boxes("forbidden_ground", starts, ends, *canvas.ys)
            canvas.boxes("forbidden", starts, ends, *canvas.ys)
        if scenario.wasserstein:
            draw_ball_on_line(canvas, scenario.wasserstein.points, self.shown)
        else:
            self._draw_band(canvas, scenario)
            draw_haar_on_line(canvas, scenario, self.shown, self.top)
        self._draw_survey(canvas)
        lane = canvas.with_ys((-1, canvas.height / (LANE * frame.theme.scale) - 1))
        canvas.segments("guide", canvas.xs[0], 0, canvas.xs[1], 0)
        if self.spot is not None:
            canvas.verticals("limit", self.spot)
        if scenario.restrictions.sites:
            lane.markers("site", one_per(scenario.restrictions.sites, 3 * canvas.x_pixel), -0.86)
        if self.leeway is not None:
            lane.segments("leeway", self.leeway[:, 0], -0.78, self.leeway[:, 1], -0.78)
        if self.shown:
            self._draw_agents(lane, frame, scenario)

    def _draw_band(self, canvas: Canvas, scenario: Scenario) -> None:
        band = scenario.line
        # Bins that share a pixel are drawn as one, at their extremes.
        columns = np.floor(np.clip((band.edges[:-1] - canvas.xs[0]) / canvas.x_pixel, -1, canvas.width + 1))
        starts = np.flatnonzero(np.append(True, np.diff(columns) > 0) | np.append(np.diff(columns) > 0, True))
        edges = np.append(band.edges[starts], band.end)
        lower, upper = np.minimum.reduceat(band.lower, starts), np.maximum.reduceat(band.upper, starts)
        canvas.boxes("band", edges[:-1], edges[1:], lower, upper)
        if band.length / band.bins > 6 * canvas.x_pixel:
            canvas.stairs("bound", edges, lower)
            canvas.stairs("bound", edges, upper)
        centre = np.add.reduceat(band.expected, starts) / np.diff(edges)
        worst = None if self.worst is None else np.maximum.reduceat(self.worst, starts)
        if scenario.estimate and band.bins > _MOST_STAIRS:
            middles = (edges[1:] + edges[:-1]) / 2
            if worst is not None:
                canvas.line("fine_worst" if self.plain else "worst", middles, worst)
            canvas.line("histogram", middles, centre)
            return
        canvas.segments("histogram", edges[:-1], centre, edges[1:], centre)
        if worst is not None:
            canvas.stairs("worst", edges, worst)

    def _draw_survey(self, canvas: Canvas) -> None:
        above = self.dots[:, 1] > self.top
        canvas.markers("count", *self.dots[~above].T)
        canvas.markers("count_above", self.dots[above, 0], self.top - 4 * canvas.y_pixel)
        if self.visits is not None:
            canvas.markers("next_visit", self.visits, self.top - 14 * canvas.y_pixel)

    def _draw_agents(self, lane: Canvas, frame: Frame, scenario: Scenario) -> None:
        """The lane runs from -1 to 0."""
        movable = len(frame.x)
        everyone = np.concatenate([self.agents(frame), scenario.restrictions.fixed])
        order = np.argsort(everyone, kind="stable")
        numbers = np.arange(len(everyone))
        colours = 0 * numbers if self.plain else np.append(frame.colours, numbers[movable:])
        borders = cell_borders(scenario.line, everyone[order])
        own = np.where(order < movable, colours[order] % AGENT_COLOURS, -1)
        lane.boxes_by(agent_inks("cell"), own, borders[:-1], borders[1:], -0.64, -0.06)
        lane.segments("guide", borders, -0.64, borders, lane.ys[1] if len(everyone) <= 12 else 0)
        step = frame.step
        if step and step.phase in (Phase.SAMPLING, Phase.REUSE):
            half = max(step.radius, lane.x_pixel)
            lane.boxes("ball", step.x - half, step.x + half, -1, -0.66)
            ticks = one_per(step.points[:_MOST_TICKS], lane.x_pixel)
            lane.segments("gradient", ticks, -0.94, ticks, -0.72)
            if frame.sample is not None:
                lane.segments("run", step.points[frame.sample], -1, step.points[frame.sample], -0.62)
        room = scenario.line.length / lane.x_pixel / len(everyone) / frame.theme.scale
        inks = [*map(agent_ink, colours[:movable]), *fixed_inks(scenario)]
        labels = [str(number + 1) if number < movable or not self.plain else "" for number in numbers]
        diameter = np.clip(0.6 * room, 5, 19)
        lane.badges(inks[movable:], everyone[movable:], -0.35, labels[movable:], diameter)
        if self.plain:  # the new ones stand out among many existing
            diameter = np.clip(0.6 * room * len(everyone) / max(movable, 1), 5, 19)
        lane.badges(inks[:movable], everyone[:movable], -0.35, labels[:movable], diameter)
        lane.markers("gone", scenario.restrictions.taken_away, -0.35)
        for run in frame.runs:
            if run.ink == "rival":
                lane.markers("rival_now", frame.position(run), 0.25)
