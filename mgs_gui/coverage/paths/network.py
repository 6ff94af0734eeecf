"""A network of joined lines, laid end to end on one axis so that a position is a single number.

The axis is measured in kilometres. Cells, restrictions and survey rows are therefore those of a plain line,
and only the walks and the cells' neighbours differ.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.projection import Projection
from mgs_gui.support.arrays import Array, Indices, frozen
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit

DIGITS = 6
"""The number of decimals to which positions along the paths, in kilometres, are rounded, which makes
millimetres.
"""
SEAM = 10.0**-DIGITS
"""The gap, in kilometres, between the end of one line and the start of the next, on the axis along which all
lines of a network are laid end to end.
"""
MAX_LINES = 50_000
"""The most lines that a network may have."""
MAX_JOINTS = 200_000
"""The most joints (links between two lines, such as junctions and bridges) that a network may have."""
_TOWN_KILOMETRES = 25.0
"""The length of littered lines above which a network counts as a town, and is planned with its litter at
points (a mesh) instead of in whole cells.
"""
MOST_LINES_WITH_CELLS = 2_000
"""The most littered lines that each get cells of their own. A network with more counts as a town."""


def is_town_sized(kilometres: float, lines: int) -> bool:
    """Return whether littered lines of this total length and number are planned on a mesh, not by cells.

    A mesh puts the litter at points along the paths, since a town's cells are too long to be demand points.
    """
    return kilometres > _TOWN_KILOMETRES or lines > MOST_LINES_WITH_CELLS


class NetworkLine(NamedTuple):
    """One line of a network, before it is laid on the axis."""

    name: str
    points: Array
    """Rows of longitude and latitude."""
    along: Array
    """Each point's kilometre as people count along this line, ascending."""


