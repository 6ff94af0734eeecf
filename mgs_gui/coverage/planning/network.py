"""Placements as paths: cells of permitted positions, and links between cells that may hold neighbours."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgs_gui.arrays import Array, Mask
from mgs_gui.coverage.planning.task import Meter, Task

Indices = NDArray[np.intp]


class Cells(NamedTuple):
    """Closed stretches in ascending order, whose ends are permitted positions. A fixed container is a point.

    The first and the last cell are posts outside the range: the nearest fixed container there, or else a
    point too far away to serve anything.
    """

    left: Array
    right: Array
    fixed: Mask

    @classmethod
    def covering(cls, task: Task, wanted: int) -> "Cells":
        """About `wanted` cells that cover all permitted positions, narrower where there is more litter."""
        band, fixed = task.band, np.unique(task.fixed)
        inner = fixed[(fixed >= band.start) & (fixed <= band.end)]
        before = fixed[fixed < band.start].max(initial=band.start - 1.5 * band.length)
        beyond = fixed[fixed > band.end].min(initial=band.end + 1.5 * band.length)
        posts = np.concatenate([[before], inner, [beyond]])
        left, right = np.repeat(posts, 2)[:-1], np.repeat(posts, 2)[1:]
        left[1::2], right[1::2] = (
            _permitted_around(task, posts[:-1])[1],
            _permitted_around(task, posts[1:])[0],
        )
        used = left <= right
        cells = cls(left[used], right[used], (np.arange(len(left)) % 2 == 0)[used])
        below = np.append(0, (band.least + np.minimum(band.room, band.free) / 2).cumsum())
        below = below / below[-1] + 0.002 * (band.edges - band.start) / band.length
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

    def spots(self, task: Task) -> Array:
        """A permitted position in each cell, as near its middle as can be."""
        middles = self.middles
        below, above = _permitted_around(task, middles)
        return np.clip(np.where(middles - below < above - middles, below, above), self.left, self.right)

    def split(self, task: Task, chosen: Mask) -> tuple["Cells", Indices]:
        """Halve the chosen cells, at a bin edge if they hold one. Also each old cell's first new index."""
        edges, middles = task.band.edges, self.middles[chosen]
        nearest = edges[((edges[1:] + edges[:-1]) / 2).searchsorted(middles)]
        cuts = np.where((self.left[chosen] < nearest) & (nearest < self.right[chosen]), nearest, middles)
        first = np.append(0, (1 + chosen).cumsum())
        left, right, fixed = (np.repeat(column, 1 + chosen) for column in self)
        halved = first[:-1][chosen]
        right[halved], left[halved + 1] = _permitted_around(task, cuts)
        return Cells(left, right, fixed), first

    def links(self, reach: int) -> tuple[Indices, Indices]:
        """Each cell with itself and the next `reach` cells, but never past a fixed container."""
        index, posts = np.arange(len(self.left) - 1), np.flatnonzero(self.fixed)
        counts = np.minimum(index + reach, posts[posts.searchsorted(index, "right")]) - index + 1
        source = np.repeat(index, counts)
        target = source + np.arange(len(source)) - np.repeat(counts.cumsum() - counts, counts)
        return source[1:], target[1:]  # the first post is not its own neighbour


def _permitted_around(task: Task, positions: Array) -> tuple[Array, Array]:
    """The nearest permitted position at or below each position, and at or above it; infinite if none."""
    sites = task.allowed.sites
    starts, ends = task.allowed.intervals.T if sites is None else (sites, sites)
    below = np.minimum(positions, np.append(-np.inf, ends)[starts.searchsorted(positions, "right")])
    above = np.maximum(positions, np.append(starts, np.inf)[ends.searchsorted(positions)])
    return below, above


class Routes(NamedTuple):
    """The cheapest path, and what survives a limit on the cost."""

    cost: float
    cells: Indices
    """The cell of each container on the cheapest path, with both posts."""
    sides: Indices
    through: Array
    """For each link, the cost of the cheapest path through it. Above the limit it may be overstated."""
    windows: Indices
    """As in `Network`, for the paths within the limit."""


