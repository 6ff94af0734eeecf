"""How the window shows a network of paths. A plot along one axis would mean nothing, so there is
only a map.
"""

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

_MAX_NAMED_PATHS = 15
"""The most paths that are named in one view. If more have a container in view, none is named."""
_MAX_NAME_LETTERS = 24
"""The length to which a path's name is shortened on the map."""
_HALF_LETTER_PIXELS = 3.6
"""Half the width of an average letter in pixels, from which a name's width is estimated."""
_HALF_NAME_HEIGHT_PIXELS = 8
"""Half the height of a path's name, in pixels."""
_HALF_BADGE_PIXELS = 10.0
"""Half the width of a container's numbered badge, in pixels."""
_NAME_GAP_PIXELS = 7
"""The gap between a path and its name, in pixels."""
_NAME_ROW_PIXELS = 19
"""The vertical distance in pixels at which a name is clear of a badge or of another name."""
_FEW_PATHS = 30
"""The most paths that are drawn with wide lines and names. A network with more counts as dense."""
_NAME_SPOTS_PER_SIDE = 39
"""The number of places on each side of a path that are tried for its name."""


class PathChart(Chart):
    """The map geometry of a network of paths, which lie end to end on one axis of positions."""

    shows_leeway = True
    _centre_share = 0.25
    _seam_km = SEAM
    _joint_ink = "faint"
    """The name of the ink for the links between paths."""

    def __init__(self, scenario: Scenario) -> None:
        self.network = cast(Network, scenario.paths)
        self.dense = len(self.network.names) > _FEW_PATHS
        super().__init__(scenario)

    def on_lines(self, positions: Array) -> Array:
        """Return `positions`, with any that lie in the gap between two paths moved onto a path."""
        return self.network.on_lines(positions)

    def line_of(self, positions: ArrayLike) -> Indices:
        """Return the index of the path on which each position lies."""
        return self.network.line_of(positions)

    def line_ends(self) -> Array:
        """Return the positions at which the paths start, followed by those at which they end."""
        return np.append(self.network.starts[:-1], self.network.ends)

    def beside(self, positions: ArrayLike, pixel: float) -> Array:
        """Return map points for small marks at `positions`, as a row of x and a row of y.

        They stay on their path, or they would seem to be on another. `pixel` is a screen pixel's length in
        map units.
        """
        return self.at(positions, pixel, BADGE_PIXELS)

    def rounded(self, position: float, to_the_pixel: float) -> float:
        """Return `position` to the millimetre and on a path. The coarser `to_the_pixel` is not used."""
        return float(self.network.on_lines(round(position, 6)))

    def check_site(self, position: float, scenario: Scenario) -> None:
        """Raise InputError if `position` lies on a path outside the part that is planned for."""
        if position >= scenario.line.end:
            raise InputError("A site must lie on a path that is planned for.")

    def draw_joints(self, canvas: Canvas) -> None:
        """Draw the links of positive length between paths, such as bridges."""
        ways = self.network.joints[self.network.joints[:, 2] > 0]
        starts, ends = (self.at(ways[:, end], canvas.x_pixel, BADGE_PIXELS * 0.8) for end in (0, 1))
        canvas.segments(self._joint_ink, *starts, *ends)

    def label(self, canvas: Canvas, scenario: Scenario, positions: Array, badges: Array) -> None:
        """Write the names of the paths that have containers in view; see `name_paths`."""
        name_paths(canvas, self, self.network, positions, badges)


class PathView(AxisView):
    """The view of a network of paths, whose plans are shown on the map alone."""

    chart_type: type[Chart] = PathChart
    plan_plot = "map"


def name_paths(canvas: Canvas, chart: Chart, paths: Network, positions: Array, badges: Array) -> None:
    """Write the name of each named path that has a container in view, clear of the badges and of other names.

    `positions` are those of the containers in view, and `badges` are their map points as x + iy.
    """
    pixel = canvas.x_pixel * canvas.theme.scale
    if len(paths.names) < 2 or chart.dense:
        return
    lines = [line for line in np.unique(paths.line_of(positions)) if paths.names[line]]
    taken = [(badge, _HALF_BADGE_PIXELS) for badge in badges]
    for line in lines if len(lines) <= _MAX_NAMED_PATHS else ():
        name = paths.names[line]
        name = name if len(name) <= _MAX_NAME_LETTERS else f"{name[: _MAX_NAME_LETTERS - 1]}…"
        half = _HALF_LETTER_PIXELS * len(name)
        spots = _name_spots(chart, paths.starts[line], paths.ends[line], half, pixel)
        others, halves = map(np.array, zip(*taken, strict=True))
        ways = (spots[:, None] - others) / pixel
        clear = ((np.abs(ways.real) > half + halves) | (np.abs(ways.imag) > _NAME_ROW_PIXELS)).all(axis=1)
        for spot in spots[clear & canvas.shows(spots.real, spots.imag)][::4]:  # each test searches the map
            if paths.line_of(chart.nearest(spot.real, spot.imag, canvas.x_pixel)[0]) == line:
                canvas.label(name, spot.real, spot.imag, "faint")
                taken.append((spot, half))
                break


def _name_spots(chart: Chart, start: float, end: float, half: float, pixel: float) -> Array:
    """Return map points x + iy for a name on both sides of a path, from the path's middle outwards.

    The path runs from position `start` to `end`. `half` is half the name's width in pixels, and `pixel` is
    the kilometres in a pixel.
    """
    east, north = chart.at(np.linspace(start, end, _NAME_SPOTS_PER_SIDE + 2))
    points = east + 1j * north
    across = 1j * np.exp(1j * np.angle(points[2:] - points[:-2]))
    aside = (
        across
        * (half * np.abs(across.real) + _HALF_NAME_HEIGHT_PIXELS * np.abs(across.imag) + _NAME_GAP_PIXELS)
        * pixel
    )
    spots = np.append(points[1:-1] + aside, points[1:-1] - aside)
    return spots[
        np.tile(np.abs(np.arange(_NAME_SPOTS_PER_SIDE) - _NAME_SPOTS_PER_SIDE // 2), 2).argsort(kind="stable")
    ]
