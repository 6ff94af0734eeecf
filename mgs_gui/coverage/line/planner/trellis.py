"""Placements as paths through cells, and the dynamic programme that finds the cheapest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.planner.cells import Cells, Links
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, Mask, ranges


class Routes(NamedTuple):
    """The cheapest path, and what survives a limit on the cost."""

    cost: float
    path: Indices
    """The links of the cheapest path; none if it is above the limit."""
    sides: Indices
    """The side of each cell on that path, posts included."""
    through: Array
    """For each link, the cost of the cheapest path through it. Above the limit it may be overstated."""
    windows: Indices
    """As in `Trellis`, for the paths within the limit."""


@dataclass(frozen=True, eq=False)
class Trellis:
    """The placements still in question."""

    cells: Cells
    links: Links
    windows: Indices
    """For each container in order, posts included: its first possible cell, and one past its last."""

    @classmethod
    def over(cls, task: LineTask, cells: Cells, links: Links) -> "Trellis":
        last = len(cells.left) - 1
        windows = np.tile([1, last], (task.new + int(cells.fixed.sum()), 1))
        windows[0], windows[-1] = (0, 1), (last, last + 1)
        return cls(cells, _short_enough(task, cells, links), windows)

    @property
    def size(self) -> int:
        return len(self.links.source)

    @property
    def steps(self) -> int:
        """How many links one pass looks at."""
        first, last = self.links.source.searchsorted(self.windows.T)
        return int(np.maximum(last - first, 0).sum())

    def narrowed(self, kept: Mask, windows: Indices) -> "Trellis":
        """Only these links, and the cells that they use."""
        links = self.links.take(kept)
        used = np.zeros(len(self.cells.left), dtype=bool)
        used[links.source] = used[links.target] = used[[0, -1]] = True
        index = np.append(0, used.cumsum())
        links = links.between(index[links.source], index[links.target])
        return Trellis(self.cells.take(used), links, index[windows])

    def refined(self, task: LineTask) -> "Trellis":
        """The same placements, with every cell halved."""
        cells, first = self.cells.split(task, self.cells.divisible)
        parts = np.diff(first)
        parent, child = ranges(parts[self.links.source] * parts[self.links.target])
        source = self.links.source[parent]
        target = self.links.target[parent]
        source = first[source] + child // parts[target]
        target = first[target] + child % parts[target]
        task.meter.spend(8 * len(source))
        order = source.argsort(kind="stable")
        order = order[(source <= target)[order]]
        links = self.links.take(parent[order]).between(source[order], target[order])
        task.meter.spend(8 * len(source))
        return Trellis(cells, _short_enough(task, cells, links), first[self.windows])

    def cells_on(self, path: Indices) -> Indices:
        return np.append(0, self.links.target[path])

    def new_positions(self, path: Indices, positions: Array) -> Array:
        """The containers that are not fixed, skipped ones included, if a path's cells hold `positions`."""
        hops = 1 + self.links.skipped[path]
        link, step = ranges(hops - 1)
        skipped = positions[link] + np.diff(positions)[link] * (step + 1) / hops[link]
        return np.append(positions[~self.cells.fixed[self.cells_on(path)]], skipped)

    def routes(
        self,
        costs: Array,
        meter: Meter,
        *,
        limit: float = np.inf,
        margin: float = np.inf,
        clashes: tuple[Mask, Mask] | None = None,
    ) -> Routes:
        """A backward and a forward pass. Paths count if within `limit`, and within `margin` of the cheapest.

        `costs` has shape (links, S, S): a container stands at one of S sides of its cell. No path follows a
        link marked in `clashes[0]` with one marked in `clashes[1]`.
        """
        passes = _Passes(self, costs, meter, clashes)
        cheapest = passes.backward()
        if cheapest > limit or cheapest == np.inf:
            nowhere = np.tile([len(self.cells.left), 0], (len(self.windows), 1))
            no_path = np.empty(0, np.intp)
            return Routes(cheapest, no_path, no_path, np.full(self.size, np.inf), nowhere)
        return Routes(cheapest, *passes.forward(min(limit, cheapest + margin)))


def _short_enough(task: LineTask, cells: Cells, links: Links) -> Links:
    """The links that can meet the longest walk, with both containers at the near ends of their cells."""
    if task.limit is None:
        return links
    return links.take(task.limit.spans(cells.right[links.source], cells.left[links.target], links.skipped))


