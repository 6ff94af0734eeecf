"""The stage in the plane: the histogram as a heat map, the worst case as squares on it, and the agents."""

import numpy as np
from PySide6.QtCore import QPointF

from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.solver.records import Phase
from mgs_gui.support.arrays import Array
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.worst_case import (
    WorstCase,
    WorstCases,
    agent_tip,
    cell_tip,
    descent_parts,
    uncertainty_legend_entries,
    worst_case_name,
)
from mgs_gui.ui.grounds.plane import plane_layers
from mgs_gui.ui.maps.base_map import AXES, BaseMap
from mgs_gui.ui.maps.changes import change_entries
from mgs_gui.ui.maps.street_labels import draw_street_names
from mgs_gui.ui.maps.streets import draw_streets
from mgs_gui.ui.state.frame import Frame, Run
from mgs_gui.ui.theme import HEAT_STEPS, agent_inks
from mgs_gui.ui.work.jobs import Jobs

LAYERS = {"worst": "worst case", "histogram": "histogram", "uncertainty": "width of the band"}
"""The layers that the stage can show, each with its name on screen."""
_MAX_TRAIL_COORDINATES = 2_400
"""The number of coordinates to which all agents' trails together are thinned, so that painting
stays quick.
"""
_LARGEST_SQUARE = 0.72
"""The side of the square for the largest change that the band allows, as a share of its cell's side."""
_MAX_AGENTS_WITH_LEVEL = 30
"""The most agents around which the worst case's level is drawn as arcs."""
_ARROW_PIXELS = 48
"""The greatest length in pixels of the arrow that shows an agent's part of the descent direction."""


