"""The editable polylines of a river, paths or an outline, while the user draws or corrects them on a map."""

from dataclasses import dataclass, replace

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.maps.main_stem import Piece

DRAWN = "your drawing"
"""The name shown as the source of lines that came from no file."""


@dataclass(frozen=True, eq=False)
class Sketch:
    """An immutable set of polylines. Each edit returns a new sketch, and a `place` is a
    longitude and a latitude.
    """

    points: Array
    """An (n, 3) array of longitude, latitude, and the river's own kilometre or NaN.

    Each line's rows are consecutive.
    """
    owners: Indices
    """The index of the line to which each point belongs."""
    nodes: Mask
    """Which points are unchanged nodes of an imported network.

    Only what is drawn or moved joins the lines it crosses.
    """
    names: tuple[str, ...] = ()
    """The name of each line, by its index."""
    source: str = DRAWN

    @classmethod
    def of(cls, lines: Lines | None) -> "Sketch":
        """Return a sketch of imported `lines`, or an empty sketch for None."""
        if lines is None:
            return cls(np.empty((0, 3)), np.empty(0, dtype=np.intp), np.empty(0, dtype=bool))
        points = np.vstack([piece.points for piece in lines.pieces])
        marks = np.full(len(points), np.nan) if lines.marks is None else lines.marks
        owners = np.repeat(np.arange(len(lines.pieces)), [len(piece.points) for piece in lines.pieces])
        names = tuple(piece.name for piece in lines.pieces)
        nodes = [
            np.zeros(len(piece.points), dtype=bool) if piece.nodes is None else piece.nodes
            for piece in lines.pieces
        ]
        return cls(np.column_stack([points, marks]), owners, np.concatenate(nodes), names, lines.source)

    def lines(self, marks_unit: str | None) -> Lines | None:
        """Return the sketch as `Lines` for an import, or None if no line has a length.

        The river's own distance marks, whose unit is `marks_unit`, are kept only if there is a single line.
        """
        cuts = np.flatnonzero(np.diff(self.owners)) + 1
        runs = np.split(np.arange(len(self.owners)), cuts)
        runs = [run for run in runs if len(run) and np.ptp(self.points[run, :2], axis=0).any()]
        if not runs:
            return None
        marks = self.points[runs[0], 2]
        pieces = [
            Piece(self.names[self.owners[run[0]]], self.points[run, :2], self.nodes[run]) for run in runs
        ]
        own = len(runs) == 1 and np.isfinite(marks).sum() > 1
        return Lines(self.source, pieces, marks if own else None, marks_unit if own else None)

    @property
    def joined(self) -> Mask:
        """For each point but the last, whether the next point belongs to the same line."""
        return np.diff(self.owners) == 0

    def is_end(self, index: int) -> bool:
        """Return whether the point at `index` is the first or the last of its line."""
        return bool(index in (0, len(self.owners) - 1) or not self.joined[index - 1 : index + 1].all())

    def coinciding(self, index: int) -> Mask:
        """Return a mask of the points at exactly the same place as the point at `index`, including itself."""
        return (self.points[:, :2] == self.points[index, :2]).all(axis=1)

    def begun(self, place: Array) -> "Sketch":
        """Return the sketch with a new line that has one point, at `place`.

        `place` is a longitude and a latitude. The new point is the last of all.
        """
        longer = replace(self, names=(*self.names, ""))
        return longer._with(len(self.owners), place, len(self.names))

    def inserted(self, after: int, place: Array) -> "Sketch":
        """Return the sketch with a point inserted into a line, after the point with the index `after`.

        `place` is the new point's longitude and latitude.
        """
        return self._with(after + 1, place, self.owners[after], node=all(self.nodes[after : after + 2]))

    def extended(self, end: int, place: Array) -> tuple["Sketch", int]:
        """Return the sketch with a line extended from its end point `end`, and the new point's index.

        `place` is the new point's longitude and latitude.
        """
        index = end + 1 if end == len(self.joined) or not self.joined[end] else end
        return self._with(index, place, self.owners[end]), index

    def moved(self, which: Mask, place: Array) -> "Sketch":
        """Return the sketch with the points in the mask `which` moved to `place`.

        `place` is a longitude and a latitude. The points lose their kilometre marks.
        """
        points = np.where(which[:, None], np.append(place, np.nan), self.points)
        return replace(self, points=points, nodes=self.nodes & ~which)

    def without(self, which: Mask) -> "Sketch":
        """Return the sketch without the points in the mask `which`, and without any
        line left with a single point.
        """
        kept = ~which & (np.bincount(self.owners[~which], minlength=len(self.names)) > 1)[self.owners]
        return replace(self, points=self.points[kept], owners=self.owners[kept], nodes=self.nodes[kept])

    def cut(self, after: int) -> "Sketch":
        """Return the sketch with a line split in two, by removing the segment that
        follows the point `after`.
        """
        rest = (self.owners == self.owners[after]) & (np.arange(len(self.owners)) > after)
        owners = np.where(rest, len(self.names), self.owners)
        parted = replace(self, owners=owners, names=(*self.names, self.names[self.owners[after]]))
        return parted.without(np.zeros(len(rest), dtype=bool))

    def _with(self, index: int, place: Array, owner: int, *, node: bool = False) -> "Sketch":
        """Return the sketch with a point at `place` inserted at row `index`, as part of the line `owner`."""
        points = np.insert(self.points, index, np.append(place, np.nan), axis=0)
        owners = np.insert(self.owners, index, owner)
        nodes = np.insert(self.nodes, index, node)
        return replace(self, points=points, owners=owners, nodes=nodes)
