"""Where things lie on a map: kilometres east and north of its middle."""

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
from mgs_gui.ui.maps.layers import on_segments
from mgs_gui.ui.tools import tools

BANK_PIXELS = 4.5
"""The least distance at which a bank is drawn from the river's middle."""
BADGE_PIXELS = 11.0
"""The least distance of a container's badge from the river's middle, which shows its bank."""
_COLOURED_LENGTH = 0.1
"""Kilometres of a town's street that get one colour: about a block."""
_ASIDE = 7.0
"""Pixels: clear of the widest line, and within the pointer's reach of it."""


class Chart(Projection):
    """One line. Paths and banks add what they need."""

    markers: tuple[type[tools.Marker], ...] = ()
    entries: tuple[Entry, ...] = ()
    """Its own, for the tools and for the legend."""
    shows_leeway = dense = False
    """A `dense` ground gets fine lines, or they would run together and hide its streets."""
    half_width = 0.0
    _centre = 0.5
    _seam = 0.0
    """The share of the range at which the map is centred, and what its last line lacks of it."""

    def __init__(self, scenario: Scenario) -> None:
        course = cast(Course, scenario.course)
        band = scenario.line
        self.key = self.key_of(scenario)
        middle = np.clip((band.start + band.end) * self._centre, course.start, course.end)
        (east,), (north,) = course.coordinates(self.on_lines(np.array([middle])))
        super().__init__(east, north)
        self.along = course.chainage
        self.points = self.of(course.longitude, course.latitude)
        self.colour_edges = band.edges
        """The positions between which the litter has one colour."""
        if band.detail is not None:  # its cells are long, and the finds say where the litter lies in them
            self.colour_edges = np.union1d(band.edges, np.arange(band.start, band.end, _COLOURED_LENGTH))
        self._edges = self.colour_edges[
            (self.colour_edges >= course.start) & (self.colour_edges <= course.end)
        ]
        self._shapes: dict[int, tuple[Array, Array, Mask]] = {}
        inside = self.along[(self.along > band.start) & (self.along < band.end)]
        ends = np.clip([band.start, band.end - self._seam], course.start, course.end)
        self.planned = self.at(np.append(inside, ends))
        """The points of the part that is planned for."""

    @staticmethod
    def key_of(scenario: Scenario) -> object:
        return scenario.river, scenario.paths, scenario.line.edges.tobytes(), scenario.line.detail is None

    def on_lines(self, positions: Array) -> Array:
        return positions

    def line_of(self, positions: ArrayLike) -> Indices:
        return np.zeros(np.shape(positions), dtype=np.intp)

    def line_ends(self) -> Array:
        return self.along[[0, -1]]

    def rounded(self, position: float, to_the_pixel: float) -> float:
        return to_the_pixel

    def check_site(self, position: float, scenario: Scenario) -> None:
        """Refuse one that cannot be moved into the range."""

    def at(self, positions: ArrayLike, pixel: float = 0.0, apart: float = BANK_PIXELS) -> Array:
        """Given the size of a `pixel`, banks that would run together are drawn `apart`. NaN off the line."""
        along = self.on_lines(np.asarray(positions, dtype=float).ravel())
        return np.array([np.interp(along, self.along, axis, np.nan, np.nan) for axis in self.points])

    def marks(self, scenario: Scenario, positions: ArrayLike, pixel: float, *, small: bool = False) -> Array:
        """Where containers and sites are drawn: where they really stand, if that is known."""
        points = self.beside(positions, pixel) if small else self.at(positions, pixel, BADGE_PIXELS)
        real = scenario.real_places(np.ravel(positions))
        known = ~np.isnan(real[0])
        points[:, known] = self.of(*real[:, known])
        return points

    def beside(self, positions: ArrayLike, pixel: float) -> Array:
        """For small marks, which would be lost on a wide line."""
        along = np.ravel(positions)
        reach = 3 * _ASIDE * pixel
        behind, ahead = (self.at((along + way).clip(*self.along[[0, -1]])) for way in (-reach, reach))
        east, north = ahead - behind
        return self.at(along) + _ASIDE * pixel * np.array([-north, east]) / np.maximum(
            np.hypot(east, north), 1e-12
        )

    def across(self, positions: ArrayLike, pixel: float) -> Array:
        """The points in the river's middle."""
        return self.at(positions)

    def shape(self, pixel: float) -> tuple[Array, Array, Mask]:
        """Positions, their points, and which are joined to the next: as many as such pixels can show."""
        level = math.floor(4 * math.log2(pixel))
        if level not in self._shapes:
            size = 2 ** (level / 4)
            along = np.union1d(self.along, self.on_lines(self._edges))
            along = np.union1d(along[np.diff(along // (2 * size), prepend=-np.inf) > 0], self.line_ends())
            self._shapes = dict(list(self._shapes.items())[-2:])
            self._shapes[level] = along, self.at(along, size), np.diff(self.line_of(along)) == 0
        return self._shapes[level]

    def nearest(self, x: float, y: float, pixel: float) -> tuple[float, float]:
        """The position that is drawn nearest to a point, and its distance in pixels."""
        along, points, joined = self.shape(pixel)
        shares, apart = on_segments(points.T[:-1], points.T[1:], np.array([x, y]))
        best = np.where(joined, apart, np.inf).argmin()
        return float(along[best] + shares[best] * (along[best + 1] - along[best])), float(apart[best] / pixel)

    def draw_joints(self, canvas: Canvas) -> None:
        """The ways between its lines."""

    def label(self, canvas: Canvas, scenario: Scenario, positions: Array, badges: Array) -> None:
        """What helps to find the containers in view, whose `badges` are complex."""
        self.label_ends(canvas, scenario, scenario.line.end)

    def label_ends(self, canvas: Canvas, scenario: Scenario, last: float) -> None:
        """A river's first and last kilometre, beyond its ends, where no container can cover them."""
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
