"""Cells of permitted positions, and links between cells that may hold neighbouring containers."""

from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.support.arrays import Array, Indices, Mask, ranges


class Links(NamedTuple):
    """Pairs of cells, ascending by `source`. A link from a cell to itself puts two containers in it."""

    source: Indices
    target: Indices
    skipped: Indices
    """How many more containers stand evenly spaced between the two, each serving part of one bin only."""
    home: Indices
    """That bin, where `skipped` is not 0."""

    def take(self, which: Indices | Mask | slice) -> "Links":
        return Links(*(column[which] for column in self))

    def between(self, source: Indices, target: Indices) -> "Links":
        """The same links with their cells numbered anew."""
        return self._replace(source=source, target=target)


def plain_links(source: Indices, target: Indices) -> Links:
    none = np.zeros_like(source)
    return Links(source, target, none, none)


class Cells(NamedTuple):
    """Closed stretches in ascending order, whose ends are permitted positions. A fixed container is a point.

    The first and the last cell are posts outside the range: the nearest fixed container there, or else a
    point too far away to serve anything.
    """

    left: Array
    right: Array
    fixed: Mask

    @classmethod
    def covering(cls, task: LineTask, wanted: int) -> "Cells":
        """About `wanted` cells that cover all permitted positions, narrower where there is more litter."""
        band = task.band
        fixed = np.unique(task.fixed)
        inner = fixed[(fixed >= band.start) & (fixed <= band.end)]
        before = fixed[fixed < band.start].max(initial=band.start - 1.5 * band.length)
        beyond = fixed[fixed > band.end].min(initial=band.end + 1.5 * band.length)
        posts = np.concatenate([[before], inner, [beyond]])
        left = np.repeat(posts, 2)[:-1]
        right = np.repeat(posts, 2)[1:]
        left[1::2] = permitted_around(task, posts[:-1])[1]
        right[1::2] = permitted_around(task, posts[1:])[0]
        used = left <= right
        cells = cls(left[used], right[used], (np.arange(len(left)) % 2 == 0)[used])
        below = np.append(0, (band.least + np.minimum(band.room, band.free) / 2).cumsum())
        evenly = 1.0 if task.limit else 0.002  # a longest walk sends containers where there is little litter
        below = below / below[-1] + evenly * (band.edges - band.start) / band.length
        while (missing := wanted + len(posts) - len(cells.left)) > 0:
            masses = np.interp(cells.right, band.edges, below) - np.interp(cells.left, band.edges, below)
            sizes = masses * (cells.right - cells.left) * cells.divisible
            if not sizes.any():
                break
            chosen = np.zeros(len(sizes), dtype=bool)
            chosen[np.argsort(-sizes, kind="stable")[:missing]] = True
            cells = cells.split(task, chosen & (sizes > sizes.max() / 3))[0]
        return cells

    @property
    def middles(self) -> Array:
        return (self.left + self.right) / 2

    @property
    def divisible(self) -> Mask:
        return (self.left < self.middles) & (self.middles < self.right)

    def spots(self, task: LineTask) -> Array:
        """A permitted position in each cell, as near its middle as can be."""
        middles = self.middles
        below, above = permitted_around(task, middles)
        return np.clip(np.where(middles - below < above - middles, below, above), self.left, self.right)

    def split(self, task: LineTask, chosen: Mask) -> tuple["Cells", Indices]:
        """Halve the chosen cells, at a bin edge if they hold one. Also each old cell's first new index."""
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
        """Each cell with itself and the next `reach` cells, but never past a fixed container."""
        index = np.arange(len(self.left) - 1)
        posts = np.flatnonzero(self.fixed)
        last = np.minimum(index + reach, posts[posts.searchsorted(index, "right")])
        source, steps = ranges(last - index + 1)
        return plain_links(source[1:], source[1:] + steps[1:])  # the first post is not its own neighbour

    def take(self, which: Indices | Mask) -> "Cells":
        return Cells(self.left[which], self.right[which], self.fixed[which])


def permitted_around(task: LineTask, positions: Array) -> tuple[Array, Array]:
    """The nearest permitted position at or below each position, and at or above it; infinite if none."""
    sites = task.allowed.sites
    starts, ends = task.allowed.intervals.T if sites is None else (sites, sites)
    below = np.minimum(positions, np.append(-np.inf, ends)[starts.searchsorted(positions, "right")])
    above = np.maximum(positions, np.append(starts, np.inf)[ends.searchsorted(positions)])
    return below, above
