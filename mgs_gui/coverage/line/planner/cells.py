"""Cells (intervals) of permitted positions, and links between cells that may hold neighbouring containers."""

from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.support.arrays import Array, Indices, Mask, ranges

_END_CELL_DISTANCE = 1.5
"""How far beyond each end of the range a dummy container stands, in lengths of the range.

The dynamic programme's chain of containers begins and ends at these dummies. They are too far away to serve
any litter.
"""
_EVEN_MASS = 0.002
"""The mass that is spread evenly, beside 1 for the litter, when the line is cut into position intervals.

The planner tries containers in these intervals, which are narrower where there is more mass. The even mass
makes sure that stretches without litter are divided too.
"""
_EVEN_MASS_WITH_LIMIT = 1.0
"""The mass spread evenly when the line is cut into position intervals, if the longest walk is limited.

It replaces the far smaller `_EVEN_MASS`, because such a limit sends containers where there is little litter.
The litter has a mass of 1.
"""
_SPLIT_SIZE_RATIO = 3
"""The factor that selects which position intervals are halved in one round of dividing the line.

Only those whose litter mass × width is within this factor of the largest are halved.
"""


class Links(NamedTuple):
    """Pairs of position intervals (cells) for neighbouring containers, as arrays in order of `source`.

    `source` is the index of the left cell, and `target` that of the right one. A link from a cell to itself
    puts two containers in that cell.
    """

    source: Indices
    target: Indices
    skipped: Indices
    """The number of further containers evenly spaced between the two, each serving only part of one bin."""
    run_bin: Indices
    """The index of the bin that those containers serve. It has no meaning where `skipped` is 0."""

    def take(self, which: Indices | Mask | slice) -> "Links":
        """Return only the links (pairs of neighbouring containers' intervals) that `which` selects."""
        return Links(*(column[which] for column in self))

    def renumbered(self, source: Indices, target: Indices) -> "Links":
        """Return the links with their `source` and `target` indices of position intervals replaced.

        Each argument has one entry for each link.
        """
        return self._replace(source=source, target=target)


def plain_links(source: Indices, target: Indices) -> Links:
    """Return links that pair the position intervals `source` and `target`, with no container in between.

    A link says that two neighbouring containers may stand in its two intervals.
    """
    none = np.zeros_like(source)
    return Links(source, target, none, none)


class Cells(NamedTuple):
    """Closed intervals from `left` to `right`, in ascending order, whose ends are permitted positions.

    A fixed container is a cell of length 0. The first and the last cell are fixed points outside the range,
    where every path begins and ends. Each is the nearest fixed container on that side, or else a dummy that
    is too far away to serve anything.
    """

    left: Array
    right: Array
    fixed: Mask

    @classmethod
    def covering(cls, task: LineTask, wanted: int) -> "Cells":
        """Return about `wanted` intervals covering all permitted positions, narrower in dense litter.

        On top of that number come intervals of length 0: one for each fixed container in the range, and one
        beyond each end of the range.
        """
        band = task.band
        fixed = np.unique(task.fixed)
        inner = fixed[(fixed >= band.start) & (fixed <= band.end)]
        before = fixed[fixed < band.start].max(initial=band.start - _END_CELL_DISTANCE * band.length)
        beyond = fixed[fixed > band.end].min(initial=band.end + _END_CELL_DISTANCE * band.length)
        posts = np.concatenate([[before], inner, [beyond]])
        left = np.repeat(posts, 2)[:-1]
        right = np.repeat(posts, 2)[1:]
        left[1::2] = permitted_around(task, posts[:-1])[1]
        right[1::2] = permitted_around(task, posts[1:])[0]
        used = left <= right
        cells = cls(left[used], right[used], (np.arange(len(left)) % 2 == 0)[used])
        below = np.append(0, (band.least + np.minimum(band.room, band.free) / 2).cumsum())
        evenly = _EVEN_MASS_WITH_LIMIT if task.limit else _EVEN_MASS
        below = below / below[-1] + evenly * (band.edges - band.start) / band.length
        while (missing := wanted + len(posts) - len(cells.left)) > 0:
            masses = np.interp(cells.right, band.edges, below) - np.interp(cells.left, band.edges, below)
            sizes = masses * (cells.right - cells.left) * cells.divisible
            if not sizes.any():
                break
            chosen = np.zeros(len(sizes), dtype=bool)
            chosen[np.argsort(-sizes, kind="stable")[:missing]] = True
            cells = cells.split(task, chosen & (sizes > sizes.max() / _SPLIT_SIZE_RATIO))[0]
        return cells

    @property
    def middles(self) -> Array:
        """The middle of each position interval, which need not be a permitted position."""
        return (self.left + self.right) / 2

    @property
    def divisible(self) -> Mask:
        """Which position intervals are wide enough to be halved in floating point."""
        return (self.left < self.middles) & (self.middles < self.right)

    def representatives(self, task: LineTask) -> Array:
        """Return the permitted position in each interval that is nearest to the interval's middle."""
        middles = self.middles
        below, above = permitted_around(task, middles)
        return np.clip(np.where(middles - below < above - middles, below, above), self.left, self.right)

    def split(self, task: LineTask, chosen: Mask) -> tuple["Cells", Indices]:
        """Return the position intervals with the `chosen` ones cut in two, and where each old one now begins.

        An interval is cut at the bin edge nearest to its middle if it holds one, and else at its middle. Both
        parts shrink to permitted positions. The second result holds the new index of each old interval's
        first part, followed by the new number of intervals.
        """
        edges = task.band.edges
        middles = self.middles[chosen]
        nearest = edges[((edges[1:] + edges[:-1]) / 2).searchsorted(middles)]
        cuts = np.where((self.left[chosen] < nearest) & (nearest < self.right[chosen]), nearest, middles)
        first = np.append(0, (1 + chosen).cumsum())
        cells = self.take(ranges(1 + chosen)[0])
        halved = first[:-1][chosen]
        cells.right[halved], cells.left[halved + 1] = permitted_around(task, cuts)
        return cells, first

    def links(self, reach: int) -> Links:
        """Return the pairs of cells (position intervals) in which two neighbouring containers may stand.

        Each cell is paired with itself and the next `reach` cells, but never past a fixed container.
        """
        index = np.arange(len(self.left) - 1)
        posts = np.flatnonzero(self.fixed)
        last = np.minimum(index + reach, posts[posts.searchsorted(index, "right")])
        source, steps = ranges(last - index + 1)
        # The first end cell is not its own neighbour, so the first link is dropped.
        return plain_links(source[1:], source[1:] + steps[1:])

    def take(self, which: Indices | Mask) -> "Cells":
        """Return only the position intervals that `which` selects."""
        return Cells(self.left[which], self.right[which], self.fixed[which])


def permitted_around(task: LineTask, positions: Array) -> tuple[Array, Array]:
    """Return the nearest permitted position at or below each position, and the nearest at or above it.

    Where there is none, the result is infinite.
    """
    sites = task.allowed.sites
    starts, ends = task.allowed.intervals.T if sites is None else (sites, sites)
    below = np.minimum(positions, np.append(-np.inf, ends)[starts.searchsorted(positions, "right")])
    above = np.maximum(positions, np.append(starts, np.inf)[ends.searchsorted(positions)])
    return below, above
