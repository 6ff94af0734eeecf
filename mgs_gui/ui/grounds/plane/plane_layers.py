"""The map layers of the plane: its litter, the restrictions, and the agents with their Voronoi cells."""

from collections.abc import Sequence

import numpy as np

from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.plane.voronoi import voronoi
from mgs_gui.coverage.restrictions import Ring
from mgs_gui.coverage.samples import points_of
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.drawing.worst_case import WorstCase, draw_transport, point_ink
from mgs_gui.ui.grounds.plane.wash import draw_wash
from mgs_gui.ui.maps.changes import OnTheMap, draw_existing, fixed_inks
from mgs_gui.ui.maps.composition import MapContents
from mgs_gui.ui.maps.layers import draw_spaced, draw_survey
from mgs_gui.ui.theme import HEAT_STEPS, agent_ink

_LARGE_BADGE_PIXELS = 20
"""The diameter in pixels of an agent's badge with a number of up to two digits."""
_SMALL_BADGE_PIXELS = 6
"""The diameter in pixels of an agent's badge on a crowded map, where it has no room for a number."""
_FEW_AGENTS = 30
"""The most agents that always get large badges, and the most fixed ones that count as few."""
_MIN_SPACING_PIXELS = 18
"""The mean spacing of agents, in pixels, at or below which the map counts as crowded."""
_MIN_SPACING_PIXELS_AMONG_MANY_FIXED = 60
"""The spacing in pixels at or below which a map with many fixed agents counts as crowded."""
_MAX_LARGE_MOVABLE = 60
"""The most movable agents in view that keep their large badges on a crowded map."""
_MAX_DRAWN_POINTS = 5_000
"""The most sample points that are drawn, which limits the time for painting."""
_UNIT_CIRCLE = np.append(np.exp(2j * np.pi * np.arange(49) / 48), np.nan)
"""Points around the unit circle as complex numbers, and then a NaN that breaks the line between circles."""


def heat_steps(values: Array, top: float) -> Indices:
    """Return the index of the heat map's colour for each value, on a scale from 0 to `top`."""
    return np.rint((HEAT_STEPS - 1) * values / top).clip(0, HEAT_STEPS - 1).astype(np.intp)


def draw_cells(canvas: Canvas, scenario: Scenario, grid: Grid, layer: str, steps: Indices) -> None:
    """Fill each cell with its colour in `steps`, from the colour scale `layer`: "stage" or "uncertainty"."""
    low, high = grid.corners
    inks = [f"{layer}_heat{step}" for step in range(HEAT_STEPS)]
    with canvas.within(scenario.area.outline if scenario.area else ()):
        canvas.boxes_by(inks, steps, low[:, 0], high[:, 0], low[:, 1], high[:, 1])


class PlaneLayers:
    """The `GroundLayers` of an area. The worst case `worst` is drawn for a Wasserstein ball, which has no
    cells.
    """

    def __init__(self, scenario: Scenario, grid: Grid, worst: WorstCase | None = None) -> None:
        self.scenario = scenario
        self.projection = scenario.area.projection if scenario.area else None
        self._grid = grid
        self._worst = worst

    def draw_litter(self, canvas: Canvas, *, close_up: bool, on_a_background: bool) -> None:
        """Draw the expected litter as a heat map, except in a close-up; or a Wasserstein ball's points."""
        scenario = self.scenario
        grid = self._grid
        if not scenario.variant.has_band:
            draw_form(canvas, scenario, self._worst)
        elif not close_up:
            draw_wash(canvas, scenario, grid)

    def draw_marks(self, canvas: Canvas, *, with_survey: bool) -> None:
        """Draw the restrictions, the existing containers and, if `with_survey`, the survey's points."""
        draw_restrictions(canvas, self.scenario, self._grid, with_survey=with_survey)
        draw_existing(canvas, self.scenario, np.transpose)

    def draw_findings(self, canvas: Canvas, contents: MapContents) -> None:
        """Draw what `contents` asks for: the Voronoi borders, where to survey next, and the room to move."""
        scenario = self.scenario
        leeway = contents.leeway
        if contents.borders:
            draw_borders(canvas, scenario, self._grid, scenario.start.reshape(-1, 2))
        if contents.visits is not None:
            canvas.markers("next_visit", *contents.visits.T)
        if leeway is not None:
            with canvas.within(scenario.area.outline if scenario.area else ()):
                draw_circles(canvas, "free_to_move", leeway[:, :2], leeway[:, 2:])

    def on_the_map(self, canvas: Canvas) -> OnTheMap:
        """Return a function that turns positions (x, y) into a row of x and a row of y."""
        return np.transpose

    def outline(self, canvas: Canvas) -> Array:
        """Return the middles of the cells, as rows of x and y."""
        return self._grid.middles.T


def draw_restrictions(canvas: Canvas, scenario: Scenario, grid: Grid, *, with_survey: bool = True) -> None:
    """Draw the area's outline, the forbidden places, the sites and, if `with_survey`, the survey's points."""
    (left, bottom), (right, top) = grid.box
    rectangle = (left, bottom), (right, bottom), (right, top), (left, top)
    _draw_rings(canvas, "outline", scenario.area.outline if scenario.area else [rectangle])
    for ink in ("forbidden_ground", "forbidden"):
        canvas.region(ink, scenario.restrictions.forbidden)
    _draw_rings(canvas, "fence", scenario.restrictions.forbidden)
    if scenario.area and with_survey:  # in a run, amber dots are samples
        draw_survey(canvas, scenario.area.projection, scenario)
    if sites := scenario.restrictions.sites:
        draw_spaced(canvas, "site", np.transpose(sites), 3)