@dataclass(frozen=True, eq=False)
class Network:
    """The placements still in question. Links ascend by `source`; one to its own cell is a shared cell."""

    cells: Cells
    source: Indices
    target: Indices
    windows: Indices
    """For each container in order, posts included: its first possible cell, and one past its last."""

    @classmethod
    def over(cls, task: Task, cells: Cells, source: Indices, target: Indices) -> "Network":
        last = len(cells.left) - 1
        windows = np.tile([1, last], (task.new + int(cells.fixed.sum()), 1))
        windows[0], windows[-1] = (0, 1), (last, last + 1)
        return cls(cells, source, target, windows)

    def narrowed(self, links: Mask, windows: Indices) -> "Network":
        """Only these links, and the cells that they use."""
        source, target = self.source[links], self.target[links]
        used = np.zeros(len(self.cells.left), dtype=bool)
        used[source] = used[target] = True
        index = np.append(0, used.cumsum())
        cells = Cells(*(column[used] for column in self.cells))
        return Network(cells, index[source], index[target], index[windows])

    def refined(self, task: Task) -> "Network":
        """The same placements, with every cell halved."""
        cells, first = self.cells.split(task, self.cells.divisible)
        source = (first[self.source, None] + [0, 0, 1, 1]).ravel()
        target = (first[self.target, None] + [0, 1, 0, 1]).ravel()
        real = (source < first[self.source + 1].repeat(4)) & (target < first[self.target + 1].repeat(4))
        real &= source <= target
        source, target = source[real], target[real]
        order = source.argsort(kind="stable")
        task.meter.spend(10 * len(source))
        return replace(
            self, cells=cells, source=source[order], target=target[order], windows=first[self.windows]
        )

    def routes(self, costs: Array, meter: Meter, *, limit: float = np.inf, margin: float = np.inf) -> Routes:
        """A backward and a forward pass. Paths count if within `limit`, and within `margin` of the cheapest.

        `costs` has shape (links, S, S): a container stands at one of S sides of its cell.
        """
        sides = costs.shape[1]
        pairs, states = sides * sides, sides * len(self.cells.left)
        source = (sides * self.source[:, None] + np.arange(pairs) // sides).ravel()
        target = (sides * self.target[:, None] + np.arange(pairs) % sides).ravel()
        costs = costs.ravel()
        first_link = pairs * self.source.searchsorted(np.arange(len(self.cells.left) + 1))

        remaining = np.full(states, np.inf)
        remaining[-sides:] = 0.0
        onward = []
        for (first, last), (low, high) in zip(self.windows[-2::-1], sides * self.windows[:0:-1], strict=True):
            onward.append((low, remaining[low:high].copy()))
            links = slice(first_link[first], first_link[last])
            totals = costs[links] + remaining[target[links]]
            remaining.fill(np.inf)
            np.minimum.at(remaining, source[links], totals)
            meter.spend(len(totals) + 2000)
        path = [int(remaining[:sides].argmin())]
        cheapest = float(remaining[path[0]])
        limit = min(limit, cheapest + margin)

        through, windows = np.full(len(costs), np.inf), np.tile([states, 0], (len(self.windows), 1))
        windows[0] = 0, 1
        reached = np.zeros(states)
        for rank, (low, known) in enumerate(
            reversed(onward) if cheapest <= limit and cheapest < np.inf else ()
        ):
            remaining.fill(np.inf)
            remaining[low : low + len(known)] = known
            cell = path[-1] // sides
            links = slice(first_link[cell], first_link[cell + 1])
            totals = np.where(source[links] == path[-1], costs[links] + remaining[target[links]], np.inf)
            path.append(int(target[links][totals.argmin()]))
            links = slice(first_link[windows[rank, 0]], first_link[windows[rank, 1]])
            totals = reached[source[links]] + costs[links]
            reached.fill(np.inf)
            np.minimum.at(reached, target[links], totals)
            totals += remaining[target[links]]
            np.minimum(through[links], totals, out=through[links])
            alive = low + np.flatnonzero(reached[low : low + len(known)] + known <= limit)
            alive = np.append(alive, path[-1]) // sides  # rounding must not lose the cheapest path
            windows[rank + 1] = alive.min(), alive.max() + 1
            meter.spend(2 * len(totals) + 6000)
        best = through.reshape(-1, pairs).T.copy().min(axis=0)
        return Routes(cheapest, *np.divmod(path, sides), best, windows)


def widest(windows: list[Indices]) -> Indices:
    """The windows that hold all of these."""
    stacked = np.stack(windows)
    return np.stack([stacked[:, :, 0].min(axis=0), stacked[:, :, 1].max(axis=0)], axis=1)
