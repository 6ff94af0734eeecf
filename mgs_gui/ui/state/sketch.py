"""Lines as the user draws and corrects them. Each edit gives a new sketch."""

from dataclasses import dataclass, replace

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.maps.main_stem import Piece

DRAWN = "your drawing"


@dataclass(frozen=True, eq=False)
class Sketch:
    points: Array
    """Rows of longitude, latitude, and the river's own kilometre or NaN. Each line's rows are in a run."""
    owners: Indices
    """The line of each point."""
    nodes: Mask
    """The points that are as a network had them. Only what is drawn or moved joins the lines it crosses."""
    names: tuple[str, ...] = ()
    source: str = DRAWN

    @classmethod
    def of(cls, lines: Lines | None) -> "Sketch":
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
        """None if no line has a length. Own kilometres are kept for a single line."""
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
        """Which points are followed by another of their line."""
        return np.diff(self.owners) == 0

    def is_end(self, index: int) -> bool:
        return bool(index in (0, len(self.owners) - 1) or not self.joined[index - 1 : index + 1].all())

    def coinciding(self, index: int) -> Mask:
        return (self.points[:, :2] == self.points[index, :2]).all(axis=1)

    def begun(self, place: Array) -> "Sketch":
        """With a new line of one point, which is the last."""
        longer = replace(self, names=(*self.names, ""))
        return longer._with(len(self.owners), place, len(self.names))

    def inserted(self, after: int, place: Array) -> "Sketch":
        return self._with(after + 1, place, self.owners[after], node=all(self.nodes[after : after + 2]))

    def extended(self, end: int, place: Array) -> tuple["Sketch", int]:
        """With a point beyond the `end` of a line, and that point's index."""
        index = end + 1 if end == len(self.joined) or not self.joined[end] else end
        return self._with(index, place, self.owners[end]), index

    def moved(self, which: Mask, place: Array) -> "Sketch":
        points = np.where(which[:, None], np.append(place, np.nan), self.points)
        return replace(self, points=points, nodes=self.nodes & ~which)

    def without(self, which: Mask) -> "Sketch":
        """A line of which one point is left goes too."""
        kept = ~which & (np.bincount(self.owners[~which], minlength=len(self.names)) > 1)[self.owners]
        return replace(self, points=self.points[kept], owners=self.owners[kept], nodes=self.nodes[kept])

    def cut(self, after: int) -> "Sketch":
        """Without the segment that follows a point."""
        rest = (self.owners == self.owners[after]) & (np.arange(len(self.owners)) > after)
        owners = np.where(rest, len(self.names), self.owners)
        parted = replace(self, owners=owners, names=(*self.names, self.names[self.owners[after]]))
        return parted.without(np.zeros(len(rest), dtype=bool))

    def _with(self, index: int, place: Array, owner: int, *, node: bool = False) -> "Sketch":
        points = np.insert(self.points, index, np.append(place, np.nan), axis=0)
        owners = np.insert(self.owners, index, owner)
        nodes = np.insert(self.nodes, index, node)
        return replace(self, points=points, owners=owners, nodes=nodes)
