"""The plane from above: its litter, the restrictions, and the agents with what they serve."""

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

_LARGE = 20
_SMALL = 6
_MOST_POINTS = 5_000
_TURN = np.append(np.exp(2j * np.pi * np.arange(49) / 48), np.nan)


def steps_of(values: Array, top: float) -> Indices:
    return np.rint((HEAT_STEPS - 1) * values / top).clip(0, HEAT_STEPS - 1).astype(np.intp)


def draw_cells(canvas: Canvas, scenario: Scenario, grid: Grid, layer: str, steps: Indices) -> None:
    """Fill each cell with the ink of its step, as the stage does."""
    low, high = grid.corners
    inks = [f"{layer}_heat{step}" for step in range(HEAT_STEPS)]
    with canvas.within(scenario.area.outline if scenario.area else ()):
        canvas.boxes_by(inks, steps, low[:, 0], high[:, 0], low[:, 1], high[:, 1])


class PlaneLayers:
    """The `GroundLayers` of an area. `worst` is shown for a Wasserstein ball, which has no cells."""

    def __init__(self, scenario: Scenario, grid: Grid, worst: WorstCase | None = None) -> None:
        self.scenario = scenario
        self.projection = scenario.area.projection if scenario.area else None
        self._grid = grid
        self._worst = worst

    def draw_litter(self, canvas: Canvas, *, close_up: bool, on_a_background: bool) -> None:
        scenario = self.scenario
        grid = self._grid
        if not scenario.variant.has_band:
            draw_form(canvas, scenario, self._worst)
        elif not close_up:
            draw_wash(canvas, scenario, grid)

    def draw_marks(self, canvas: Canvas, *, with_survey: bool) -> None:
        draw_restrictions(canvas, self.scenario, self._grid, with_survey=with_survey)
        draw_existing(canvas, self.scenario, np.transpose)

    def draw_findings(self, canvas: Canvas, contents: MapContents) -> None:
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
        return np.transpose

    def outline(self, canvas: Canvas) -> Array:
        return self._grid.middles.T


def draw_restrictions(canvas: Canvas, scenario: Scenario, grid: Grid, *, with_survey: bool = True) -> None:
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
    if rings:
        canvas.line(ink, *np.vstack([[*ring, ring[0], (np.nan, np.nan)] for ring in rings]).T)


def draw_borders(canvas: Canvas, scenario: Scenario, grid: Grid, movable: Array) -> None:
    everyone = np.vstack([movable, scenario.ground.fixed])
    if len(everyone) > 1:
        start, end, _ = voronoi(grid.box, everyone[None], len(scenario.ground.fixed))
        # Each border has a twin.
        once = (start.imag < end.imag) | ((start.imag == end.imag) & (start.real < end.real))
        with canvas.within(scenario.area.outline if scenario.area else ()):
            canvas.segments("border", start[once].real, start[once].imag, end[once].real, end[once].imag)


def draw_agents(canvas: Canvas, scenario: Scenario, movable: Array, colours: Indices) -> None:
    """Draw the agents of a run, each with its number where there is room."""
    everyone = np.vstack([scenario.ground.fixed, movable])
    fixed = len(scenario.restrictions.fixed)
    numbers = np.roll(np.arange(len(everyone)), fixed) + 1
    inks = fixed_inks(scenario) + [agent_ink(each) for each in colours]
    room = np.sqrt(scenario.band.sizes.sum() / max(len(everyone), 1)) / canvas.x_pixel / canvas.theme.scale
    if scenario.restrictions.taken_away:
        canvas.markers("gone", *np.transpose(scenario.restrictions.taken_away))
    new = np.arange(len(everyone)) >= fixed
    shown = canvas.shows(*everyone.T)
    crowded = room <= (18 if fixed <= 30 else 60) and len(everyone) > 30
    large = (not crowded) | (new & (np.count_nonzero(new & shown) <= 60))
    wide = _LARGE + 4 * max(0, len(str(len(new))) - 2)
    for which, diameter in ((~large, _SMALL), (large & ~new, wide), (large & new, wide)):
        own = np.flatnonzero(which & shown)
        labels = [str(number) for number in numbers[own]]
        canvas.badges([inks[at] for at in own], everyone[own, 0], everyone[own, 1], labels, diameter)


def draw_circles(canvas: Canvas, ink: str, middles: Array, radii: Array | float) -> None:
    points = (middles @ [1, 1j])[:, None] + radii * _TURN
    canvas.line(ink, points.real, points.imag)


def draw_form(canvas: Canvas, scenario: Scenario, worst: WorstCase | None) -> None:
    """Draw what a Wasserstein ball or Haar bounds add: their sample points, and their worst case."""
    if (points := points_of(scenario)) is not None:
        ink = point_ink(points) if scenario.wasserstein else "fine_point"
        canvas.markers(ink, *points[:_MOST_POINTS].T)
    if worst and worst.transport:
        draw_transport(canvas, *worst.transport[:2])
    elif worst:
        _draw_haar(canvas, scenario, worst)


def _draw_haar(canvas: Canvas, scenario: Scenario, worst: WorstCase) -> None:
    """Blocks that are held back get a frame, and cells that the band alone fills further a dotted one."""
    grid = scenario.grid
    if grid is None or worst.band_alone is None:
        return
    size, column, row = np.unique(worst.binding[:, :3], axis=0).T
    fuller = worst.band_alone.worst_density > worst.density + 0.05 * grid.upper
    _draw_frames(canvas, "ghost", grid.corners[:, fuller], 0.22 * (grid.xs[1] - grid.xs[0]))
    corners = [np.column_stack([grid.xs[column + each], grid.ys[row + each]]) for each in (0, size)]
    _draw_frames(canvas, "block", np.array(corners), 3 * canvas.x_pixel)


def _draw_frames(canvas: Canvas, ink: str, corners: Array, inset: float) -> None:
    (left, bottom), (right, top) = (corners[0] + inset).T, (corners[1] - inset).T
    xs = np.ravel([left, right, right, left])
    ys = np.ravel([bottom, bottom, top, top])
    canvas.segments(ink, xs, ys, np.roll(xs, len(left)), np.roll(ys, len(left)))
