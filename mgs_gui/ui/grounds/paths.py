"""Paths in the window. A plot along one axis would mean nothing here, so the map stands alone."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.paths.network import SEAM, Network
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.errors import InputError
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.grounds.line.chart import BADGE_PIXELS, Chart
from mgs_gui.ui.grounds.line.view import AxisView

_MOST_NAMES = 15
_MOST_LETTERS = 24
_HALF_LETTER = 3.6
_HALF_HEIGHT = 8
_HALF_BADGE = 10.0
_GAP = 7
_ROW = 19
"""Pixels. A name stands a gap from its path, and a row above or below whatever it would cover."""
_FEW_PATHS = 30
_SPOTS = 39
"""Tried on each side of a path."""


class PathChart(Chart):
    shows_leeway = True
    _centre = 0.25
    _seam = SEAM
    _joint_ink = "faint"

    def __init__(self, scenario: Scenario) -> None:
        self.network = cast(Network, scenario.paths)
        self.dense = len(self.network.names) > _FEW_PATHS
        super().__init__(scenario)

    def on_lines(self, positions: Array) -> Array:
        return self.network.on_lines(positions)

    def line_of(self, positions: ArrayLike) -> Indices:
        return self.network.line_of(positions)

    def line_ends(self) -> Array:
        return np.append(self.network.starts[:-1], self.network.ends)

    def beside(self, positions: ArrayLike, pixel: float) -> Array:
        """Here a mark beside one path would seem to stand on another."""
        return self.at(positions, pixel, BADGE_PIXELS)

    def rounded(self, position: float, to_the_pixel: float) -> float:
        return float(self.network.on_lines(round(position, 6)))

    def check_site(self, position: float, scenario: Scenario) -> None:
        if position >= scenario.line.end:
            raise InputError("A site must lie on a path that is planned for.")

    def draw_joints(self, canvas: Canvas) -> None:
        ways = self.network.joints[self.network.joints[:, 2] > 0]
        starts, ends = (self.at(ways[:, end], canvas.x_pixel, BADGE_PIXELS * 0.8) for end in (0, 1))
        canvas.segments(self._joint_ink, *starts, *ends)

    def label(self, canvas: Canvas, scenario: Scenario, positions: Array, badges: Array) -> None:
        name_paths(canvas, self, self.network, positions, badges)


class PathView(AxisView):
    chart_type: type[Chart] = PathChart
    plan_plot = "map"


def name_paths(canvas: Canvas, chart: Chart, paths: Network, positions: Array, badges: Array) -> None:
    """For the containers in view, whose `badges` are complex. No name covers a badge or another name."""
    pixel = canvas.x_pixel * canvas.theme.scale
    if len(paths.names) < 2 or chart.dense:
        return
    lines = np.unique(paths.line_of(positions))
    taken = [(badge, _HALF_BADGE) for badge in badges]
    for line in lines if len(lines) <= _MOST_NAMES else ():
        name = paths.address(paths.starts[line])[0]
        name = name if len(name) <= _MOST_LETTERS else f"{name[: _MOST_LETTERS - 1]}…"
        half = _HALF_LETTER * len(name)
        spots = _beside(chart, paths.starts[line], paths.ends[line], half, pixel)
        others, halves = map(np.array, zip(*taken, strict=True))
        ways = (spots[:, None] - others) / pixel
        clear = ((np.abs(ways.real) > half + halves) | (np.abs(ways.imag) > _ROW)).all(axis=1)
        for spot in spots[clear & canvas.shows(spots.real, spots.imag)][::4]:  # each test searches the map
            if paths.line_of(chart.nearest(spot.real, spot.imag, canvas.x_pixel)[0]) == line:
                canvas.label(name, spot.real, spot.imag, "faint")
                taken.append((spot, half))
                break


def _beside(chart: Chart, start: float, end: float, half: float, pixel: float) -> Array:
    """Complex places on both sides of a path for a name of this `half` width, from the middle outwards."""
    east, north = chart.at(np.linspace(start, end, _SPOTS + 2))
    points = east + 1j * north
    across = 1j * np.exp(1j * np.angle(points[2:] - points[:-2]))
    aside = across * (half * np.abs(across.real) + _HALF_HEIGHT * np.abs(across.imag) + _GAP) * pixel
    spots = np.append(points[1:-1] + aside, points[1:-1] - aside)
    return spots[np.tile(np.abs(np.arange(_SPOTS) - _SPOTS // 2), 2).argsort(kind="stable")]