def _draw_rings(canvas: Canvas, ink: str, rings: Sequence[Ring]) -> None:
    """Draw the outline of each ring of corners as a closed line."""
    if rings:
        canvas.line(ink, *np.vstack([[*ring, ring[0], (np.nan, np.nan)] for ring in rings]).T)


def draw_borders(canvas: Canvas, scenario: Scenario, grid: Grid, movable: Array) -> None:
    """Draw the borders of the Voronoi cells of the fixed agents and of those at `movable`, shape (n, 2)."""
    everyone = np.vstack([movable, scenario.ground.fixed])
    if len(everyone) > 1:
        start, end, _ = voronoi(grid.box, everyone[None], len(scenario.ground.fixed))
        # Each border is listed once for each of its two cells, in opposite directions.
        once = (start.imag < end.imag) | ((start.imag == end.imag) & (start.real < end.real))
        with canvas.within(scenario.area.outline if scenario.area else ()):
            canvas.segments("border", start[once].real, start[once].imag, end[once].real, end[once].imag)


def draw_agents(canvas: Canvas, scenario: Scenario, movable: Array, colours: Indices) -> None:
    """Draw the fixed agents and those at `movable`, shape (n, 2), with their numbers where there is room.

    `colours` holds the index of each movable agent's colour.
    """
    everyone = np.vstack([scenario.ground.fixed, movable])
    fixed = len(scenario.restrictions.fixed)
    numbers = np.roll(np.arange(len(everyone)), fixed) + 1
    inks = fixed_inks(scenario) + [agent_ink(each) for each in colours]
    room = np.sqrt(scenario.band.sizes.sum() / max(len(everyone), 1)) / canvas.x_pixel / canvas.theme.scale
    if scenario.restrictions.taken_away:
        canvas.markers("gone", *np.transpose(scenario.restrictions.taken_away))
    new = np.arange(len(everyone)) >= fixed
    shown = canvas.shows(*everyone.T)
    least_spacing = _MIN_SPACING_PIXELS if fixed <= _FEW_AGENTS else _MIN_SPACING_PIXELS_AMONG_MANY_FIXED
    crowded = room <= least_spacing and len(everyone) > _FEW_AGENTS
    large = (not crowded) | (new & (np.count_nonzero(new & shown) <= _MAX_LARGE_MOVABLE))
    wide = _LARGE_BADGE_PIXELS + 4 * max(0, len(str(len(new))) - 2)
    for which, diameter in ((~large, _SMALL_BADGE_PIXELS), (large & ~new, wide), (large & new, wide)):
        own = np.flatnonzero(which & shown)
        labels = [str(number) for number in numbers[own]]
        canvas.badges([inks[at] for at in own], everyone[own, 0], everyone[own, 1], labels, diameter)


def draw_circles(canvas: Canvas, ink: str, middles: Array, radii: Array | float) -> None:
    """Draw circles around `middles`, shape (n, 2). `radii` is one number or a column, in data units."""
    points = (middles @ [1, 1j])[:, None] + radii * _UNIT_CIRCLE
    canvas.line(ink, points.real, points.imag)


def draw_form(canvas: Canvas, scenario: Scenario, worst: WorstCase | None) -> None:
    """Draw what a Wasserstein ball or Haar bounds add: their sample points, and their worst case."""
    if (points := points_of(scenario)) is not None:
        ink = point_ink(points) if scenario.wasserstein else "fine_point"
        canvas.markers(ink, *points[:_MAX_DRAWN_POINTS].T)
    if worst and worst.transport:
        draw_transport(canvas, *worst.transport[:2])
    elif worst:
        _draw_haar(canvas, scenario, worst)


def _draw_haar(canvas: Canvas, scenario: Scenario, worst: WorstCase) -> None:
    """Draw a frame around each block whose Haar bound is active.

    Cells that the worst case would fill further without the Haar bounds get a dotted frame.
    """
    grid = scenario.grid
    if grid is None or worst.band_alone is None:
        return
    size, column, row = np.unique(worst.binding[:, :3], axis=0).T
    fuller = worst.band_alone.worst_density > worst.density + 0.05 * grid.upper
    _draw_frames(canvas, "ghost", grid.corners[:, fuller], 0.22 * (grid.xs[1] - grid.xs[0]))
    corners = [np.column_stack([grid.xs[column + each], grid.ys[row + each]]) for each in (0, size)]
    _draw_frames(canvas, "block", np.array(corners), 3 * canvas.x_pixel)


def _draw_frames(canvas: Canvas, ink: str, corners: Array, inset: float) -> None:
    """Draw rectangles, shrunk by `inset` data units. `corners` holds the lower left and upper right ones."""
    (left, bottom), (right, top) = (corners[0] + inset).T, (corners[1] - inset).T
    xs = np.ravel([left, right, right, left])
    ys = np.ravel([bottom, bottom, top, top])
    canvas.segments(ink, xs, ys, np.roll(xs, len(left)), np.roll(ys, len(left)))
