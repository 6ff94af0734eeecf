"""Placements as paths through cells, and the dynamic programme that finds the cheapest path.

The programme has a stage for each container. As in the Viterbi algorithm, a backward pass gives the cost to
go from each state. A forward pass then gives the cheapest path through every link.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.planner.cells import Cells, Links
from mgs_gui.coverage.line.planner.task import LineTask
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, Mask, ranges

_REFINING_WORK_PER_LINK = 8
"""The work units (see `Meter`) per link when the position intervals are halved.

They are charged twice: for making the new links, and for sorting them. A link is a pair of intervals for
neighbouring containers.
"""
_BACKWARD_WORK_PER_CONTAINER = 2000
"""The fixed work units (see `Meter`) per container of the dynamic programme's backward pass."""
_FORWARD_WORK_PER_CONTAINER = 6000
"""The fixed work units (see `Meter`) per container of the dynamic programme's forward pass."""
_BACKWARD_STATES_PER_WORK = 8
"""The table entries that the dynamic programme's backward pass handles in one work unit (see `Meter`)."""
_FORWARD_STATES_PER_WORK = 3
"""The table entries that the dynamic programme's forward pass handles in one work unit (see `Meter`)."""


class Routes(NamedTuple):
    """The result of the dynamic programme: the cheapest path, and what is left under a limit on the cost."""

    cost: float
    path: Indices
    """The indices of the links of the cheapest path. It is empty if that path costs more than the limit."""
    sides: Indices
    """For each cell of that path, both end cells included, the container's side: 0 left, 1 right."""
    through: Array
    """For each link, the cost of the cheapest path through it. Above the limit it may be overstated."""
    windows: Indices
    """For each container, its first cell and one past its last on the paths that are within the limit."""


@dataclass(frozen=True, eq=False)
class Trellis:
    """A graph whose paths from the first cell to the last are the placements that are still in question.

    The `cells` are intervals of positions, and each of the `links` joins two that may hold neighbouring
    containers.
    """

    cells: Cells
    links: Links
    windows: Indices
    """A row for each container in order: its first possible cell, and one past its last.

    The two end cells count as containers.
    """

    @classmethod
    def over(cls, task: LineTask, cells: Cells, links: Links) -> "Trellis":
        """Return the graph of placements in which any container may use any position interval in `cells`.

        `links` pairs the intervals of neighbouring containers. Pairs that break the limit on the longest walk
        are dropped.
        """
        last = len(cells.left) - 1
        windows = np.tile([1, last], (task.new + int(cells.fixed.sum()), 1))
        windows[0], windows[-1] = (0, 1), (last, last + 1)
        return cls(cells, _short_enough(task, cells, links), windows)

    @property
    def size(self) -> int:
        """The number of links, which are pairs of position intervals for neighbouring containers."""
        return len(self.links.source)

    @property
    def link_visits(self) -> int:
        """The number of links that one pass of the dynamic programme looks at, summed over all containers.

        A link is a pair of position intervals, and counts for each container that may stand in its left one.
        """
        first, last = self.links.source.searchsorted(self.windows.T)
        return int(np.maximum(last - first, 0).sum())

    def narrowed(self, kept: Mask, windows: Indices) -> "Trellis":
        """Return the graph of placements with only the `kept` links and the position intervals that they use.

        `windows` gives each container's first possible interval and one past its last, in the old numbering.
        """
        links = self.links.take(kept)
        used = np.zeros(len(self.cells.left), dtype=bool)
        used[links.source] = used[links.target] = used[[0, -1]] = True
        index = np.append(0, used.cumsum())
        links = links.renumbered(index[links.source], index[links.target])
        return Trellis(self.cells.take(used), links, index[windows])

    def refined(self, task: LineTask) -> "Trellis":
        """Return a graph of the same placements, with every position interval cut in two where possible.

        Intervals too narrow for floating point stay whole. New links that break the limit on the longest walk
        are dropped.
        """
        cells, first = self.cells.split(task, self.cells.divisible)
        parts = np.diff(first)
        parent, child = ranges(parts[self.links.source] * parts[self.links.target])
        source = self.links.source[parent]
        target = self.links.target[parent]
        source = first[source] + child // parts[target]
        target = first[target] + child % parts[target]
        task.meter.spend(_REFINING_WORK_PER_LINK * len(source))
        order = source.argsort(kind="stable")
        order = order[(source <= target)[order]]
        links = self.links.take(parent[order]).renumbered(source[order], target[order])
        task.meter.spend(_REFINING_WORK_PER_LINK * len(source))
        return Trellis(cells, _short_enough(task, cells, links), first[self.windows])

    def cells_on(self, path: Indices) -> Indices:
        """Return the indices of the position intervals that the link indices `path` visit, left to right.

        The two intervals beyond the ends of the range, where every path begins and ends, are included.
        """
        return np.append(0, self.links.target[path])

    def new_positions(self, path: Indices, positions: Array) -> Array:
        """Return the positions of the new containers of the placement `path`, a chain of link indices.

        `positions` holds a position for each interval in `cells_on(path)`. The evenly spaced containers that
        links skip come last, so the result need not ascend.
        """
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
        """Return the cheapest placement as a path of links, and the least cost of a path through each link.

        A link pairs the cells (position intervals) of two neighbouring containers. `costs` has shape (links,
        S, S), by the places of the left and the right container: S is 2 for the two ends of a cell, or 1 for
        a single point. The result's windows give each container's range of cells on the paths that cost at
        most `limit`, and at most `margin` more than the cheapest. The path is empty if none is within
        `limit`. No path may follow a link marked in `clashes[0]` directly with one marked in `clashes[1]`.
        """
        passes = _Passes(self, costs, meter, clashes)
        cheapest = passes.backward()
        if cheapest > limit or cheapest == np.inf:
            nowhere = np.tile([len(self.cells.left), 0], (len(self.windows), 1))
            no_path = np.empty(0, np.intp)
            return Routes(cheapest, no_path, no_path, np.full(self.size, np.inf), nowhere)
        return Routes(cheapest, *passes.forward(min(limit, cheapest + margin)))


