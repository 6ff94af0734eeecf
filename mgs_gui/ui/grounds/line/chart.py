"""The map geometry of a line: from positions along it to kilometres east and north of the map's middle."""

import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.projection import Projection
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.lengths import format_length
from mgs_gui.ui.drawing.axes import Entry
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.layers import project_on_segments
from mgs_gui.ui.tools import tools

BANK_PIXELS = 4.5
"""The least distance in pixels at which a bank is drawn from the river's middle."""
BADGE_PIXELS = 11.0
"""The least distance in pixels of a container's badge from the river's middle, so that its bank is clear."""
_COLOUR_STRETCH_KM = 0.1
"""The length in kilometres of the pieces of a town's street that get one colour each: about a block."""
_SMALL_MARK_OFFSET_PIXELS = 7.0
"""The distance in pixels of a small mark from its line: clear of the widest line, yet within grabbing
distance.
"""


class Chart(Projection):
    """The map geometry of one line, which subclasses extend for paths and banks.

    A *position* is a distance along the line. A *map point* is in kilometres east and north of the map's
    middle. A parameter `pixel` is the number of kilometres that one pixel spans.
    """

    markers: tuple[type[tools.Marker], ...] = ()
    """The kinds of marker that only this ground has, such as bridges."""
    entries: tuple[Entry, ...] = ()
    """The legend entries that only this ground has."""
    shows_leeway = False
    """Whether the map shows how far each container can move."""
    dense = False
    """Whether the lines are so many that they are drawn fine, or they would merge and hide the streets."""
    half_width = 0.0
    """Half the river's width in kilometres, if its two banks are drawn."""
    _centre_share = 0.5
    """The position on which the projection is centred, as a multiple of the sum of the range's two ends."""
    _seam_km = 0.0
    """The kilometres by which the last line ends before the end of the range."""

    def __init__(self, scenario: Scenario) -> None:
        course = cast(Course, scenario.course)
        band = scenario.line
        self.key = self.key_of(scenario)
        middle = np.clip((band.start + band.end) * self._centre_share, course.start, course.end)
        (east,), (north,) = course.coordinates(self.on_lines(np.array([middle])))
        super().__init__(east, north)
        self.along = course.chainage
        """The position of each vertex of the line."""
        self.points = self.of(course.longitude, course.latitude)
        """The map point of each vertex, as a row of x and a row of y."""
        self.colour_edges = band.edges
        """The positions that divide the line into stretches of one colour each."""
        # The cells of such a band are long, and the finds say where in them the litter lies.
        if band.detail is not None:
            self.colour_edges = np.union1d(band.edges, np.arange(band.start, band.end, _COLOUR_STRETCH_KM))
        self._edges = self.colour_edges[
            (self.colour_edges >= course.start) & (self.colour_edges <= course.end)
        ]
        self._shapes: dict[int, tuple[Array, Array, Mask]] = {}
        inside = self.along[(self.along > band.start) & (self.along < band.end)]
        ends = np.clip([band.start, band.end - self._seam_km], course.start, course.end)
        self.planned = self.at(np.append(inside, ends))
        """The map points of the part of the line that is planned for."""

    @staticmethod
    def key_of(scenario: Scenario) -> object:
        """Return a value that compares equal for scenarios that can share one chart."""
        return scenario.river, scenario.paths, scenario.line.edges.tobytes(), scenario.line.detail is None

    def on_lines(self, positions: Array) -> Array:
        """Return `positions` moved onto a line. Only a network has gaps, so here they are unchanged."""
        return positions

    def line_of(self, positions: ArrayLike) -> Indices:
        """Return the index of the line on which each position lies, which is 0 for a single line."""
        return np.zeros(np.shape(positions), dtype=np.intp)

    def line_ends(self) -> Array:
        """Return the positions at which the line starts and ends."""
        return self.along[[0, -1]]

    def rounded(self, position: float, to_the_pixel: float) -> float:
        """Return the value to store for a clicked `position`. Here it is `to_the_pixel`, its
        rounded value.
        """
        return to_the_pixel

    def check_site(self, position: float, scenario: Scenario) -> None:
        """Raise InputError if a candidate site at `position` cannot be moved into the range.

        On one line, all can.
        """

    def at(self, positions: ArrayLike, pixel: float = 0.0, apart: float = BANK_PIXELS) -> Array:
        """Return the map points of `positions`, as a row of x and a row of y. They are NaN beyond the line.

        Only two banks use `pixel` and `apart`, to keep each bank `apart` pixels from the river's middle.
        """
        along = self.on_lines(np.asarray(positions, dtype=float).ravel())
        return np.array([np.interp(along, self.along, axis, np.nan, np.nan) for axis in self.points])

    def marks(self, scenario: Scenario, positions: ArrayLike, pixel: float, *, small: bool = False) -> Array:
        """Return the map points at which containers or sites at `positions` are drawn, as rows of x and y.

        Real coordinates are used where they are known. Other marks lie on the line, or beside it if `small`.
        """
        points = self.beside(positions, pixel) if small else self.at(positions, pixel, BADGE_PIXELS)
        real = scenario.real_places(np.ravel(positions))
        known = ~np.isnan(real[0])
        points[:, known] = self.of(*real[:, known])
        return points

    def beside(self, positions: ArrayLike, pixel: float) -> Array:
        """Return map points just beside the line at `positions`, as a row of x and a row of y.

        They are for small marks that a wide line would hide. `pixel` is a screen pixel's length in map units.
        """
        along = np.ravel(positions)
        reach = 3 * _SMALL_MARK_OFFSET_PIXELS * pixel
        behind, ahead = (self.at((along + way).clip(*self.along[[0, -1]])) for way in (-reach, reach))
        east, north = ahead - behind
        return self.at(along) + _SMALL_MARK_OFFSET_PIXELS * pixel * np.array([-north, east]) / np.maximum(
            np.hypot(east, north), 1e-12
        )

    def across(self, positions: ArrayLike, pixel: float) -> Array:
        """Return the map points in the river's middle at `positions`, as rows of x and y."""
        return self.at(positions)

    def shape(self, pixel: float) -> tuple[Array, Array, Mask]:
        """Return the line thinned to the detail that is visible at `pixel` kilometres per pixel.

        The result is the vertices' positions, their map points as rows of x and y, and whether each vertex is
        joined to the next. The results for the last three zoom levels are cached.
        """
        level = math.floor(4 * math.log2(pixel))
        if level not in self._shapes:
            size = 2 ** (level / 4)
            along = np.union1d(self.along, self.on_lines(self._edges))
            along = np.union1d(along[np.diff(along // (2 * size), prepend=-np.inf) > 0], self.line_ends())
            self._shapes = dict(list(self._shapes.items())[-2:])
            self._shapes[level] = along, self.at(along, size), np.diff(self.line_of(along)) == 0
        return self._shapes[level]

    def nearest(self, x: float, y: float, pixel: float) -> tuple[float, float]:
        """Return the position that is drawn nearest to the map point (x, y), and its distance in pixels."""
        along, points, joined = self.shape(pixel)
        shares, apart = project_on_segments(points.T[:-1], points.T[1:], np.array([x, y]))
        best = np.where(joined, apart, np.inf).argmin()
        return float(along[best] + shares[best] * (along[best + 1] - along[best])), float(apart[best] / pixel)

    def draw_joints(self, canvas: Canvas) -> None:
        """Draw the links between lines, such as bridges. A single line has none."""

    def label(self, canvas: Canvas, scenario: Scenario, positions: Array, badges: Array) -> None:
        """Write labels that help to find the containers in view: here, the kilometres of the line's ends.

        `positions` are those of the containers in view, and `badges` are their map points as x + iy.
        """
        self.label_ends(canvas, scenario, scenario.line.end)

    def label_ends(self, canvas: Canvas, scenario: Scenario, last: float) -> None:
        """Label the range's start and the position `last`, beyond the ends and clear of the containers."""
        band = scenario.line
        pixel = canvas.x_pixel
        ends = np.clip([band.start, last], self.along[0], self.along[-1])
        for end, inwards in zip(ends, (1, -1), strict=True):
            here, inner = self.at(np.clip([end, end + inwards * 25 * pixel], *ends)).T
            way = (here - inner) / max(float(np.hypot(*(here - inner))), 1e-12)
            x, y = here + 13 * pixel * canvas.theme.scale * way
            if canvas.shows(*here):
                words = format_length(scenario.ground.address(end)[1], scenario.unit, like=band.length)
                side = way / max(np.abs(way).max(), 1e-12)
                canvas.label(words, x, y, "faint", ((1 - side[0]) / 2, (1 + side[1]) / 2))
