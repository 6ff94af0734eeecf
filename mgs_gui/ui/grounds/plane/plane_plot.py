"""The plane: its worst case as a heat map, and the agents with their cells, their trails and their ball."""

from functools import partial

import numpy as np

from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.samples import points_of
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.solver.records import Phase
from mgs_gui.support.arrays import Array
from mgs_gui.support.limits import FEW_EXISTING
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.worst_case import WorstCase, WorstCases, draw_transport, form_entries, point_ink
from mgs_gui.ui.grounds.plane import plane_layers
from mgs_gui.ui.grounds.plane.plane_layers import draw_haar_in_plane
from mgs_gui.ui.maps.base_map import AXES, BaseMap
from mgs_gui.ui.maps.changes import change_entries, container_entries, draw_changes, draw_existing
from mgs_gui.ui.maps.layers import credit_of
from mgs_gui.ui.maps.surroundings import draw_beneath, draw_margins, draw_names
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame, Run
from mgs_gui.ui.theme import HEAT_STEPS, agent_inks

LAYERS = {"worst": "worst case", "histogram": "histogram", "uncertainty": "upper − lower"}
_TRAIL_POINTS = 2_400
_CLOSE = 30
"""Pixels across a cell."""
_MOST_LIVE_BORDERS = 200
_SPARED = 0.01
"""In a town, this share of the litter may lie beyond each side of the first view."""
_NOT_WORTH_CUTTING = 0.2
"""A side is shown whole if that widens the view by less than this share."""
_MOST_SAMPLES = 1_500
_TURN = np.append(np.exp(2j * np.pi * np.arange(25) / 24), np.nan)