@dataclass(frozen=True, eq=False)
class Network:
    """Lines on Earth and the joints between them, laid end to end on one axis in kilometres.

    Networks with the same content are equal and hash alike, so a network can be the key of a cache.
    """

    course: Course
    """All lines in a row, with the axis as their chainage. The course jumps at each seam between
    two lines.
    """
    starts: Array
    """The position on the axis at which each line starts, followed by the end of the axis."""
    names: tuple[str, ...]
    origins: Array
    """The kilometre of each line's start, as people count along that line."""
    joints: Array
    """A row for each joint: two positions, and the walk between them, which is 0 where lines meet."""
    littered: int
    """The number of lines, counted from the first, that have cells. The others are only walked on."""
    kind = "paths"
    """The name of this kind of ground."""
    joining = "join the parts"
    """The advice, for messages, on what the user can do about parts that are not connected."""
    as_mapped = True
    """Whether the lines lie exactly where people walk, so that a line within a building is indoors."""

    def __post_init__(self) -> None:
        starts = self.starts
        joints = self.joints
        lines = len(self.names)
        check_limit("lines in the paths", lines, MAX_LINES, "Use a smaller area.")
        check_limit("joints in the paths", len(joints), MAX_JOINTS, "Use a smaller area.")
        fitting = (
            1 <= self.littered <= lines == len(starts) - 1 == len(self.origins)
            and (np.diff(starts) > 1.5 * SEAM).all()
            and (starts[0], self.ends[-1]) == (self.course.start, self.course.end)
            and np.isin(np.append(starts[:-1], self.ends), self.course.chainage).all()
            and ((joints[:, :2] >= starts[0]) & (joints[:, :2] < starts[-1])).all()
            and ((joints[:, 2] >= 0) & (joints[:, 2] < 1e5)).all()
        )
        if not fitting:
            raise InputError(
                'The lines and joints in "paths" do not fit each other. Import the survey again.'
            )

    @classmethod
    def of(cls, lines: Sequence[NetworkLine], joints: ArrayLike, littered: int, **more: object) -> Self:
        """Return the network of these lines. The first `littered` have cells; the rest are only walked on.

        Each joint is a row of five numbers: a line's index and a kilometre on it as in `NetworkLine.along`,
        the same for the other end, and the joint's length in kilometres. `more` holds the further fields of a
        subclass.
        """
        origins = np.array([line.along[0] for line in lines])
        lengths = np.array([line.along[-1] for line in lines]) - origins
        starts = np.append(0, lengths.round(DIGITS).cumsum()).round(DIGITS)
        ends = (starts[1:] - SEAM).round(DIGITS)
        rows = []
        for line, start, end in zip(lines, starts, ends, strict=False):
            axis = np.append((start + line.along[:-1] - line.along[0]).round(DIGITS), end)
            kept = np.append(np.append(True, np.diff(axis[:-1]) > 0) & (axis[:-1] < end), True)
            rows.append(np.column_stack([line.points, axis])[kept])
        given = np.reshape(joints, (-1, 5))
        owners = given[:, [0, 2]].astype(int)
        places = (starts[owners] + given[:, [1, 3]] - origins[owners]).round(DIGITS)
        joined = np.column_stack([places.clip(starts[owners], ends[owners]), given[:, 4].round(DIGITS)])
        names = tuple(line.name for line in lines)
        course = Course(*np.vstack(rows).T)
        return cls(course, frozen(starts), names, frozen(origins), frozen(joined), littered, **more)

    @cached_property
    def _digest(self) -> bytes:
        """A hash of the network's whole content, by which networks are compared."""
        course = self.course
        arrays = (course.longitude, course.latitude, course.chainage, self.starts, self.origins, self.joints)
        words = repr((self.names, self.littered, type(self))).encode()
        return hashlib.sha256(b"".join([words, *(each.tobytes() for each in arrays)])).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    @cached_property
    def ends(self) -> Array:
        """The position on the axis at which each line ends, one seam before the next starts."""
        return (self.starts[1:] - SEAM).round(DIGITS)

    @property
    def neighbourly_joints(self) -> Array:
        """The joints (links between two lines) across which the litter is expected to be alike.

        Each row holds the joint's two positions on the axis, and its length in kilometres.
        """
        return self.joints

    @property
    def is_a_town(self) -> bool:
        """Whether the littered lines are so long or so many that they are planned on a mesh of demand points.

        See `is_town_sized`. A river's two banks never count as a town.
        """
        return self.as_mapped and is_town_sized(float(self.starts[self.littered]), self.littered)

    def flat(self, positions: ArrayLike) -> Array:
        """Return the positions as rows of kilometres east and north of the first line's start."""
        origin = Projection(float(self.course.longitude[0]), float(self.course.latitude[0]))
        return origin.of(*self.coordinates(np.ravel(positions))).T

    def line_of(self, positions: ArrayLike) -> Indices:
        """Return the index of the line on which each position lies."""
        return self.starts[1:-1].searchsorted(np.asarray(positions, dtype=float), "right")

    def on_lines(self, positions: ArrayLike) -> Array:
        """Return the positions on the axis, with any that lie on no line moved onto one.

        A position before the axis moves to its start. One beyond the axis, or in the tiny gap between two
        lines, moves back to the end of the line before it.
        """
        return np.clip(positions, self.starts[0], self.ends[self.line_of(positions)])

    def coordinates(self, positions: ArrayLike) -> tuple[Array, Array]:
        """Return the longitudes and the latitudes of these positions."""
        return self.course.coordinates(self.on_lines(positions))

    def address(self, position: float) -> tuple[str, float]:
        """Return the name of the line at this `position` on the axis, and the kilometre along that line.

        The kilometre is as people count along the line, which need not start at 0. A line without a name is
        called "path 3" or the like.
        """
        line = int(self.line_of(position))
        along = float(position - self.starts[line] + self.origins[line])
        return self.names[line] or f"path {line + 1}", along

    def lines(self) -> list[NetworkLine]:
        """Return the `NetworkLine`s in order: each line's name, coordinates and own kilometres."""
        course = self.course
        cuts = course.chainage.searchsorted(self.starts[1:-1])
        rows = np.split(np.column_stack([course.longitude, course.latitude, course.chainage]), cuts)
        return [
            NetworkLine(name, own[:, :2], own[:, 2] - own[0, 2] + origin)
            for name, own, origin in zip(self.names, rows, self.origins, strict=True)
        ]

    def town_edges(self, cells: int) -> Array:
        """Return the positions on the axis that divide a town's littered lines into about `cells` cells.

        A cell may hold several short lines. A boundary moves to the end of a line if one is near.
        """
        starts = self.starts[: self.littered + 1]
        even = np.linspace(0, starts[-1], cells + 1)
        nearest = starts[((starts[1:] + starts[:-1]) / 2).searchsorted(even)]
        return np.unique(np.where(np.abs(nearest - even) < even[1] / 3, nearest, even.round(DIGITS)))

    def cell_edges(self, cells: int) -> Array:
        """Return the positions on the axis that divide the littered lines into about `cells` cells.

        The cells have similar lengths. Each lies on one line, and each littered line gets at least one.
        """
        starts = self.starts[: self.littered + 1]
        most = np.maximum(np.diff(starts) // (10 * SEAM), 1)
        counts = np.diff(np.rint(starts * cells / starts[-1])).clip(1, most)
        steps = np.append(0, counts.cumsum())
        return np.interp(np.arange(steps[-1] + 1), steps, starts).round(DIGITS)
