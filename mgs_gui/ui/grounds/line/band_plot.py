"""The operator's plot of a line: the litter with its band, and under it a lane with the containers."""

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.cost import cell_borders
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.plot import thin_positions
from mgs_gui.ui.drawing.worst_case import uncertainty_legend_entries
from mgs_gui.ui.grounds.line.band_layers import count_dots, draw_ball_on_line, draw_haar_on_line
from mgs_gui.ui.grounds.line.density_plot import DensityPlot, highest_density, restriction_entries
from mgs_gui.ui.maps.changes import change_entries, fixed_inks
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import agent_ink
from mgs_gui.ui.work.jobs import Jobs
from mgs_gui.wording.assumptions import range_name

_LANE_PIXELS = 38
"""The height in pixels of the lane beneath the axis, in which the containers are drawn."""
_DOT_QUANTILE = 0.95
"""The quantile of the survey's counts that the density axis tries to include."""
_MIN_OUTLINED_CELL_PIXELS = 6
"""The mean width of a cell, in pixels, above which the band's bounds get a line."""
_MAX_CONTAINERS_WITH_TALL_BORDERS = 12
"""The most containers for which the borders between them run up through the whole plot."""
_MAX_CELLS_AS_STEPS = 100
"""The most cells for which an estimate is drawn as steps. With more, it is drawn as a curve."""


class BandPlot(DensityPlot):
    """The Plan workspace's plot of the litter along a line. `BandEditor` makes it editable."""

    def __init__(self) -> None:
        super().__init__("Litter plot", "The litter along the line, and the containers.")
        self.worst: Array | None = None
        """The worst-case density of each cell, or None if it is not drawn."""
        self.shows_leeway = False
        """Whether the legend lists `leeway`. It stays set while that is recomputed, so the legend holds
        still.
        """
        self.leeway: Array | None = None
        """The stretch within which each container can move, as rows of two ends. The workspace sets it."""
        self.visits: Array | None = None
        """The positions at which to survey next. The workspace sets them."""
        self.dots = np.empty((0, 2))
        """The survey's counts, as rows of a position and a density."""
        self._estimate_of_dots: Estimate | None = None
        """The estimate from which `dots` was computed."""

    def twin(self, jobs: Jobs | None) -> "BandPlot":
        """Return a copy of this plot for an export, with the same leeway and visits."""
        twin = BandPlot()
        twin.shows_leeway = self.shows_leeway
        twin.leeway = self.leeway
        twin.visits = self.visits
        return twin

    def prepare(self, frame: Frame) -> None:
        """Compute the worst case and the dots for the survey's counts, and set the legend and the axes."""
        scenario = frame.scenario
        if scenario is None or scenario.grid:
            return
        self.shown = self.cases.at(frame, frame.x)
        # Before there is a plan, the worst case would only hide the estimate.
        self.worst = self.shown.density if self.shown and scenario.agents else None
        if scenario.estimate is not self._estimate_of_dots:
            self._estimate_of_dots = scenario.estimate
            self.dots = count_dots(scenario.estimate) if scenario.estimate else np.empty((0, 2))
        highest = highest_density(scenario.line)
        # The few highest counts would flatten the rest, so they are only marked at the top.
        if len(self.dots):
            highest = float(np.clip(np.quantile(self.dots[:, 1], _DOT_QUANTILE), highest, 2 * highest))
        height = f"Share of litter per {scenario.unit or 'unit'}"
        self.fit_density(frame, scenario, highest, _LANE_PIXELS * frame.theme.scale)
        self.describe(
            "Litter along the line",
            self._legend_entries(scenario),
            f"Distance along the line ({frame.subject.unit})",
            "Cumulative share" if scenario.wasserstein else height,
        )
        # Fit again, since the legend may have grown.
        self.fit_density(frame, scenario, highest, _LANE_PIXELS * frame.theme.scale)

    def _legend_entries(self, scenario: Scenario) -> list[Entry]:
        """Return the ink and the text of each legend entry that applies to the scenario."""
        binned = scenario.variant.has_band
        entries = [
            ("band", range_name(scenario), binned),
            ("histogram", "expected litter", binned),
            ("worst", "worst case", binned and scenario.agents),
            *((ink, text, True) for ink, text in uncertainty_legend_entries(scenario)),
            ("count", "survey count", len(self.dots)),
            ("count_above", "count off the scale", (self.dots[:, 1] > self.top).any()),
            ("agent", "container", scenario.agents),
            ("leeway", "room to move", self.shows_leeway and scenario.agents and not scenario.reach),
            ("next_visit", "survey next", self.visits is not None and len(self.visits)),
            ("fixed", "existing", scenario.restrictions.fixed),
            *change_entries(scenario),
        ]
        return [(ink, text) for ink, text, shown in entries if shown] + restriction_entries(scenario)

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the litter along the line, and the sites, leeway and containers in a lane beneath it."""
        scenario = frame.scenario
        if scenario is None or scenario.grid:
            return
        self.draw_stretches(canvas, scenario)
        if scenario.wasserstein:
            draw_ball_on_line(canvas, scenario.wasserstein.points, self.shown)
        else:
            self._draw_band(canvas, scenario)
            draw_haar_on_line(canvas, scenario, self.shown, self.top)
        self._draw_survey(canvas)
        lane = canvas.with_ys((-1, canvas.height / (_LANE_PIXELS * frame.theme.scale) - 1))
        canvas.segments("guide", canvas.xs[0], 0, canvas.xs[1], 0)
        if self.spot is not None:
            canvas.verticals("limit", self.spot)
        if scenario.restrictions.sites:
            lane.markers("site", thin_positions(scenario.restrictions.sites, 3 * canvas.x_pixel), -0.86)
        if self.leeway is not None:
            lane.segments("leeway", self.leeway[:, 0], -0.78, self.leeway[:, 1], -0.78)
        if self.shown:
            _draw_containers(lane, scenario)

    def _draw_band(self, canvas: Canvas, scenario: Scenario) -> None:
        """Draw the band, the expected density and, if there is one, the worst case."""
        band = scenario.line
        # Cells that share a pixel are drawn as one, with their extreme bounds.
        columns = np.floor(np.clip((band.edges[:-1] - canvas.xs[0]) / canvas.x_pixel, -1, canvas.width + 1))
        starts = np.flatnonzero(np.append(True, np.diff(columns) > 0) | np.append(np.diff(columns) > 0, True))
        edges = np.append(band.edges[starts], band.end)
        lower = np.minimum.reduceat(band.lower, starts)
        upper = np.maximum.reduceat(band.upper, starts)
        canvas.boxes("band", edges[:-1], edges[1:], lower, upper)
        if band.length / band.bins > _MIN_OUTLINED_CELL_PIXELS * canvas.x_pixel:
            canvas.stairs("bound", edges, lower)
            canvas.stairs("bound", edges, upper)
        centre = np.add.reduceat(band.expected, starts) / np.diff(edges)
        worst = None if self.worst is None else np.maximum.reduceat(self.worst, starts)
        if scenario.estimate and band.bins > _MAX_CELLS_AS_STEPS:
            middles = (edges[1:] + edges[:-1]) / 2
            if worst is not None:
                canvas.line("fine_worst", middles, worst)
            canvas.line("histogram", middles, centre)
            return
        canvas.segments("histogram", edges[:-1], centre, edges[1:], centre)
        if worst is not None:
            canvas.stairs("worst", edges, worst)

    def _draw_survey(self, canvas: Canvas) -> None:
        """Draw the survey's counts, and the marks of where to survey next."""
        above = self.dots[:, 1] > self.top
        canvas.markers("count", *self.dots[~above].T)
        canvas.markers("count_above", self.dots[above, 0], self.top - 4 * canvas.y_pixel)
        if self.visits is not None:
            canvas.markers("next_visit", self.visits, self.top - 14 * canvas.y_pixel)