class PlanePlot(BaseMap):
    """With `plain`, it is the operator's map of the expected litter."""

    def __init__(
        self, background: Background | None = None, *, plain: bool = False, axes: bool = True
    ) -> None:
        name = "Area" if plain else "Plane plot"
        help = "The plane from above, with the worst case and the agents."
        if plain:
            help = "The area from above, coloured by its litter. Drag to move it."
        super().__init__(name, help, background, axes=axes)
        self.plain = plain
        self.layer = "worst"
        self.shown: WorstCase | None = None
        self.visits: Array | None = None
        self.leeway: Array | None = None
        """Rows of x, y and how far each container can move."""
        self._cases, self._heat = WorstCases(), ("histogram", np.empty(0), 1.0)
        self._close = False
        """Whether the view is so near that the survey's points say more than the cells."""
        self.box.setLimits(minXRange=None, maxXRange=None)

    def agents(self, frame: Frame) -> Array:
        """The x at which to draw the movable agents."""
        return frame.x

    def badge_offset(self, frame: Frame, pixel: float) -> float:
        """How far right and up a badge stands from its agent during a run, so as to hide no sample."""
        if frame.step is None or frame.hurried or frame.ended(frame.runs[0]):
            return 0.0
        return 0.71 * (min(frame.step.radius, 30 * pixel) + 10 * frame.theme.scale * pixel)

    def prepare(self, frame: Frame) -> None:
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None:
            return
        litter_only = self.plain and scenario.variant.has_band
        self.shown = None if litter_only else self._cases.at(frame, self.agents(frame))
        layer = self.layer if self.shown or self.layer != "worst" else "histogram"
        values = {"histogram": grid.expected / grid.sizes, "uncertainty": grid.upper - grid.lower}
        values["worst"] = self.shown.density if self.shown else values["histogram"]
        # The scale holds still while the worst case moves. A few extreme cells must not pale the rest.
        highest = np.sort(np.minimum(grid.upper, 1 / grid.sizes))[-1 - grid.bins // 100]
        top = max(float(highest), 2 / float(grid.sizes.sum()))
        self._heat = layer, values[layer], float(f"{top:.2g}")
        unit = frame.subject.unit
        title = "Map" if self.plain else self.shown.title if self.shown else "No agents yet"
        axis_titles = AXES if scenario.area else (f"x ({unit})", f"y ({unit})")
        wide = np.median(np.diff(grid.xs)) > _CLOSE * self.pixel
        self._close = bool(self.plain and self.zoomed and wide and scenario.streets and scenario.survey)
        self.describe(title, self._entries(frame, scenario), *axis_titles)
        projection = scenario.area.projection if scenario.area else None
        if self.plain:
            self.show_axes(not scenario.mapped)
            if self.backdrop.held:  # the view must not follow a dragged container
                return
            changes = np.reshape([*scenario.agents, *scenario.restrictions.taken_away], (-1, 2))
            self.frame_points(projection, np.vstack([_of_interest(grid, scenario), changes]).T, 20)
            return
        outside = np.reshape([*frame.subject.start, *scenario.ground.fixed.ravel()], (-1, 2))
        self.frame_points(projection, np.vstack([grid.box, outside]).T, 14)

    def _entries(self, frame: Frame, scenario: Scenario) -> list[Entry]:
        rules, survey, (layer, _, top) = scenario.restrictions, scenario.survey, self._heat
        name = LAYERS[layer]
        if frame.sample is not None and layer == "worst":
            name += f" of sample {frame.sample + 1}"
        highest = f"{top:g} per {scenario.unit or 'unit'}²"
        heat = [(f"{layer}_heat0", f"{name}: 0"), (f"{layer}_heat{HEAT_STEPS - 1}", highest)]
        if self.plain:
            heat = [(f"histogram_heat{step}", words) for step, words in plane_layers.LITTER_STEPS.items()]
        entries = [
            *((*entry, scenario.variant.has_band and not self._close) for entry in heat),
            *((*entry, not self.plain or scenario.wasserstein) for entry in form_entries(scenario)),
            ("unsurveyed", "not surveyed", self.plain and survey and survey.unsurveyed),
            ("survey", "survey point", (self.detailed or self._close) and survey and survey.points),
            *(container_entries(scenario) if self.plain else [("agent", "agent and trail", True)]),
            ("border", "what each serves" if self.plain else "cell", self.detailed or not self.plain),
            ("free_to_move", "can move", self.detailed and scenario.agents),
            ("ball", "ε and samples", not self.plain and frame.samples_ball),
            *([] if self.plain else [("fixed", "fixed", rules.fixed), *change_entries(scenario)]),
            ("forbidden", "forbidden", rules.forbidden),
            ("site", "site", rules.sites),
            ("next_visit", "survey next", self.visits is not None and len(self.visits)),
            *((run.ink, run.label, True) for run in frame.runs[1:]),
        ]
        return [(ink, text) for ink, text, shown in entries if shown]

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None or len(self._heat[1]) != grid.bins:
            return
        movable = self.agents(frame).reshape(-1, 2)
        credit = self.backdrop.draw(canvas, partial(self._draw_ground, scenario, grid))
        if self.plain:
            self._draw_plan(canvas, scenario, grid, credit)
            return
        plane_layers.draw_borders(canvas, scenario, grid, movable)
        for run in reversed(frame.runs):
            _draw_trails(canvas, frame, run)
        _draw_ball(canvas, frame)
        plane_layers.draw_agents(
            canvas, scenario, movable, frame.colours, self.badge_offset(frame, canvas.x_pixel)
        )

    def _draw_ground(self, scenario: Scenario, grid: Grid, canvas: Canvas) -> str:
        """All that stays while a container is dragged. Returns the credit."""
        projection = scenario.area.projection if scenario.area else None
        credit = draw_beneath(canvas, scenario, self.background, projection, self.tiles) if projection else ""
        if not self._close:
            self._draw_litter(canvas, scenario, grid)
        if projection:
            draw_names(canvas, scenario, projection)
        plane_layers.draw_restrictions(canvas, scenario, grid, with_survey=self.detailed or self._close)
        if self.plain:
            draw_existing(canvas, scenario, np.transpose)
        return credit

    def _draw_plan(self, canvas: Canvas, scenario: Scenario, grid: Grid, credit: str) -> None:
        area = scenario.area
        if self.detailed and not (self.backdrop.held and scenario.count > _MOST_LIVE_BORDERS):
            plane_layers.draw_borders(canvas, scenario, grid, scenario.start.reshape(-1, 2))
        if self.visits is not None:
            canvas.markers("next_visit", *self.visits.T)
        if self.leeway is not None:
            with canvas.within(area.outline if area else ()):
                _draw_circles(canvas, "free_to_move", self.leeway[:, :2], self.leeway[:, 2:])
        draw_changes(canvas, scenario, np.transpose, self.picked)
        if area:
            draw_margins(canvas, credit_of(scenario, credit), self.problem, grid.middles.T)

    def _draw_litter(self, canvas: Canvas, scenario: Scenario, grid: Grid) -> None:
        layer, values, top = self._heat
        if self.plain and scenario.variant.has_band:
            plane_layers.draw_litter(canvas, scenario, grid)
            return
        if scenario.variant.has_band:
            plane_layers.draw_cells(canvas, scenario, grid, layer, plane_layers.steps_of(values, top))
        if (points := points_of(scenario)) is not None:
            canvas.markers(point_ink(points) if scenario.wasserstein else "fine_point", *points[:5000].T)
        if self.shown and self.shown.transport:
            draw_transport(canvas, *self.shown.transport[:2])
        elif self.shown:
            draw_haar_in_plane(canvas, scenario, self.shown)


def _of_interest(grid: Grid, scenario: Scenario) -> Array:
    """Points to show. In a town, the lake and the forest would leave its streets too small."""
    if len(scenario.restrictions.fixed) <= FEW_EXISTING:
        return grid.box
    low = np.quantile(grid.corners[0], _SPARED, axis=0, weights=grid.expected, method="inverted_cdf")
    high = np.quantile(grid.corners[1], 1 - _SPARED, axis=0, weights=grid.expected, method="inverted_cdf")
    shown = np.array([low, high])
    shown = np.where(np.abs(grid.box - shown) < _NOT_WORTH_CUTTING * (high - low), grid.box, shown)
    return np.vstack([shown, scenario.ground.fixed.clip(*grid.box)])


def _draw_circles(canvas: Canvas, ink: str, middles: Array, radii: Array | float) -> None:
    points = (middles @ [1, 1j])[:, None] + radii * _TURN
    canvas.line(ink, points.real, points.imag)


def _draw_trails(canvas: Canvas, frame: Frame, run: Run) -> None:
    positions = run.history.positions[: frame.reached(run)]
    most = max(8, _TRAIL_POINTS // positions.shape[1] // (6 if frame.hurried else 1))
    # Agents move farthest at first, so the early iterations are thinned least.
    rows = np.unique(np.rint(np.linspace(0, 1, most) ** 2 * (len(positions) - 1)).astype(np.intp))
    xs, ys = positions[rows].reshape(len(rows), -1, 2).T
    if run.ink == "run":
        if not frame.hurried:
            canvas.markers("start", xs[:, 0], ys[:, 0])
        canvas.lines_by(agent_inks(), frame.colours, xs, ys)
        return
    for x, y in zip(xs, ys, strict=True):
        canvas.line(run.ink, x, y)
    if run.ink == "rival":
        canvas.markers("rival_now", *frame.position(run).reshape(-1, 2).T)


def _draw_ball(canvas: Canvas, frame: Frame) -> None:
    """The ball has two dimensions for each agent. Its shadow is a disc around each."""
    step = frame.step
    if step is None or step.phase not in (Phase.SAMPLING, Phase.REUSE) or step.radius < 3 * canvas.x_pixel:
        return
    if not frame.hurried:  # amber is lost on the heat map
        _draw_circles(canvas, "ball_rim", step.x.reshape(-1, 2), step.radius)
        canvas.markers("sample_rim", *step.points.reshape(-1, 2)[:_MOST_SAMPLES].T)
    _draw_circles(canvas, "gradient" if frame.hurried else "radius", step.x.reshape(-1, 2), step.radius)
    canvas.markers("survey", *step.points.reshape(-1, 2)[: _MOST_SAMPLES // (8 if frame.hurried else 1)].T)
    if frame.sample is not None:
        canvas.markers("chosen", *step.points[frame.sample].reshape(-1, 2).T)