class _Passes:
    """A state is a cell, a side and a mark. An arc is a link between two states.

    Tables of states have a row for the next container, and one for each later one that a link can skip to.
    """

    def __init__(
        self, trellis: Trellis, costs: Array, meter: Meter, clashes: tuple[Mask, Mask] | None
    ) -> None:
        links = trellis.links
        sides = costs.shape[1]
        self.windows = trellis.windows
        self.meter = meter
        self.costs = costs.ravel()
        self.marks = 2 if clashes else 1
        self.arcs = sides * sides
        self.per_cell = sides * self.marks
        self.shape = (1 + int(links.skipped.max(initial=0)), self.per_cell * len(trellis.cells.left))
        arriving, leaving = clashes or (0, 0)
        source = self.per_cell * links.source + leaving
        target = self.per_cell * links.target + arriving + self.shape[1] * links.skipped
        self.source = (source[:, None] + self.marks * (np.arange(self.arcs) // sides)).ravel()
        self.target = (target[:, None] + self.marks * (np.arange(self.arcs) % sides)).ravel()
        self.first_arc = self.arcs * links.source.searchsorted(np.arange(len(trellis.cells.left) + 1))
        self.remaining: list[Array] = []
        """For each container, the cost from each state of its window to the end."""
        meter.spend(2 * len(self.source))

    def backward(self) -> float:
        ahead = np.full(self.shape, np.inf)
        ahead[0, -self.per_cell :] = 0.0
        self.remaining = [np.zeros(self.per_cell)]
        for first, last in self.windows[-2::-1].tolist():
            arcs = slice(self.first_arc[first], self.first_arc[last])
            totals = self.costs[arcs] + ahead.ravel()[self.target[arcs]]
            ahead[1:], ahead[0] = ahead[:-1], np.inf
            np.minimum.at(ahead[0], self.source[arcs], totals)
            self.remaining.append(self._turned(ahead[0, self.per_cell * first : self.per_cell * last]).copy())
            self.meter.spend(len(totals) + ahead.size / 8 + 2000)
        self.remaining.reverse()
        return float(self.remaining[0][0])

    def forward(self, limit: float) -> tuple[Indices, Indices, Array, Indices]:
        """The cheapest path and its sides, the cost through each link, and the windows within `limit`."""
        depth, states = self.shape
        through = np.full(len(self.costs), np.inf)
        windows = self.windows.copy()
        ahead = np.full(self.shape, np.inf)
        reached = np.full(self.shape, np.inf)
        here = np.zeros(states)
        for rank in range(1, depth):
            self._load(ahead, rank)
        path = []
        sides = [0]
        state = 0
        due = 0
        for rank in range(len(windows) - 1):
            self._load(ahead, rank + depth)
            if rank == due:
                path.append(self._best_arc(state, ahead))
                skipped, state = divmod(int(self.target[path[-1]]), states)
                sides.append(state % self.per_cell // self.marks)
                due += 1 + skipped
            arcs = slice(self.first_arc[windows[rank, 0]], self.first_arc[windows[rank, 1]])
            totals = here[self.source[arcs]] + self.costs[arcs]
            reached[:-1], reached[-1] = reached[1:], np.inf
            np.minimum.at(reached.ravel(), self.target[arcs], totals)
            totals += ahead.ravel()[self.target[arcs]]
            np.minimum(through[arcs], totals, out=through[arcs])
            alive = np.flatnonzero(reached[0] + ahead[0] <= limit)
            if due == rank + 1:  # rounding must not lose the cheapest path
                alive = np.append(alive, state)
            alive //= self.per_cell
            windows[rank + 1] = alive.min(initial=states // self.per_cell), alive.max(initial=-1) + 1
            here = self._turned(reached[0].copy())
            self.meter.spend(2 * len(totals) + ahead.size / 3 + 6000)
        best = through.reshape(-1, self.arcs).T.copy().min(axis=0)
        return np.array(path) // self.arcs, np.array(sides), best, windows

    def _turned(self, row: Array) -> Array:
        """In place: a marked state continues only as an unmarked one, and an unmarked state as either."""
        if self.marks == 2:
            row[::2], row[1::2] = np.minimum(row[::2], row[1::2]), row[::2].copy()
        return row

    def _load(self, ahead: Array, rank: int) -> None:
        ahead[:-1], ahead[-1] = ahead[1:], np.inf
        if rank < len(self.windows):
            first = self.per_cell * self.windows[rank, 0]
            ahead[-1, first : first + len(self.remaining[rank])] = self.remaining[rank]

    def _best_arc(self, state: int, ahead: Array) -> int:
        cell = state // self.per_cell
        mark = state % self.marks
        arcs = slice(self.first_arc[cell], self.first_arc[cell + 1])
        usable = self.source[arcs] == state - mark
        if not mark:
            usable |= self.source[arcs] == state + self.marks - 1
        totals = np.where(usable, self.costs[arcs] + ahead.ravel()[self.target[arcs]], np.inf)
        return int(arcs.start + totals.argmin())


def widest(windows: list[Indices]) -> Indices:
    """The windows that hold all of these."""
    stacked = np.stack(windows)
    return np.stack([stacked[:, :, 0].min(axis=0), stacked[:, :, 1].max(axis=0)], axis=1)