def _draw_containers(lane: Canvas, scenario: Scenario) -> None:
    """Draw the containers and the stretch that each serves on `lane`, whose y runs from -1 to 0 in the lane.

    New containers are larger, so that they stand out among many existing ones.
    """
    new = scenario.start
    existing = scenario.restrictions.fixed
    everyone = np.concatenate([new, existing])
    order = np.argsort(everyone, kind="stable")
    borders = cell_borders(scenario.line, everyone[order])
    tinted = np.where(order < len(new), 0, -1)
    lane.boxes_by([agent_ink(0, "cell")], tinted, borders[:-1], borders[1:], -0.64, -0.06)
    lane.segments(
        "guide",
        borders,
        -0.64,
        borders,
        lane.ys[1] if len(everyone) <= _MAX_CONTAINERS_WITH_TALL_BORDERS else 0,
    )
    room = 0.6 * scenario.line.length / lane.x_pixel / lane.theme.scale
    lane.badges(
        fixed_inks(scenario), existing, -0.35, [""] * len(existing), np.clip(room / len(everyone), 5, 19)
    )
    numbers = [str(number + 1) for number in range(len(new))]
    lane.badges([agent_ink(0)] * len(new), new, -0.35, numbers, np.clip(room / max(len(new), 1), 5, 19))
    lane.markers("pinned", scenario.restrictions.pinned, -0.35)
    lane.markers("gone", scenario.restrictions.taken_away, -0.35)