def _short_enough(task: LineTask, cells: Cells, links: Links) -> Links:
    """Return those `links` whose two neighbouring containers can meet the limit on the longest walk.

    Both are taken to stand at the near ends of their position intervals in `cells`.
    """
    if task.limit is None:
        return links
    return links.take(
        task.limit.met_between(cells.right[links.source], cells.left[links.target], links.skipped)
    )


class _Passes:
    """The backward and the forward pass of the dynamic programme over a trellis.

    A state is a cell, a side of that cell, and a mark that says whether the link there is one of the
    `clashes`. An arc is a link with a side chosen at each end, so it joins two states. Tables of states have
    a row for the next container, and a row for each later one that a link can skip to.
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
        self.costs_to_go: list[Array] = []
        """For each container, the cost from each state of its window to the end."""
        meter.spend(2 * len(self.source))

    def backward(self) -> float:
        """Run the dynamic programme from the last container to the first, and return the least total cost.

        This fills `costs_to_go`: for each container and each of its states, the least cost of the rest of the
        line. The result is infinite if no placement is possible.
        """
        ahead = np.full(self.shape, np.inf)
        ahead[0, -self.per_cell :] = 0.0
        self.costs_to_go = [np.zeros(self.per_cell)]
        for first, last in self.windows[-2::-1].tolist():
            arcs = slice(self.first_arc[first], self.first_arc[last])
            totals = self.costs[arcs] + ahead.ravel()[self.target[arcs]]
            ahead[1:], ahead[0] = ahead[:-1], np.inf
            np.minimum.at(ahead[0], self.source[arcs], totals)
            self.costs_to_go.append(
                self._combine_marks(ahead[0, self.per_cell * first : self.per_cell * last]).copy()
            )
            self.meter.spend(
                len(totals) + ahead.size / _BACKWARD_STATES_PER_WORK + _BACKWARD_WORK_PER_CONTAINER
            )
        self.costs_to_go.reverse()
        return float(self.costs_to_go[0][0])

    def forward(self, limit: float) -> tuple[Indices, Indices, Array, Indices]:
        """Run the dynamic programme's forward pass, after `backward`, and return four arrays.

        They are the links of the cheapest path, the end of its interval at which each of its containers
        stands, the least cost of a path through each link, and each container's range of intervals on the
        paths that cost at most `limit`.
        """
        depth, states = self.shape
        through = np.full(len(self.costs), np.inf)
        windows = self.windows.copy()
        ahead = np.full(self.shape, np.inf)
        reached = np.full(self.shape, np.inf)
        here = np.zeros(states)
        for rank in range(1, depth):
            self._shift_in_costs_to_go(ahead, rank)
        path = []
        sides = [0]
        state = 0
        due = 0
        for rank in range(len(windows) - 1):
            self._shift_in_costs_to_go(ahead, rank + depth)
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
            here = self._combine_marks(reached[0].copy())
            self.meter.spend(
                2 * len(totals) + ahead.size / _FORWARD_STATES_PER_WORK + _FORWARD_WORK_PER_CONTAINER
            )
        best = through.reshape(-1, self.arcs).T.copy().min(axis=0)
        return np.array(path) // self.arcs, np.array(sides), best, windows

    def _combine_marks(self, row: Array) -> Array:
        """Return the `row` of costs per state, updated in place so that no path joins two clashing links.

        With `clashes`, each place of a container has two states: the even one for an ordinary link, and the
        odd one for a link that can clash. The even state gets the cheaper of the two costs, and the odd one
        the even state's old cost. Without `clashes`, the row is unchanged.
        """
        if self.marks == 2:
            row[::2], row[1::2] = np.minimum(row[::2], row[1::2]), row[::2].copy()
        return row

    def _shift_in_costs_to_go(self, ahead: Array, rank: int) -> None:
        """Shift the rows of the table `ahead` up by one, and fill the last for container number `rank`.

        That row gets the least cost from each of the container's states to the end of the line.
        """
        ahead[:-1], ahead[-1] = ahead[1:], np.inf
        if rank < len(self.windows):
            first = self.per_cell * self.windows[rank, 0]
            ahead[-1, first : first + len(self.costs_to_go[rank])] = self.costs_to_go[rank]

    def _best_arc(self, state: int, ahead: Array) -> int:
        """Return the index of the best arc (step to the next container) out of the programme's `state`.

        The best has the least sum of its own cost and the remaining cost in the table `ahead`.
        """
        cell = state // self.per_cell
        mark = state % self.marks
        arcs = slice(self.first_arc[cell], self.first_arc[cell + 1])
        usable = self.source[arcs] == state - mark
        if not mark:
            usable |= self.source[arcs] == state + self.marks - 1
        totals = np.where(usable, self.costs[arcs] + ahead.ravel()[self.target[arcs]], np.inf)
        return int(arcs.start + totals.argmin())


def union_of_windows(windows: list[Indices]) -> Indices:
    """Return, for each container, the smallest range of position intervals that contains all its `windows`.

    Each array has a row for each container: the index of its first interval, and one past its last.
    """
    stacked = np.stack(windows)
    return np.stack([stacked[:, :, 0].min(axis=0), stacked[:, :, 1].max(axis=0)], axis=1)