class PlaneStage(BaseMap):
    """The plot of a run in the plane. `PlaneStageEditor` makes it editable."""

    def __init__(self) -> None:
        help = "The uncertain histogram from above, its worst case, and the agents."
        super().__init__("Stage in the plane", help, None, axes=True)
        self.layer = "worst"
        self.shown: WorstCase | None = None
        self.positions = np.empty((0, 2))
        """Where the movable agents are drawn, which may be on their way to the frame's positions."""
        self.change = np.empty(0)
        """What the worst case adds to the density of each cell."""
        self._cases = WorstCases()
        self.box.setLimits(minXRange=None, maxXRange=None)

    def twin(self, jobs: Jobs | None) -> "PlaneStage":
        twin = PlaneStage()
        twin.layer = self.layer
        return twin

    def agents(self, frame: Frame) -> Array:
        """Return the coordinates of the movable agents to show for `frame`, with x and y in turn."""
        return frame.x

    def prepare(self, frame: Frame) -> None:
        """Compute the worst case, animate the agents and cells towards it, and set the legend and view."""
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None:
            return
        agents = self.agents(frame)
        self.shown = self._cases.at(frame, agents)
        follows_run = frame.step is not None and agents is frame.x
        self.positions = self.glide("agents", agents, frame.glide if follows_run else 0.0).reshape(-1, 2)
        change = np.zeros(grid.bins)
        if self.shown and self.layer == "worst":
            change = self.shown.density - grid.expected / grid.sizes
        self.change = self.glide("worst case", change, frame.glide)
        unit = frame.subject.unit
        axis_titles = AXES if scenario.area else (f"x ({unit})", f"y ({unit})")
        self.describe("", self._legend_entries(frame, scenario), *axis_titles)
        outside = np.reshape([*frame.subject.start, *scenario.ground.fixed.ravel()], (-1, 2))
        self.frame_points(None, np.vstack([grid.box, outside]).T, 14)

    def _legend_entries(self, frame: Frame, scenario: Scenario) -> list[Entry]:
        """Return the ink and the text of each legend entry that applies to the scenario and the layer."""
        rules = scenario.restrictions
        with_band = scenario.variant.has_band
        with_worst = with_band and self.shown and self.layer == "worst"
        entries = [
            (f"stage_heat{HEAT_STEPS - 1}", "histogram", with_band and self.layer != "uncertainty"),
            (f"uncertainty_heat{HEAT_STEPS - 1}", LAYERS["uncertainty"], self.layer == "uncertainty"),
            ("soft_adds", f"{worst_case_name(frame)} adds", with_worst),
            ("takes", "and takes away", with_worst),
            ("level", "it fills the cells beyond this line", self._level() is not None),
            *((*entry, True) for entry in uncertainty_legend_entries(scenario)),
            ("fixed", "fixed agent", rules.fixed),
            *change_entries(scenario),
            ("forbidden", "forbidden", rules.forbidden),
            ("site", "permitted site", rules.sites),
            *((run.ink, run.label, True) for run in frame.runs[1:]),
        ]
        return [(ink, text) for ink, text, shown in entries if shown]

    def _level(self) -> float | None:
        """Return the walk beyond which the worst case fills a cell, or None if that level is not drawn."""
        if self.shown and self.layer == "worst" and self.shown.scenario.count <= _MAX_AGENTS_WITH_LEVEL:
            return self.shown.level
        return None

    def draw(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the cells, the restrictions, the agents with their borders and trails, and the step."""
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None or len(self.change) != grid.bins:
            return
        if scenario.area:
            draw_streets(canvas, scenario.area.projection, scenario)
        if scenario.variant.has_band:
            self._draw_cells(canvas, scenario, grid)
        plane_layers.draw_form(canvas, scenario, self.shown)
        if scenario.area and scenario.streets:
            draw_street_names(canvas, scenario.area.projection, scenario.streets)
        plane_layers.draw_restrictions(canvas, scenario, grid, with_survey=False)
        if self.shown is None:
            x, y = grid.box.mean(axis=0)
            canvas.label("Click to drop an agent.", x, y, size=14)
            return
        plane_layers.draw_borders(canvas, scenario, grid, self.positions)
        if (level := self._level()) is not None and not frame.hurried:
            _draw_level(canvas, grid, np.vstack([self.positions, scenario.ground.fixed]), level)
        for run in reversed(frame.runs):
            _draw_trails(canvas, frame, run, self.positions)
        self._draw_step(canvas, frame)
        plane_layers.draw_agents(canvas, scenario, self.positions, frame.colours)

    def _draw_cells(self, canvas: Canvas, scenario: Scenario, grid: Grid) -> None:
        """Draw the heat map, and in each cell a square whose area grows with the worst case's
        change there.
        """
        histogram = grid.expected / grid.sizes
        upper = np.minimum(grid.upper, 1 / grid.sizes)
        inks, values = (
            ("uncertainty", upper - grid.lower) if self.layer == "uncertainty" else ("stage", histogram)
        )
        top = max(_percentile_99(values), 2 / float(grid.sizes.sum()))
        plane_layers.draw_cells(canvas, scenario, grid, inks, plane_layers.heat_steps(values, top))
        largest = _percentile_99(np.maximum(upper - histogram, histogram - grid.lower)) or 1.0
        sides = _LARGEST_SQUARE * np.sqrt(np.minimum(np.abs(self.change) / largest, 1))
        halves = sides[:, None] * (grid.corners[1] - grid.corners[0]) / 2
        (left, bottom), (right, top_side) = (grid.middles - halves).T, (grid.middles + halves).T
        with canvas.within(scenario.area.outline if scenario.area else ()):
            canvas.boxes_by(["paper"], np.where(self.change < 0, 0, -1), left, right, bottom, top_side)
            canvas.boxes_by(["takes", "soft_adds"], self.change > 0, left, right, bottom, top_side)

    def _draw_step(self, canvas: Canvas, frame: Frame) -> None:
        """Draw the sampling ball as a circle around each agent, the descent arrows and the sample pointed at.

        The ball has two dimensions for each agent, so its projection on each agent's plane is a disc.
        """
        step = frame.step
        if step and step.phase in (Phase.SAMPLING, Phase.REUSE) and step.radius > 3 * canvas.x_pixel:
            plane_layers.draw_circles(
                canvas, "gradient" if frame.hurried else "radius", self.positions, step.radius
            )
        if not frame.hurried and (parts := descent_parts(frame)) is not None:
            tips = self.positions + parts * _ARROW_PIXELS * frame.theme.scale * canvas.x_pixel
            canvas.arrows("min_norm", *self.positions.T, *tips.T)
        if frame.probe:
            canvas.markers("picked", *np.reshape(frame.probe.point, (-1, 2)).T)

    def tip_at(self, position: QPointF, frame: Frame) -> str:
        """Return the tooltip for the agent, the cell or the walk under this pixel, or "" if there is none."""
        scenario = frame.scenario
        if scenario is None or (grid := scenario.grid) is None:
            return ""
        agent = self.point_under_pointer(position, self.positions)
        if agent is not None and 2 * agent < len(frame.x):
            return agent_tip(frame, agent)
        point = np.array(self.data_at(position))
        cells = np.flatnonzero(((grid.corners[0] <= point) & (point < grid.corners[1])).all(axis=1))
        if not len(cells):
            return ""
        if scenario.variant.has_band:
            x, y = grid.middles[cells[0]]
            return f"Cell around {x:.4g}, {y:.4g}\n{cell_tip(scenario, self.shown, cells[0])}"
        if self.shown is None:
            return ""
        walk = np.linalg.norm(np.vstack([self.positions, scenario.ground.fixed]) - point, axis=1).min()
        return f"From {point[0]:.3g}, {point[1]:.3g} the walk is {walk:.3g} {scenario.unit}".strip()


def _percentile_99(values: Array) -> float:
    """Return the 99th percentile of `values`: a top for the colours that a few extreme cells
    cannot inflate.
    """
    return float(np.sort(values)[-1 - len(values) // 100])


def _draw_level(canvas: Canvas, grid: Grid, agents: Array, level: float) -> None:
    """Draw the contour on which the distance to the nearest of `agents`, shape (n, 2), equals `level`."""
    turn = np.linspace(0, 2 * np.pi, 73)
    circle = level * np.column_stack([np.cos(turn), np.sin(turn)])
    for agent in agents:
        points = agent + circle
        nearest = np.linalg.norm(points[:, None] - agents, axis=2).min(axis=1)
        inside = ((grid.box[0] <= points) & (points <= grid.box[1])).all(axis=1)
        kept = np.flatnonzero(inside & (nearest > 0.999 * level))
        for arc in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1):
            canvas.line("level", *points[arc].T)


def _draw_trails(canvas: Canvas, frame: Frame, run: Run, agents: Array) -> None:
    """Draw the path that each agent has taken in `run`. The main run's trails end at `agents`, as drawn."""
    positions = run.history.positions[: frame.reached(run)]
    most = max(8, _MAX_TRAIL_COORDINATES // positions.shape[1] // (6 if frame.hurried else 1))
    # Agents move farthest at first, so the early iterations are thinned least.
    rows = np.unique(np.rint(np.linspace(0, 1, most) ** 2 * (len(positions) - 1)).astype(np.intp))
    trails = positions[rows].reshape(len(rows), -1, 2)
    if run.ink == "run":
        if not frame.hurried:
            canvas.markers("start", *trails[0].T)
        if trails.shape[1] == len(agents):
            canvas.lines_by(agent_inks(), frame.colours, *np.vstack([trails[:1], trails[1:-2], [agents]]).T)
        return
    for x, y in zip(*trails.T, strict=True):
        canvas.line(run.ink, x, y)
    if run.ink == "rival":
        canvas.markers("rival_now", *frame.position(run).reshape(-1, 2).T)
